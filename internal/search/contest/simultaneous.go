package contest

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/infostruct/infostruct/internal/base/refusal"
	"github.com/infostruct/infostruct/internal/search/bimatrix"
)

// Equilibrium is both sides' play.
type Equilibrium struct {
	Play [2]Mixed
	// Exploitability is what each side was measured to gain by its best other set.
	Exploitability [2]float64
	// Certified says that the measure covers every allowed set.
	Certified bool
}

// Outcome is the result of Simultaneous.
type Outcome struct {
	Equilibria []Equilibrium
	Whole      bool // the whole table was filled, so every pure equilibrium is listed
	// The sets that were considered, and the costs of each pair.
	Sets  [2][][]int
	Table [][]Costs
	Tally
}

const (
	tableCells  = 250_000
	tableEffort = 1e12
)

// Simultaneous finds all pure equilibria of a small table or else a mixed one, and one equilibrium
// of a large table by double oracle. If the context ends it returns the last play, uncertified.
func Simultaneous(ctx context.Context, g *Game) (*Outcome, error) {
	o := newOracle(g)
	limit := cmp.Or(g.TableCells, int(min(tableCells, tableEffort/o.typicalEffort())))
	rows, within := g.Spaces[0].CountUpTo(ctx, limit)
	if within {
		_, within = g.Spaces[1].CountUpTo(ctx, limit/rows)
	}
	var outcome *Outcome
	var err error
	if within {
		outcome, err = o.wholeTable(ctx)
	}
	if !within || err != nil && ctx.Err() != nil {
		outcome, err = o.doubleOracle(ctx, o.bestReply)
	}
	if err != nil {
		return nil, err
	}
	outcome.Tally = o.Tally
	return outcome, nil
}

func (o *oracle) wholeTable(ctx context.Context) (*Outcome, error) {
	outcome := &Outcome{Whole: true, Sets: [2][][]int{slices.Collect(o.Spaces[0].All()), slices.Collect(o.Spaces[1].All())}}
	for rows := range slices.Chunk(outcome.Sets[0], 1+20_000/len(outcome.Sets[1])) {
		part, err := o.table(ctx, rows, outcome.Sets[1])
		if err != nil {
			return nil, err
		}
		outcome.Table = append(outcome.Table, part...)
		o.report("table", float64(len(outcome.Table))/float64(len(outcome.Sets[0])))
	}
	if outcome.Equilibria = o.pureEquilibria(outcome); len(outcome.Equilibria) > 0 {
		return outcome, nil
	}
	// The table is remembered, so this costs no new evaluation, and it keeps the pivoting small.
	mixed, err := o.doubleOracle(context.WithoutCancel(ctx), func(ctx context.Context, side int, against Mixed, _ bool) (reply, error) {
		return o.bestReply(ctx, side, against, true)
	})
	if err != nil {
		return nil, err
	}
	outcome.Equilibria = mixed.Equilibria
	return outcome, nil
}

func (o *oracle) pureEquilibria(outcome *Outcome) (equilibria []Equilibrium) {
	table := outcome.Table
	bestInColumn, bestInRow := slices.Repeat([]float64{math.Inf(1)}, len(table[0])), slices.Repeat([]float64{math.Inf(1)}, len(table))
	for i, row := range table {
		for j, cell := range row {
			bestInColumn[j], bestInRow[i] = min(bestInColumn[j], cell[0]), min(bestInRow[i], cell[1])
		}
	}
	for i, row := range table {
		for j, cell := range row {
			regret := [2]float64{cell[0] - bestInColumn[j], cell[1] - bestInRow[i]}
			if regret[0] <= o.tolerance(0, cell[0]) && regret[1] <= o.tolerance(1, cell[1]) {
				equilibria = append(equilibria, Equilibrium{[2]Mixed{pure(outcome.Sets[0][i]), pure(outcome.Sets[1][j])}, regret, true})
			}
		}
	}
	return equilibria
}

type replier func(ctx context.Context, side int, against Mixed, thorough bool) (reply, error)

// doubleOracle solves the game among the sets found so far, and adds each side's best reply until neither gains.
func (o *oracle) doubleOracle(ctx context.Context, best replier) (*Outcome, error) {
	outcome, against := &Outcome{}, pure(nil)
	for side := range 2 {
		first, err := best(ctx, side, against, false)
		if err != nil {
			return nil, err
		}
		outcome.Sets[side], against = [][]int{first.Set}, pure(first.Set)
	}
	for thorough, widest := false, 0.0; ; {
		equilibrium, values, err := o.solveAmong(context.WithoutCancel(ctx), outcome)
		if err != nil {
			return nil, err
		}
		grown := outcome.Sets
		equilibrium.Certified = true
		for side := range 2 {
			found, err := best(ctx, side, equilibrium.Play[1-side], thorough)
			if err != nil {
				return nil, err
			}
			equilibrium.Exploitability[side] = max(0, values[side]-found.Cost)
			equilibrium.Certified = equilibrium.Certified && found.proven
			known := slices.ContainsFunc(grown[side], func(set []int) bool { return slices.Equal(set, found.Set) })
			if !known && equilibrium.Exploitability[side] > o.tolerance(side, values[side]) {
				grown[side] = append(grown[side], found.Set)
			}
		}
		stable := len(grown[0])+len(grown[1]) == len(outcome.Sets[0])+len(outcome.Sets[1])
		if ctx.Err() != nil || stable && (thorough || equilibrium.Certified) {
			outcome.Equilibria = []Equilibrium{equilibrium}
			return outcome, nil //nolint:nilerr // an ended context leaves the last play
		}
		gap := equilibrium.Exploitability[0] + equilibrium.Exploitability[1]
		widest = max(widest, gap, math.SmallestNonzeroFloat64)
		o.report("double oracle", 1-gap/widest)
		outcome.Sets, thorough = grown, stable
	}
}

// solveAmong fills the outcome's table and returns an equilibrium of it, with each side's expected cost.
func (o *oracle) solveAmong(ctx context.Context, outcome *Outcome) (equilibrium Equilibrium, values Costs, err error) {
	if outcome.Table, err = o.table(ctx, outcome.Sets[0], outcome.Sets[1]); err != nil {
		return equilibrium, values, err
	}
	var costs [2][][]float64
	for side := range costs {
		for _, row := range outcome.Table {
			line := make([]float64, len(row))
			for j, cell := range row {
				line[j] = cell[side]
			}
			costs[side] = append(costs[side], line)
		}
	}
	weights, ok := bimatrix.Solve(costs[0], costs[1])
	if !ok {
		return equilibrium, values, refusal.Kindf(refusal.ErrNoEquilibrium, "no equilibrium of the contest was found that avoids the pairs of sets whose game has no unique equilibrium")
	}
	for side, probabilities := range weights {
		for i, p := range probabilities {
			if play := &equilibrium.Play[side]; p > 0 {
				play.Sets, play.Probabilities = append(play.Sets, outcome.Sets[side][i]), append(play.Probabilities, p)
			}
		}
	}
	for i, p := range weights[0] {
		for j, q := range weights[1] {
			if p*q > 0 {
				values[0], values[1] = values[0]+p*q*costs[0][i][j], values[1]+p*q*costs[1][i][j]
			}
		}
	}
	return equilibrium, values, nil
}
