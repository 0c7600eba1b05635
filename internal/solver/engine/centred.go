package engine

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/infostruct/infostruct/internal/base/refusal"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/extended"
	"github.com/infostruct/infostruct/internal/search"
	"github.com/infostruct/infostruct/internal/solver/model"
	"github.com/infostruct/infostruct/internal/solver/precise"
)

// centred gives the precise solver's costs less those at a centre, so that float64 resolves the sets near it.
type centred struct {
	precise    *precise.Solver
	model      *model.Model
	centre     extended.Vector // for each team
	resolution float64
	turn       int

	// screen, if not nil, rules out sets for the deciding team. Its costs are right to within screenError.
	screen      accelerated
	screenError float64

	mutex sync.Mutex
	shaky []precise.Value // evaluated sets whose errors are beyond the resolution
}

// screenSafety is how many times its error at the best set a screen may be off at any other.
const screenSafety = 100

// inputShare is the part of a cost, or of the regret, that the rounding of the problem's own numbers can make up.
const inputShare = 1e-14

// centredOn measures the precise costs from those of a set.
func (e *Engine) centredOn(ctx context.Context, team int, set []int) (*centred, error) {
	s, err := e.precise()
	if err != nil {
		return nil, err
	}
	c := &centred{precise: s, model: e.model, centre: make(extended.Vector, len(e.model.Teams))}
	value, err := s.Value(ctx, set)
	if errors.Is(err, refusal.ErrNoEquilibrium) {
		return c, nil
	}
	if err != nil {
		return nil, err
	}
	scale, err := e.preciseScale(ctx, s, team, value)
	// Differences below the last digit of the cost itself are ties too.
	c.centre, c.resolution = value.Costs, max(inputShare*scale, 0x1p-54*math.Abs(value.Costs[team].Float()))+4*value.Error
	return c, err
}

// use makes a centred solver the engine's own.
func (e *Engine) use(c *centred) {
	origin := slices.Clone(e.mean.costs)
	origin.AddScaled(extended.Of(1), c.centre)
	e.solver, e.origin = c, origin.Floats()
}

func (c *centred) Costs(ctx context.Context, set []int) ([]float64, error) {
	value, err := c.precise.Value(ctx, set)
	if err != nil {
		return nil, err
	}
	if value.Error > c.resolution {
		c.noteShaky(value)
	}
	costs := slices.Clone(value.Costs)
	costs.AddScaled(extended.Of(-1), c.centre)
	return costs.Floats(), nil
}

// noteShaky keeps, for each team, the value that its error could make the least.
func (c *centred) noteShaky(value precise.Value) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	for t := range value.Costs {
		if t == len(c.shaky) {
			c.shaky = append(c.shaky, value)
		}
		if lowest(value, t).Sub(lowest(c.shaky[t], t)).Float() < 0 {
			c.shaky[t] = value
		}
	}
}

func lowest(value precise.Value, team int) extended.Number {
	return value.Costs[team].Sub(extended.Of(value.Error))
}

// worstError is how far rounding could put an evaluated set below the given cost, beyond where it seems to lie.
func (c *centred) worstError(team int, cost extended.Number) float64 {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if len(c.shaky) == 0 {
		return 0
	}
	worst := c.shaky[team]
	return min(worst.Error, max(0, cost.Sub(lowest(worst, team)).Float()))
}

func (c *centred) Solve(ctx context.Context, set []int) (*model.Outcome, error) {
	outcome, value, err := c.precise.Solve(ctx, set)
	if err != nil {
		return nil, err
	}
	for t, cost := range value.Costs {
		outcome.Costs[t] = cost.Sub(c.centre[t]).Float()
	}
	return outcome, nil
}

func (c *centred) MeanResponse(linear func(int) dense.Matrix) (dense.Matrix, error) {
	return c.precise.MeanResponse(linear)
}

func (c *centred) Resolution() float64 { return c.resolution }

func (c *centred) Effort(size int) float64 {
	_, each := precise.Effort(c.model, size)
	return each
}

// screened is a team's precise cost, with the floors and bounds of a fast solver less that solver's error.
type screened struct {
	teamCost
	fast  accelerated
	shift float64 // from a cost of the fast solver to one that the precise cost is not below
}

func (f screened) Around(ctx context.Context, set []int) (search.Neighbourhood, error) {
	fast, err := f.fast.Around(ctx, set)
	if err != nil {
		return nil, err
	}
	cost, err := f.Cost(ctx, set)
	return &screenedNeighbourhood{f: f, fast: fast, set: set, cost: cost}, err
}

type screenedNeighbourhood struct {
	f    screened
	fast search.Neighbourhood
	set  []int
	cost float64
}

func (n *screenedNeighbourhood) Cost() float64 { return n.cost }

func (n *screenedNeighbourhood) Floors(ctx context.Context, candidates []int) ([]float64, error) {
	floors, err := n.fast.Floors(ctx, candidates)
	floats.AddConst(n.f.shift, floors)
	return floors, err
}

func (n *screenedNeighbourhood) Try(ctx context.Context, moves []search.Move) ([]float64, error) {
	cost, err := n.f.Cost(ctx, slices.Concat(n.set, moves[0].Add))
	return []float64{cost}, err
}

func (n *screenedNeighbourhood) Add(ctx context.Context, candidates []int) (err error) {
	n.set = slices.Concat(n.set, candidates)
	n.cost, err = n.f.Cost(ctx, n.set)
	return cmp.Or(err, n.fast.Add(ctx, candidates))
}

func (f screened) Root(ctx context.Context) (search.Node, error) {
	brancher, ok := f.fast.(search.Brancher)
	if !ok {
		return nil, nil
	}
	fast, err := brancher.Root(ctx)
	if fast == nil || err != nil {
		return nil, err
	}
	cost, err := f.Cost(ctx, nil)
	return &screenedNode{f: f, fast: fast, cost: cost, cutoff: math.Inf(1)}, err
}

type screenedNode struct {
	f      screened
	fast   search.Node
	set    []int
	cost   float64 // or only a bound, if that is beyond the cutoff
	cutoff float64 // the last that it was given
}

func (n *screenedNode) Cost() float64 { return n.cost }

func (n *screenedNode) Relax(ctx context.Context, free []int, room search.Room, cutoff float64) (search.Relaxation, error) {
	n.cutoff = cutoff
	relaxation, err := n.fast.Relax(ctx, free, room, cutoff-n.f.shift)
	relaxation.Bound += n.f.shift
	floats.AddConst(n.f.shift, relaxation.With)
	floats.AddConst(n.f.shift, relaxation.Without)
	return relaxation, err
}

func (n *screenedNode) Child(ctx context.Context, candidate int, free []int) (search.Node, error) {
	fast, err := n.fast.Child(ctx, candidate, free)
	if err != nil {
		return nil, err
	}
	child := &screenedNode{f: n.f, fast: fast, set: append(slices.Clone(n.set), candidate), cost: fast.Cost() + n.f.shift, cutoff: n.cutoff}
	if child.cost < n.cutoff {
		child.cost, err = n.f.Cost(ctx, child.set)
	}
	return child, err
}
