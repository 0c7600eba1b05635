package dynamics

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/infostruct/infostruct/dynamics/internal/algebra"
	"github.com/infostruct/infostruct/dynamics/internal/riccati"
	"github.com/infostruct/infostruct/internal/base/parallel"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/search"
)

const (
	screenedStates = 16  // below which doubling is as quick as screening
	movesAtOnce    = 128 // after which the search tightens its cutoffs
	trialsAtOnce   = 32  // that share their products
	farBetter      = 20  // times cheaper than the anchor, for a set to replace it
)

// Around prices additions to a set by riccati.Screen, where they change only the sensors or only
// the actuators and nothing is delayed. Others are solved afresh.
func (s *steady) Around(ctx context.Context, set []int) (search.Neighbourhood, error) {
	if s.states < screenedStates {
		return nil, nil
	}
	n := &neighbourhood{steady: s}
	return n, n.Add(ctx, set)
}

type neighbourhood struct {
	steady *steady
	set    []int
	cost   float64
	// anchor is the design from which trials start: the set's own, or one borrowed from a far better neighbour.
	anchor   *lqg
	borrowed bool
	tried    bool // some move has been, since the set last changed
	screens  map[*riccati.Solution]*riccati.Screen
}

func (n *neighbourhood) Cost() float64 { return n.cost }

func (n *neighbourhood) Floors(_ context.Context, candidates []int) ([]float64, error) {
	return slices.Repeat([]float64{math.Inf(-1)}, len(candidates)), nil
}

func (n *neighbourhood) Add(ctx context.Context, candidates []int) (err error) {
	n.set, n.screens, n.borrowed, n.tried = slices.Concat(n.set, candidates), nil, false, false
	n.anchor, n.cost, err = n.steady.price(ctx, n.set)
	return err
}

func (n *neighbourhood) Try(ctx context.Context, moves []search.Move) ([]float64, error) {
	s := n.steady
	moves = moves[:min(len(moves), movesAtOnce)]
	if n.anchor == nil || !n.tried {
		moves = moves[:1] // which gives the rest an anchor, or a cutoff
	}
	n.tried = true
	costs := slices.Repeat([]float64{math.NaN()}, len(moves))
	if n.anchor != nil {
		n.screen(s.plant.under(ctx).Products, moves, costs)
	}
	err := parallel.Try(s.Threads, len(moves), func(i int) (err error) {
		if math.IsNaN(costs[i]) {
			costs[i], err = s.Cost(ctx, slices.Concat(n.set, moves[i].Add))
		}
		return err
	})
	if err := cmp.Or(ctx.Err(), err); err != nil {
		return nil, err
	}
	// A far better anchor loses fewer digits on the way to the best.
	best := slices.Index(costs, slices.Min(costs))
	if costs[best] < moves[best].Cutoff && (n.anchor == nil || costs[best] < n.anchor.cost/farBetter) {
		n.screens, n.borrowed = nil, true
		n.anchor, _, err = s.price(ctx, slices.Concat(n.set, moves[best].Add))
	}
	return costs, err
}

// screen fills in the costs that it can.
func (n *neighbourhood) screen(p algebra.Products, moves []search.Move, costs []float64) {
	s, from := n.steady, n.anchor
	if from.longestDelay() > 0 {
		return
	}
	var sensors, actuators batch
	for i, move := range moves {
		c := s.choice(slices.Concat(n.set, move.Add))
		switch {
		case c.longestDelay() > 0 || n.borrowed && s.hiddenMode(p, c) != nil:
		case slices.Equal(c.inputs, from.inputs):
			sensors.add(i, riccati.Trial{Rows: c.seen(), Cutoff: move.Cutoff})
		case slices.Equal(c.delays, from.delays):
			actuators.add(i, riccati.Trial{Rows: c.inputs, Cutoff: move.Cutoff})
		}
	}
	weight := s.weight
	if !s.estimates {
		weight = from.regulator.Passed
		// The cost is also tr(Q P) + tr(A (P − F) A' Ŝ), with P the filter's solution and Ŝ the regulator's F.
		n.run(p, from.regulator, from.filter.Passed, actuators, costs)
	}
	n.run(p, from.filter, weight, sensors, costs)
}

// batch is trials of one side, with their places among the moves.
type batch struct {
	places []int
	trials []riccati.Trial
}

func (b *batch) add(place int, trial riccati.Trial) {
	b.places, b.trials = append(b.places, place), append(b.trials, trial)
}

func (n *neighbourhood) run(p algebra.Products, from *riccati.Solution, weight dense.Matrix, b batch, costs []float64) {
	if b.trials == nil {
		return
	}
	screen, known := n.screens[from]
	if !known {
		screen = from.Screen(p, weight)
		if n.screens == nil {
			n.screens = map[*riccati.Solution]*riccati.Screen{}
		}
		n.screens[from] = screen
	}
	if screen == nil {
		return
	}
	rows := len(from.Rows) + 1
	size := min(trialsAtOnce, 1+memoNumbers/(rows*(rows+2*n.steady.states)))
	parallel.Chunks(p.Threads, len(b.trials), size, func(first, end int) {
		alone := algebra.Products{Context: p.Context, Threads: 1}
		for k, cost := range screen.Costs(alone, n.anchor.cost, b.trials[first:end]) {
			costs[b.places[first+k]] = cost
		}
	})
}
