package search

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
)

// option is a move under consideration. Its merit is its gain for each unit of weight.
type option struct {
	add    []int
	weight float64
	floor  float64 // of the cost after it; the cost itself once tried
	tried  bool
}

// options lists the moves that begin with each candidate, with floors on their costs.
func (r *run) options(ctx context.Context, space *Space, around Neighbourhood, set, candidates []int, perPrice bool) ([]option, error) {
	if len(candidates) == 0 {
		return nil, nil
	}
	floors, err := around.Floors(ctx, candidates)
	if err != nil {
		return nil, err
	}
	if counter, ok := around.(Counter); ok {
		r.evaluations += counter.Evaluations()
	}
	r.lastCandidates, r.lastFloors = candidates, floors
	options := make([]option, 0, len(candidates))
	seen := map[string]bool{}
	for i, e := range candidates {
		if len(space.Rules) == 0 {
			options = append(options, option{add: candidates[i : i+1], floor: floors[i]})
			continue
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		for _, add := range space.bundles(set, e) {
			if key := fmt.Sprint(sorted(add)); len(add) == 1 {
				options = append(options, option{add: add, floor: floors[i]})
			} else if !seen[key] {
				seen[key], options = true, append(options, option{add: add, floor: math.Inf(-1)})
			}
		}
	}
	for i := range options {
		if options[i].weight = float64(len(options[i].add)); perPrice {
			// A free candidate that gains anything goes first.
			options[i].weight = max(space.Price(options[i].add), 1e-9*space.Prices[space.cheapest[len(space.cheapest)-1]])
		}
	}
	return options, nil
}

// bestMove returns the move of the greatest merit after which the limits can still be met,
// or nil. It tries only moves whose floors leave them a chance; ties go to the earlier.
func (r *run) bestMove(ctx context.Context, space *Space, around Neighbourhood, set, candidates []int, perPrice bool) (*option, error) {
	options, err := r.options(ctx, space, around, set, candidates, perPrice)
	if err != nil || len(options) == 0 {
		return nil, err
	}
	c := comparison{run: r, space: space, around: around, set: set, options: options, now: around.Cost(), leader: -1}
	if math.IsInf(c.now, 1) {
		c.now = 0
	}
	all := make([]int, len(options))
	for i := range all {
		all[i] = i
	}
	if err := c.findBestMerit(ctx, all); err != nil || c.leader < 0 {
		return nil, err
	}
	return c.earliestTie(ctx)
}

// comparison is the state of one call to bestMove.
type comparison struct {
	*run
	space   *Space
	around  Neighbourhood
	set     []int
	options []option
	now     float64
	leader  int
}

func (c *comparison) merit(i int) float64 { return (c.now - c.options[i].floor) / c.options[i].weight }

// level returns the cost at which option i would draw with the leader, and the margin of rounding around it.
func (c *comparison) level(i int) (cost, margin float64) {
	if c.leader < 0 {
		return math.Inf(1), 0
	}
	gain := c.merit(c.leader) * c.options[i].weight
	cost = c.now - gain
	return cost, c.best.rounding(cost) + 1e-10*min(math.Abs(gain), math.Abs(cost))
}

func (c *comparison) findBestMerit(ctx context.Context, waiting []int) error {
	byMerit := func(a, b int) int { return cmp.Or(cmp.Compare(c.merit(b), c.merit(a)), a-b) }
	// One exact cost rules out most options before any sorting.
	first := slices.MinFunc(waiting, byMerit)
	guesser, guesses := c.around.(Guesser)
	if guesses {
		guess := func(i int) float64 { return (c.now - guesser.Guess(c.options[i].add[0])) / c.options[i].weight }
		first = slices.MaxFunc(waiting, func(a, b int) int { return cmp.Compare(guess(a), guess(b)) })
	}
	if guesses || !math.IsInf(c.options[first].floor, -1) {
		if err := c.try(ctx, []int{first}, true); err != nil {
			return err
		}
	}
	for ordered := false; ; ordered = true {
		waiting = slices.DeleteFunc(waiting, func(i int) bool {
			level, margin := c.level(i)
			return c.options[i].tried || c.options[i].floor >= level-margin
		})
		if len(waiting) == 0 {
			return nil
		}
		if !ordered {
			slices.SortFunc(waiting, byMerit)
		}
		if err := c.try(ctx, waiting, true); err != nil {
			return err
		}
	}
}

func (c *comparison) earliestTie(ctx context.Context) (*option, error) {
	for i := range c.leader {
		level, margin := c.level(i)
		if !c.options[i].tried && c.options[i].floor <= level+margin {
			if err := c.try(ctx, []int{i}, false); err != nil {
				return nil, err
			}
		}
		if c.options[i].floor <= level+margin {
			return &c.options[i], nil
		}
	}
	return &c.options[c.leader], nil
}

// try settles some of the first options listed, at least one.
func (c *comparison) try(ctx context.Context, list []int, canLead bool) error {
	const window = 1024
	var moves []Move
	var which []int
	for _, i := range list[:min(len(list), window)] {
		o := &c.options[i]
		if len(c.space.Rules) == 0 && c.space.hasMinima() {
			if err := ctx.Err(); err != nil {
				return err
			}
			if _, found := c.space.complete(with(c.set, o.add...)); !found {
				o.floor, o.tried = math.Inf(1), true
				continue
			}
		}
		level, margin := c.level(i)
		moves, which = append(moves, Move{Add: o.add, Cutoff: level + 2*margin}), append(which, i)
	}
	if len(moves) == 0 {
		return nil
	}
	costs, err := c.tryMoves(ctx, c.around, moves)
	if err != nil {
		return err
	}
	for k, cost := range costs {
		i := which[k]
		c.options[i].floor, c.options[i].tried = cost, true
		if level, _ := c.level(i); canLead && cost < level {
			c.leader = i
		}
	}
	return nil
}
