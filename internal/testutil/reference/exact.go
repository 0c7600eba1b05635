package reference

import (
	"math/big"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/infostruct/infostruct"
)

// exactBits gives about 96 digits.
const exactBits = 320

// wide is a matrix of such numbers.
type wide [][]*big.Float

func number(v float64) *big.Float { return new(big.Float).SetPrec(exactBits).SetFloat64(v) }

func newWide(rows, cols int, at func(i, j int) *big.Float) wide {
	m := make(wide, rows)
	for i := range m {
		for j := range cols {
			m[i] = append(m[i], at(i, j))
		}
	}
	return m
}

func widen(a infostruct.Matrix, rows, cols int) wide {
	full := Full(a, rows, cols)
	return newWide(rows, cols, func(i, j int) *big.Float { return number(full.At(i, j)) })
}

func times(a, b *big.Float) *big.Float { return new(big.Float).Mul(a, b) }

func dot(x, y []*big.Float) *big.Float {
	sum := number(0)
	for i, v := range x {
		sum.Add(sum, times(v, y[i]))
	}
	return sum
}

// timesT returns a b'.
func (a wide) timesT(b wide) wide {
	return newWide(len(a), len(b), func(i, j int) *big.Float { return dot(a[i], b[j]) })
}

// eliminate runs Gauss–Jordan elimination on the leading square of a, in place. Unknowns whose
// pivots are below 1e-60 of their scale are left at zero; it returns the others' rows, or -1.
func (a wide) eliminate() (rowOf []int) {
	scale := make([]*big.Float, len(a))
	for i := range a {
		scale[i] = new(big.Float).Abs(a[i][i])
	}
	used := make([]bool, len(a))
	for col := range a {
		best, size := -1, number(1e-120)
		for i := range a {
			if product := times(scale[i], scale[col]); !used[i] && product.Sign() > 0 {
				if relative := product.Quo(times(a[i][col], a[i][col]), product); relative.Cmp(size) > 0 {
					best, size = i, relative
				}
			}
		}
		rowOf = append(rowOf, best)
		if best < 0 {
			continue
		}
		used[best] = true
		pivot := new(big.Float).Set(a[best][col])
		for _, v := range a[best] {
			v.Quo(v, pivot)
		}
		for i, row := range a {
			factor := new(big.Float).Set(row[col])
			for j := col; i != best && factor.Sign() != 0 && j < len(row); j++ {
				row[j].Sub(row[j], times(factor, a[best][j]))
			}
		}
	}
	return rowOf
}

// Exact evaluates a small problem in 96 digits, straight from the definitions. It takes no correlations between signals.
type Exact struct {
	problem *infostruct.Problem
	owner   []int // of each decision
	rows    map[string][]int
	second  wide // E[z z'] of the rows and, last, of the constant 1
	noise   wide
	teams   []exactTeam
}

type exactTeam struct {
	name     string
	p        wide
	cross    wide       // E[Q x z']
	constant *big.Float // E[x'S x]/2
}

// NewExact needs State.Size. The state itself counts as further rows, for Perfect.
func NewExact(p *infostruct.Problem) *Exact {
	n := p.State.Size
	e := &Exact{problem: p, rows: map[string][]int{}}
	for i, a := range p.Agents {
		e.owner = append(e.owner, slices.Repeat([]int{i}, a.Decisions)...)
	}
	// The state is extended by a constant 1, so that the mean needs no equations of its own.
	mean, x := append(make([]float64, n), 1), exactCovariance(p.State)
	copy(mean, p.State.Mean)
	moments := newWide(n+1, n+1, func(i, j int) *big.Float {
		v := times(number(mean[i]), number(mean[j]))
		if i < n && j < n {
			v.Add(v, x[i][j])
		}
		return v
	})
	padded := func(a infostruct.Matrix, rows int) wide {
		m := widen(a, rows, n)
		for i := range m {
			m[i] = append(m[i], number(0))
		}
		return m
	}
	var h wide
	signals := append(allSignals(p), infostruct.Signal{Name: wholeState, H: Full(infostruct.Scalar(1), n, n)})
	for _, s := range signals {
		rows, _ := s.H.Dims()
		for _, row := range padded(s.H, rows) {
			e.rows[s.Name], h = append(e.rows[s.Name], len(h)), append(h, row)
		}
	}
	h = append(h, widen(infostruct.Scalar(1), n+1, n+1)[n])
	against := h.timesT(moments)
	e.second, e.noise = against.timesT(h), widen(nil, len(h), len(h))
	for _, s := range signals {
		at := e.rows[s.Name]
		for i, row := range widen(s.R, len(at), len(at)) {
			copy(e.noise[at[i]][at[0]:], row)
		}
	}
	for _, team := range teamCosts(p) {
		t := exactTeam{name: team.Name, p: widen(team.Cost.P, len(e.owner), len(e.owner)), constant: number(0)}
		t.cross = padded(team.Cost.Q, len(e.owner)).timesT(against)
		for i, row := range padded(team.Cost.S, n) {
			t.constant.Add(t.constant, times(number(0.5), dot(row, moments[i])))
		}
		e.teams = append(e.teams, t)
	}
	return e
}

