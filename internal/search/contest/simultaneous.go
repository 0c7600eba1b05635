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
	Play  [2]Mixed
	Costs Costs // expected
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
	Tally Tally
}

// The most cells and work for which the whole table is filled, and the cells that are evaluated at a time.
const (
	tableCells  = 250_000
	tableEffort = 1e12
	batchCells  = 20_000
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
	outcome.Tally = o.tally
	return outcome, nil
}

func (o *oracle) wholeTable(ctx context.Context) (*Outcome, error) {
	outcome := &Outcome{Whole: true}
	for side, space := range o.game.Spaces {
		outcome.Sets[side] = slices.Collect(space.All(ctx))
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	for rows := range slices.Chunk(outcome.Sets[0], 1+batchCells/len(outcome.Sets[1])) {
		part, err := o.table(ctx, rows, outcome.Sets[1])
		if err != nil {
			return nil, err
		}
		outcome.Table = append(outcome.Table, part...)
		o.report("table", float64(len(outcome.Table))/float64(len(outcome.Sets[0])))
	}
	outcome.Equilibria = o.pureEquilibria(outcome)
	if len(outcome.Equilibria) > 0 {
		return outcome, nil
	}
	// The table is remembered, so this costs no new evaluation, and it keeps the pivoting small.
	mixed, err := o.doubleOracle(ctx, func(ctx context.Context, side int, against Mixed, _ bool) (reply, error) {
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
	bestInColumn := slices.Repeat([]float64{math.Inf(1)}, len(table[0]))
	bestInRow := slices.Repeat([]float64{math.Inf(1)}, len(table))
	for i, row := range table {
		for j, cell := range row {
			bestInColumn[j], bestInRow[i] = min(bestInColumn[j], cell[0]), min(bestInRow[i], cell[1])
		}
	}
	for i, row := range table {
		for j, cell := range row {
			regret := [2]float64{cell[0] - bestInColumn[j], cell[1] - bestInRow[i]}
			if regret[0] <= o.tolerance(0, cell[0]) && regret[1] <= o.tolerance(1, cell[1]) {
				play := [2]Mixed{pure(outcome.Sets[0][i]), pure(outcome.Sets[1][j])}
				equilibria = append(equilibria, Equilibrium{Play: play, Costs: cell, Exploitability: regret, Certified: true})
			}
		}
	}
	return equilibria
}

type replier func(ctx context.Context, side int, against Mixed, thorough bool) (reply, error)

// doubleOracle solves the game among the sets found so far, and adds each side's best reply
// until neither gains (McMahan, Gordon and Blum, 2003).
func (o *oracle) doubleOracle(ctx context.Context, best replier) (*Outcome, error) {
	var sets [2][][]int
	against := pure(nil)
	for side := range sets {
		first, err := best(ctx, side, against, false)
		if err != nil {
			return nil, err
		}
		sets[side], against = [][]int{first.set}, pure(first.set)
	}
	outcome, err := o.solveAmong(context.WithoutCancel(ctx), sets)
	for thorough, widest := false, 0.0; err == nil; {
		equilibrium := &outcome.Equilibria[0]
		sets, err = o.challenge(ctx, best, thorough, equilibrium, outcome.Sets)
		stable := len(sets[0])+len(sets[1]) == len(outcome.Sets[0])+len(outcome.Sets[1])
		if err != nil || stable && (thorough || equilibrium.Certified) {
			break
		}
		gap := equilibrium.Exploitability[0] + equilibrium.Exploitability[1]
		widest = max(widest, gap, math.SmallestNonzeroFloat64)
		o.report("double oracle", 1-gap/widest)

		var next *Outcome
		next, err = o.solveAmong(ctx, sets)
		err = cmp.Or(err, ctx.Err())
		if err == nil {
			outcome, thorough = next, stable
		}
	}
	if err != nil && outcome != nil && ctx.Err() != nil {
		outcome.Equilibria[0].Certified, err = false, nil
	}
	return outcome, err
}

// challenge measures what each side gains by its best reply to an equilibrium, and adds the replies that gain to the sets.
func (o *oracle) challenge(
	ctx context.Context, best replier, thorough bool, equilibrium *Equilibrium, sets [2][][]int,
) ([2][][]int, error) {
	equilibrium.Certified = true
	for side := range sets {
		if err := ctx.Err(); err != nil {
			return sets, err
		}
		found, err := best(ctx, side, equilibrium.Play[1-side], thorough)
		if err != nil {
			return sets, err
		}
		gain := max(0, equilibrium.Costs[side]-found.cost)
		equilibrium.Exploitability[side] = gain
		equilibrium.Certified = equilibrium.Certified && found.proven
		known := slices.ContainsFunc(sets[side], func(set []int) bool { return slices.Equal(set, found.set) })
		if !known && gain > o.tolerance(side, equilibrium.Costs[side]) {
			sets[side] = append(sets[side], found.set)
		}
	}
	return sets, nil
}

// solveAmong finds one equilibrium of the game that is restricted to some sets.
func (o *oracle) solveAmong(ctx context.Context, sets [2][][]int) (*Outcome, error) {
	table, err := o.table(ctx, sets[0], sets[1])
	if err != nil {
		return nil, err
	}
	var costs [2][][]float64
	for side := range costs {
		for _, row := range table {
			line := make([]float64, len(row))
			for j, cell := range row {
				line[j] = cell[side]
			}
			costs[side] = append(costs[side], line)
		}
	}
	weights, ok := bimatrix.Solve(costs[0], costs[1])
	if !ok {
		return nil, refusal.Kindf(refusal.ErrNoEquilibrium,
			"no equilibrium of the contest was found that avoids the pairs of sets whose game has no unique equilibrium")
	}
	var equilibrium Equilibrium
	for side, probabilities := range weights {
		play := &equilibrium.Play[side]
		for i, p := range probabilities {
			if p > 0 {
				play.Sets, play.Probabilities = append(play.Sets, sets[side][i]), append(play.Probabilities, p)
			}
		}
	}
	for i, p := range weights[0] {
		for j, q := range weights[1] {
			if p*q > 0 {
				equilibrium.Costs[0] += p * q * table[i][j][0]
				equilibrium.Costs[1] += p * q * table[i][j][1]
			}
		}
	}
	return &Outcome{Equilibria: []Equilibrium{equilibrium}, Sets: sets, Table: table}, nil
}
