package infostruct

import (
	"fmt"
	"slices"

	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/linop"
	"github.com/infostruct/infostruct/internal/solver/engine"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// PaperGame is a two-team game in the paper's notation. Blue decides u and red decides v:
//
//	J¹ = u'Q1 x + u'P1 u/2 + v'R1 u
//	J² = v'Q2 x + v'P2 v/2 + v'R2 u
//
// R1 and R2 both have a row for each of red's decisions and a column for each of blue's.
type PaperGame struct {
	State      State
	Blue, Red  []Agent
	Q1, P1, R1 Matrix
	Q2, P2, R2 Matrix
}

// Problem returns the game as a problem with the teams "blue" and "red". Candidates can then be added to it.
func (g PaperGame) Problem() (*Problem, error) {
	p := &Problem{State: g.State, Agents: slices.Concat(g.Blue, g.Red), Teams: []Team{{Name: "blue", Cost: &Cost{Q: g.Q1}}}}
	var counts [2]int
	for i := range p.Agents {
		side := 0
		if i >= len(g.Blue) {
			side = 1
		}
		p.Agents[i].Team = []string{"blue", "red"}[side]
		if d := p.Agents[i].Decisions; d < 0 || d > model.MaxDense {
			return nil, inputErrorf("", "agent %q has %d decisions, which is out of range", p.Agents[i].Name, d)
		}
		counts[side] += p.Agents[i].Decisions
	}
	states, all := p.stateSize(firstGiven(g.State.Covariance, g.State.Precision)), counts[0]+counts[1]
	if states < 1 || all > model.MaxDense || states > maxPaperCells/max(all, 1) {
		return nil, inputErrorf("", "a game with %d states and %d decisions is a size out of range", states, all)
	}
	p.Teams = nil
	for side, given := range [][3]Matrix{{g.Q1, g.P1, g.R1}, {g.Q2, g.P2, g.R2}} {
		own, first := counts[side], side*counts[0]
		q, full := dense.New(all, states), dense.New(all, all)
		targets := []dense.Matrix{q.RowRange(first, first+own), full.View(first, first, own, own), full.View(counts[0], 0, counts[1], counts[0])}
		for k, why := range []string{"the team's decisions by the states", "the team's decisions", "red's decisions by blue's"} {
			block, err := sized(section(fmt.Sprintf("%c%d", "QPR"[k], side+1)), given[k], targets[k].Rows, targets[k].Cols, why)
			if err != nil {
				return nil, err
			}
			targets[k].CopyFrom(linop.Dense(1, block))
		}
		full.View(0, counts[0], counts[0], counts[1]).CopyFrom(targets[2].Transposed())
		p.Teams = append(p.Teams, Team{Name: []string{"blue", "red"}[side], Cost: &Cost{Q: q, P: full}})
	}
	return p, p.Validate()
}

func firstGiven(first, second Matrix) Matrix {
	if missing(first) {
		return second
	}
	return first
}

// maxPaperCells bounds decisions × states in the paper's form, which holds such matrices in full.
const maxPaperCells = 50_000_000

// addPaperForm sets A and B. With independent noises B_i = −P_ii⁻¹(Q_i + Σ_{j≠i} P_ij K_j H_j).
// Otherwise an agent may also react to noise that it shares, and B exists only if its gain
// still factors through its estimate.
func (c *compiled) addPaperForm(solver *engine.Engine, solution *Solution, outcome *model.Outcome) error {
	if outcome == nil {
		return inputErrorf("paper_form", "this model is no static team, so it has no paper form")
	}
	if outcome.Gains == nil || c.Decisions*c.Size > maxPaperCells {
		return ofKind(ErrTooLarge, inputErrorf("", "the paper's form of this problem has %d × %d coefficients, a size that would not fit in memory", c.Decisions, c.Size))
	}
	q := make([]dense.Matrix, len(c.Costs))
	for k, cost := range c.Costs {
		q[k] = linop.Dense(c.threads, cost.Q)
	}
	a, err := solver.MeanResponse(func(cost int) dense.Matrix { return q[cost] })
	if err != nil {
		return err
	}
	scalings, err := c.Scalings()
	if err != nil {
		return err
	}
	response := dense.New(c.Decisions, c.Size) // K H: how all decisions move with the state
	for i, agent := range c.Agents {
		dense.Gemm(c.threads, dense.NoTrans, dense.Trans, 1, outcome.Gains[i], c.Loadings(model.Rows(outcome.Readings[i])), 0, response.RowRange(agent.First, agent.First+agent.Decisions))
	}
	coupled := make([]dense.Matrix, len(q))
	for k, cost := range c.Costs {
		coupled[k] = linop.Apply(cost.P, response)
	}
	for i, agent := range c.Agents {
		team, from, to := c.Teams[agent.Team], agent.First, agent.First+agent.Decisions
		b := q[team.Cost].RowRange(from, to).Clone()
		dense.Axpy(1, coupled[team.Cost].RowRange(from, to).Data, b.Data)
		b.Scale(-team.Sign)
		scalings[i].Left(dense.NoTrans, b)
		scalings[i].Left(dense.Trans, b)
		dense.Axpy(1, response.RowRange(from, to).Data, b.Data)
		solution.Agents[i].A = rowsOf(a.RowRange(from, to))
		fits, err := c.fitEstimate(b, outcome.Gains[i], outcome.Readings[i])
		if err != nil {
			return err
		}
		if fits {
			solution.Agents[i].B = rowsOf(b)
		} else {
			solution.Warnings = append(solution.Warnings, fmt.Sprintf(
				"agent %q also reacts to noise that it shares with others, so its strategy is no function of its state estimate and has no B", agent.Name))
		}
	}
	return nil
}

// fitEstimate corrects b, if need be, so that b·(x̂ − x̄) is the agent's decision, and reports whether it then is.
func (c *compiled) fitEstimate(b, gain dense.Matrix, readings []model.Reading) (bool, error) {
	basis, err := c.Joint().Basis(readings)
	if err != nil {
		return false, err
	}
	// In whitened readings w, x̂ − x̄ = estimator·w and the decision is wanted·w.
	estimator := linop.Apply(c.X, c.Loadings(model.Rows(basis.Readings)))
	wanted := dense.Mul(1, dense.NoTrans, dense.NoTrans, gain, c.Joint().Cov(readings, basis.Readings))
	dense.SolveRight(1, dense.Trans, basis.L, estimator)
	dense.SolveRight(1, dense.Trans, basis.L, wanted)
	misfit := func() (dense.Matrix, bool) {
		rest := wanted.Clone()
		dense.Gemm(1, dense.NoTrans, dense.NoTrans, -1, b, estimator, 1, rest)
		for d := range rest.Rows {
			if dense.Dot(rest.Row(d), rest.Row(d)) > 1e-14*dense.Dot(wanted.Row(d), wanted.Row(d))+1e-26*dense.Dot(wanted.Data, wanted.Data) {
				return rest, false
			}
		}
		return rest, true
	}
	rest, fits := misfit()
	if fits {
		return true, nil
	}
	gram := dense.Mul(1, dense.Trans, dense.NoTrans, estimator, estimator)
	kept, l := model.Independent(1, gram, model.Diagonal(gram))
	weights := rest.Pick(model.Sequence(0, rest.Rows), kept)
	dense.SolveRight(1, dense.Trans, l, weights)
	dense.SolveRight(1, dense.NoTrans, l, weights)
	dense.Gemm(1, dense.NoTrans, dense.Trans, 1, weights, estimator.Pick(model.Sequence(0, c.Size), kept), 1, b)
	_, fits = misfit()
	return fits, nil
}