const wholeState = "the whole state"

// teamCosts writes out the cost of each team.
func teamCosts(p *infostruct.Problem) []infostruct.Team {
	if p.Cost != nil {
		return []infostruct.Team{{Name: "team", Cost: p.Cost}}
	}
	teams := slices.Clone(p.Teams)
	negated := func(a infostruct.Matrix) infostruct.Matrix {
		if a == nil {
			return nil
		}
		var m mat.Dense
		m.Scale(-1, a)
		return &m
	}
	for t, team := range teams {
		if other := slices.IndexFunc(teams, func(o infostruct.Team) bool { return o.Name == team.Opposes }); other >= 0 {
			cost := teams[other].Cost
			teams[t].Cost = &infostruct.Cost{Q: negated(cost.Q), P: negated(cost.P), S: negated(cost.S)}
		}
	}
	return teams
}

func exactCovariance(state infostruct.State) wide {
	n := state.Size
	if state.Precision == nil {
		return widen(state.Covariance, n, n)
	}
	both := widen(state.Precision, n, n)
	for i, row := range widen(infostruct.Scalar(1), n, n) {
		both[i] = append(both[i], row...)
	}
	rowOf := both.eliminate()
	return newWide(n, n, func(i, j int) *big.Float { return both[rowOf[i]][n+j] })
}

// exactReading is a row with the noise of a jam at its source, and of a channel of its own.
type exactReading struct {
	row          int
	jam, channel float64
}

// Costs returns each team's cost in equilibrium, once the named candidates are bought.
func (e *Exact) Costs(with []string) map[string]*big.Float {
	bought := named(e.problem, with)
	return e.costs(func(a infostruct.Agent) []signalCopy { return copiesHeld(e.problem, a, bought) }, bought)
}

// Perfect returns each team's cost if every agent saw the state.
func (e *Exact) Perfect() map[string]*big.Float {
	return e.costs(func(infostruct.Agent) []signalCopy { return []signalCopy{{signal: wholeState}} }, nil)
}

func (e *Exact) costs(held func(infostruct.Agent) []signalCopy, bought []infostruct.Candidate) map[string]*big.Float {
	readings := make([][]*exactReading, len(e.problem.Agents))
	for i, a := range e.problem.Agents {
		readings[i] = []*exactReading{{row: len(e.second) - 1}}
		for _, c := range held(a) {
			for _, row := range e.rows[c.signal] {
				readings[i] = append(readings[i], &exactReading{row, jamOn(c.signal, bought), c.channel})
			}
		}
	}
	type unknown struct {
		decision int
		reading  *exactReading
	}
	var unknowns []unknown
	for d, i := range e.owner {
		for _, r := range readings[i] {
			unknowns = append(unknowns, unknown{d, r})
		}
	}
	n := len(unknowns)
	second := newWide(n, n, func(i, j int) *big.Float {
		a, b := unknowns[i].reading, unknowns[j].reading
		v := number(0).Add(e.second[a.row][b.row], e.noise[a.row][b.row])
		if a.row == b.row {
			v.Add(v, number(a.jam))
		}
		if a == b {
			v.Add(v, number(a.channel))
		}
		return v
	})
	// Each gain makes its own team's cost stationary.
	system := newWide(n, n+1, func(i, j int) *big.Float {
		u := unknowns[i]
		own := e.problem.Agents[e.owner[u.decision]].Team
		team := e.teams[max(0, slices.IndexFunc(e.teams, func(t exactTeam) bool { return t.name == own }))]
		if j == n {
			return number(0).Neg(team.cross[u.decision][u.reading.row])
		}
		return times(team.p[u.decision][unknowns[j].decision], second[i][j])
	})
	gains := widen(nil, 1, n)[0]
	for i, row := range system.eliminate() {
		if row >= 0 {
			gains[i] = system[row][n]
		}
	}
	costs := map[string]*big.Float{}
	for _, team := range e.teams {
		cost := new(big.Float).Set(team.constant)
		for i, u := range unknowns {
			slope := number(0)
			for j, v := range unknowns {
				slope.Add(slope, times(times(team.p[u.decision][v.decision], second[i][j]), gains[j]))
			}
			slope.Add(times(slope, number(0.5)), team.cross[u.decision][u.reading.row])
			cost.Add(cost, times(gains[i], slope))
		}
		costs[team.name] = cost
	}
	return costs
}
