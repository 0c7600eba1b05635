package search

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
)

// Step is one pick and the cost after it.
type Step struct {
	Candidate int
	Cost      float64
	// Joined says that the pick was made together with the next, and Cost is the cost after both.
	Joined bool
}

func setOf(steps []Step) []int {
	set := make([]int, len(steps))
	for i, step := range steps {
		set[i] = step.Candidate
	}
	return set
}

func appendSteps(steps []Step, add []int, cost float64) []Step {
	for i, e := range add {
		steps = append(steps, Step{Candidate: e, Cost: cost, Joined: i < len(add)-1})
	}
	return steps
}

// option is a move under consideration. Its merit is its gain for each unit of weight.
type option struct {
	add    []int
	weight float64
	floor  float64 // of the cost after it; the cost itself once tried
	tried  bool
}

// greedy picks by gain and, under a budget, also by gain per price, and keeps the better path.
func (r *run) greedy(ctx context.Context) error {
	for _, perPrice := range []bool{false, true} {
		if perPrice && !r.pricesMatter() {
			break
		}
		steps, err := r.climb(ctx, r.space, nil, perPrice, func(steps []Step) {
			r.report("greedy", max(float64(len(steps))/float64(r.space.Max), r.space.Price(setOf(steps))/r.space.Budget))
		})
		if err != nil && (ctx.Err() == nil || r.path != nil) {
			return err
		}
		if err != nil {
			if steps, err = r.finishQuickly(ctx, steps); err != nil {
				return err
			}
			r.cutShort = true
		}
		if cost := r.costAfter(steps); r.path == nil || cost < r.costAfter(r.path)-r.best.tolerance(cost) {
			r.path = append([]Step{}, steps...)
		}
		if r.cutShort {
			break
		}
	}
	if set := setOf(r.path); r.space.Allows(set) {
		r.best.offer(set, r.costAfter(r.path))
	}
	return ctx.Err()
}

func (r *run) pricesMatter() bool {
	s := r.space
	return s.hasBudget() && len(s.open) > 0 && s.Prices[s.cheapest[0]] != s.Prices[s.cheapest[len(s.open)-1]]
}

func (r *run) costAfter(steps []Step) float64 {
	if len(steps) == 0 {
		return r.best.baseline
	}
	return steps[len(steps)-1].Cost
}

// climb adds the best move to the start until the space is full or nothing gains. On an error it returns the steps so far.
func (r *run) climb(ctx context.Context, space *Space, start []int, perPrice bool, progress func([]Step)) (steps []Step, err error) {
	around, err := r.around(ctx, start)
	if err != nil {
		return nil, err
	}
	for set := start; ; {
		progress(steps)
		candidates := space.fitting(set, space.outside(set))
		if missing := without(space.Require, set...); len(missing) > 0 {
			candidates = missing
		}
		best, err := r.bestMove(ctx, space, around, set, candidates, perPrice)
		if err != nil || best == nil {
			return steps, err
		}
		if gains := best.floor < around.Cost()-r.best.rounding(around.Cost()); !gains && space.Allows(set) {
			return steps, nil
		} else if !gains && len(set) >= space.Min {
			// Only a minimum calls for another pick, so let the pick serve it.
			allowed, _, err := space.complete(set, nil)
			if err != nil {
				return steps, err
			}
			if best, err = r.bestMove(ctx, space, around, set, sorted(allowed[len(set):]), perPrice); err != nil || best == nil {
				return steps, err
			}
		}
		set, steps = with(set, best.add...), appendSteps(steps, best.add, best.floor)
		if len(set) >= space.Max {
			return steps, nil
		}
		if err := around.Add(ctx, best.add); err != nil {
			return steps, err
		}
	}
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
		bundles, err := space.bundles(set, e)
		if err != nil {
			return nil, err
		}
		for _, add := range bundles {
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
	return c.now - gain, c.best.rounding(c.now) + 1e-10*math.Abs(gain)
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
			if _, found, err := c.space.complete(with(c.set, o.add...), nil); err != nil {
				return err
			} else if !found {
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

// finishQuickly completes an interrupted path to an allowed set, with the candidates that last looked best.
func (r *run) finishQuickly(ctx context.Context, steps []Step) ([]Step, error) {
	order := make([]int, len(r.lastCandidates))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(r.lastFloors[a], r.lastFloors[b]) })
	set := with(setOf(steps), without(r.space.Require, setOf(steps)...)...)
	for _, i := range order {
		if e := r.lastCandidates[i]; len(set) < r.space.Min && !slices.Contains(set, e) {
			if _, found, _ := r.space.complete(with(set, e), nil); found {
				set = with(set, e)
			}
		}
	}
	set, _, err := r.space.complete(set, nil)
	if err != nil || len(set) <= len(steps) {
		return steps, err
	}
	cost, err := r.f.Cost(context.WithoutCancel(ctx), set)
	return appendSteps(steps, set[len(steps):], cost), err
}
