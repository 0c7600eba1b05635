package reference

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/infostruct/infostruct"
)

// cost is a team's Q, P and S in full.
type cost struct{ q, p, s *mat.Dense }

// Teams lists the teams' names.
func (w *World) Teams() (names []string) {
	if w.problem.Cost != nil {
		return []string{"team"}
	}
	for _, team := range w.problem.Teams {
		names = append(names, team.Name)
	}
	return names
}

func (w *World) costOf(team string) cost {
	given := w.problem.Cost
	if given == nil {
		t := w.problem.Teams[slices.Index(w.Teams(), team)]
		if given = t.Cost; given == nil {
			c := w.costOf(t.Opposes)
			for _, m := range []*mat.Dense{c.q, c.p, c.s} {
				m.Scale(-1, m)
			}
			return c
		}
	}
	return cost{Full(given.Q, w.decisions, w.states), Full(given.P, w.decisions, w.decisions), Full(given.S, w.states, w.states)}
}

func (w *World) teamOf(agent int) string {
	if team := w.problem.Agents[agent].Team; team != "" {
		return team
	}
	return w.Teams()[0]
}

// state writes x in the standard normal variables and, last, the constant 1.
func (w *World) state() *mat.Dense {
	x := mat.NewDense(w.states, w.variables+1, nil)
	x.Copy(w.stateRoot)
	for i, mean := range w.problem.State.Mean {
		x.Set(i, w.variables, mean)
	}
	return x
}

// span returns an orthonormal basis of what an agent can base a decision on: its readings and the constant.
func (w *World) span(agent int) (basis [][]float64) {
	basis = [][]float64{make([]float64, w.variables+1)}
	basis[0][w.variables] = 1
	if w.Readings[agent] == nil {
		return basis
	}
	var svd mat.SVD
	svd.Factorize(w.Readings[agent], mat.SVDThin)
	var v mat.Dense
	svd.VTo(&v)
	for k := range svd.Rank(1e-9) {
		basis = append(basis, append(mat.Col(nil, k, &v), 0))
	}
	return basis
}

// Respond lets some teams' agents play an equilibrium against the others' fixed play. Play has a
// row for each decision, in the variables and the constant; nil is all zero. It reports false if that is not unique.
func (w *World) Respond(teams []string, fixed *mat.Dense) (*mat.Dense, bool) {
	play := mat.NewDense(w.decisions, w.variables+1, nil)
	if fixed != nil {
		play.Copy(fixed)
	}
	type unknown struct {
		decision  int
		direction *mat.VecDense
		cost      cost
	}
	var unknowns []unknown
	for i, a := range w.problem.Agents {
		if !slices.Contains(teams, w.teamOf(i)) {
			continue
		}
		span, own := w.span(i), w.costOf(w.teamOf(i))
		for d := w.first[i]; d < w.first[i]+a.Decisions; d++ {
			clear(play.RawRowView(d))
			for _, direction := range span {
				unknowns = append(unknowns, unknown{d, mat.NewVecDense(len(direction), direction), own})
			}
		}
	}
	if len(unknowns) == 0 {
		return play, true
	}
	system, rhs := mat.NewDense(len(unknowns), len(unknowns), nil), mat.NewVecDense(len(unknowns), nil)
	x := w.state()
	for r, row := range unknowns {
		rhs.SetVec(r, -mat.Inner(row.cost.q.RowView(row.decision), x, row.direction)-mat.Inner(row.cost.p.RowView(row.decision), play, row.direction))
		for c, col := range unknowns {
			system.Set(r, c, row.cost.p.At(row.decision, col.decision)*mat.Dot(row.direction, col.direction))
		}
	}
	var gains mat.VecDense
	if mat.Cond(system, 1) > 1e11 || gains.SolveVec(system, rhs) != nil {
		return nil, false
	}
	for k, u := range unknowns {
		row := play.RowView(u.decision).(*mat.VecDense)
		row.AddScaledVec(row, gains.AtVec(k), u.direction)
	}
	return play, true
}

// Value is a team's expected cost under some play.
func (w *World) Value(team string, play *mat.Dense) float64 {
	c, x := w.costOf(team), w.state()
	return mat.Trace(product(c.q, x, play.T())) + mat.Trace(product(c.p, play, play.T()))/2 + mat.Trace(product(c.s, x, x.T()))/2
}

// Play writes strategies in the world's variables. It needs a problem whose state has zero mean.
func (w *World) Play(strategies []infostruct.Strategy) *mat.Dense {
	play := mat.NewDense(w.decisions, w.variables+1, nil)
	for i, s := range strategies {
		for d, gains := range s.Gain {
			row := play.RawRowView(w.first[i] + d)
			row[w.variables] = s.Offset[d]
			for r, gain := range gains {
				for k, weight := range w.Readings[i].RawRowView(r) {
					row[k] += gain * weight
				}
			}
		}
	}
	return play
}

// Costs gives each team's cost at the optimum or equilibrium, or nil if that is not unique.
func Costs(p *infostruct.Problem, with []string) map[string]float64 {
	w := New(p, with)
	play, unique := w.Respond(w.Teams(), nil)
	if !unique {
		return nil
	}
	costs := map[string]float64{}
	for _, team := range w.Teams() {
		costs[team] = w.Value(team, play)
	}
	return costs
}
