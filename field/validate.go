package field

import (
	"cmp"
	"context"
	"math"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/linalg/dense"
)

// shrinkages are those that cross-validation tries. The error is flat near its least, so steps of about
// three are fine enough; the smallest suit simulated fields, which are of low rank and have no noise.
var shrinkages = []float64{1e-6, 1e-4, 0.001, 0.003, 0.01, 0.03, 0.1, 0.2, 0.4, 0.7, 0.9}

const (
	// firstShrinkage is the position of 0.1, where the search starts.
	firstShrinkage = 6
	// patience is how many shrinkages in a row may do worse before the search gives up a direction.
	// One is not enough, since a change of picks makes the error jump.
	patience = 2
)

// procedure is what cross-validation repeats in each fold: all the work from a problem to its solutions.
// A solution is nil where a limit has no answer.
type procedure func(context.Context, *infostruct.Problem) ([]*infostruct.Solution, error)

// problemFor returns the problem with the moments of the history without one block.
func (m *Model) problemFor(heldOut block, shrinkage float64) *infostruct.Problem {
	p := *m.Problem
	if heldOut != (block{}) || shrinkage != m.shrinkage {
		p.State = m.state(m.sample(heldOut), shrinkage)
	}
	return &p
}

// validate holds out each block of consecutive rows in turn, runs the procedure on the rest, and scores each of
// its solutions on the block. Blocks, unlike random rows, do not let a row's neighbours in time give it away.
func (m *Model) validate(ctx context.Context, shrinkage float64, run procedure) ([]tally, error) {
	var totals []tally
	for fold := range m.folds {
		heldOut := block{fold * m.history.Rows / m.folds, (fold + 1) * m.history.Rows / m.folds}
		p := m.problemFor(heldOut, shrinkage)
		solutions, err := run(ctx, p)
		// A search that is cut short gives its best so far, which is not what is to be scored.
		if err := cmp.Or(ctx.Err(), err); err != nil {
			return nil, err
		}
		if totals == nil {
			totals = make([]tally, len(solutions))
		}
		for i, solution := range solutions {
			t, err := m.scoreSolution(ctx, m.history.RowRange(heldOut.from, heldOut.to), p, solution)
			if err != nil {
				return nil, err
			}
			totals[i].add(t)
		}
	}
	return totals, nil
}

// scoreSolution is errorOn for a solution that may be nil, or too large for a design to have kept its gains.
func (m *Model) scoreSolution(
	ctx context.Context, rows dense.Matrix, p *infostruct.Problem, solution *infostruct.Solution,
) (_ tally, err error) {
	if solution == nil {
		return tally{}, nil
	}
	if solution.Agents == nil {
		solution, err = infostruct.Solve(ctx, p, infostruct.SolveSettings{With: solution.With, Threads: m.threads})
		if err != nil {
			return tally{}, err
		}
	}
	return m.errorOn(ctx, rows, p.State, solution)
}

// tuning is the best shrinkage so far, with its errors.
type tuning struct {
	shrinkage float64
	errors    []tally // nil until some shrinkage has been validated
}

// tune returns the shrinkage under which the procedure's errors are least, unless that is settled. It walks down
// and then up from the first. Beside an error it returns the best so far.
func (m *Model) tune(ctx context.Context, run procedure, progress func(infostruct.Progress)) (tuning, error) {
	best, least, tried := tuning{shrinkage: m.shrinkage}, math.Inf(1), 0
	if !m.isOpen {
		return best, nil
	}
	for _, walk := range []struct{ from, step int }{{firstShrinkage, -1}, {firstShrinkage + 1, 1}} {
		worse := 0
		for i := walk.from; 0 <= i && i < len(shrinkages) && worse < patience; i += walk.step {
			if progress != nil {
				progress(infostruct.Progress{Stage: "cross-validation", Share: float64(tried) / float64(len(shrinkages))})
			}
			errors, err := m.validate(ctx, shrinkages[i], run)
			if err != nil {
				return best, err
			}
			var total tally
			for _, t := range errors {
				total.add(t)
			}
			tried, worse = tried+1, worse+1
			if total.squares < least*(1-tie) {
				best, least, worse = tuning{shrinkages[i], errors}, total.squares, 0
			}
		}
	}
	return best, nil
}

// tie is the share of an error within which rounding, and so the table's spelling, could decide between two shrinkages.
const tie = 1e-9

// validation turns a tally over the folds into a result's score.
func (m *Model) validation(t tally, shrinkage float64) *infostruct.Score {
	score := t.score()
	if score != nil {
		score.Folds, score.Shrinkage = m.folds, &shrinkage
	}
	return score
}

// testScore is nil without test rows.
func (m *Model) testScore(
	ctx context.Context, p *infostruct.Problem, solution *infostruct.Solution,
) (*infostruct.Score, error) {
	if m.test.Rows == 0 {
		return nil, nil
	}
	t, err := m.scoreSolution(ctx, m.test, p, solution)
	return t.score(), err
}
