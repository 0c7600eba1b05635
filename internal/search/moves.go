package search

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
)

// candidate is one with a floor on the cost after adding it.
type candidate struct {
	index int
	floor float64
}

// option is a move under consideration. Its merit is its gain for each unit of weight.
type option struct {
	add     []int
	weight  float64
	floor   float64 // of the cost after it; the cost itself once tried
	tried   bool
	witness []int // an allowed set that holds the set after it, if one is known
}

// tryWindow is the most moves that are offered to a Neighbourhood at once.
const tryWindow = 1024

// listMoves lists the moves that begin with each candidate, with floors on their costs.
// near is an allowed set that resembles the given one.
func (r *run) listMoves(
	ctx context.Context, space *Space, around Neighbourhood, set, near, candidates []int,
) ([]option, error) {
	if len(candidates) == 0 {
		return nil, nil
	}
	floors, err := r.floors(ctx, around, len(set), candidates)
	if err != nil {
		return nil, err
	}
	r.last = r.last[:0]
	options := make([]option, 0, len(candidates))
	seen := map[string]bool{}
	for i, e := range candidates {
		r.last = append(r.last, candidate{e, floors[i]})
		if len(space.Rules) == 0 {
			options = append(options, option{add: candidates[i : i+1], floor: floors[i]})
			continue
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		for _, add := range space.bundles(set, near, e) {
			key := fmt.Sprint(sorted(add))
			if len(add) == 1 {
				options = append(options, option{add: add, floor: floors[i]})
			} else if !seen[key] {
				options = append(options, option{add: add, floor: math.Inf(-1)})
			}
			seen[key] = true
		}
	}
	return options, nil
}

// bestMove returns the move of the greatest merit after which the limits can still be met, or nil.
// It tries only moves whose floors leave them a chance; ties go to the earlier.
func (a *ascent) bestMove(ctx context.Context, around Neighbourhood, candidates []int) (*option, error) {
	options, err := a.run.listMoves(ctx, a.space, around, a.set, a.witness, candidates)
	if err != nil || len(options) == 0 {
		return nil, err
	}
	for i := range options {
		options[i].weight = a.weight(options[i].add)
	}
	c := comparison{ascent: a, around: around, options: options, now: around.Cost(), leader: -1}
	valueless := math.IsInf(c.now, 1)
	if valueless {
		c.now = 0
	}
	err = c.findLeader(ctx)
	switch {
	case err != nil:
		return nil, err
	case c.leader >= 0:
		return c.earliestTie(ctx)
	case valueless:
		return a.bestRepair(ctx, candidates)
	}
	return nil, nil
}

func (a *ascent) weight(add []int) float64 {
	if !a.perPrice {
		return float64(len(add))
	}
	// A free candidate counts as this share of the dearest, so that it goes first if it gains anything.
	const freeShare = 1e-9
	return max(a.space.Price(add), freeShare*a.space.highestPrice())
}

// A floor lies a little below its cost, to be safe from rounding, so no floor rules out a tie.
// Once manyTies moves have tied with the best, those whose floors come within floorShare of its scale count as ties too.
const (
	manyTies   = 16
	floorShare = 1e-7
)

// tieBand is how far below a cost a floor may lie and still be passed over, after so many ties with that cost.
func (b *incumbents) tieBand(ties int, cost float64) float64 {
	if ties < manyTies {
		return 0
	}
	return floorShare * b.scale(cost)
}

// comparison is the state of one call to bestMove.
type comparison struct {
	ascent  *ascent
	around  Neighbourhood
	options []option
	now     float64
	leader  int // the best option tried, or -1
	ties    int // with the leader
}

func (c *comparison) merit(i int) float64 { return (c.now - c.options[i].floor) / c.options[i].weight }

// level returns the cost at which option i would draw with the leader, and the margin of rounding around it.
func (c *comparison) level(i int) (cost, margin float64) {
	if c.leader < 0 {
		return math.Inf(1), 0
	}
	leader := &c.options[c.leader]
	gain, ratio := c.now-leader.floor, c.options[i].weight/leader.weight
	// Under equal weights this is the leader's cost to the last digit, however large the gain.
	cost = leader.floor - gain*(ratio-1)
	return cost, c.ascent.run.best.rounding(cost) + tieShare*min(math.Abs(gain*ratio), math.Abs(cost))
}

// hopeless reports whether an option need not be tried.
func (c *comparison) hopeless(i int) bool {
	level, margin := c.level(i)
	o := &c.options[i]
	if o.tried || o.floor >= level-margin {
		return true
	}
	if o.floor < level-c.ascent.run.best.tieBand(c.ties, level) {
		return false
	}
	c.ascent.doubt = max(c.ascent.doubt, level-o.floor)
	return true
}

// findLeader tries options in the order of their floors, as lazy greedy does (Minoux, 1978).
func (c *comparison) findLeader(ctx context.Context) error {
	waiting := make([]int, len(c.options))
	for i := range waiting {
		waiting[i] = i
	}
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
	waiting = slices.DeleteFunc(waiting, c.hopeless)
	slices.SortFunc(waiting, byMerit)
	for len(waiting) > 0 {
		if err := c.try(ctx, waiting, true); err != nil {
			return err
		}
		waiting = slices.DeleteFunc(waiting, c.hopeless)
	}
	return nil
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
	window := tryWindow
	if c.ascent.space.isCover {
		window = 4 // the limits cost more to check than most moves do to try
	}
	var moves []Move
	var which []int
	for _, i := range list[:min(len(list), window)] {
		if err := ctx.Err(); err != nil {
			return err
		}
		if c.admit(ctx, &c.options[i]) {
			// A cost above level + margin loses; the second margin keeps a cut-short solve clear of that.
			level, margin := c.level(i)
			moves, which = append(moves, Move{Add: c.options[i].add, Cutoff: level + 2*margin}), append(which, i)
		}
	}
	if len(moves) == 0 {
		return nil
	}
	costs, err := c.ascent.run.tryMoves(ctx, c.around, len(c.ascent.set), moves)
	if err != nil {
		return err
	}
	for k, cost := range costs {
		i := which[k]
		level, margin := c.level(i)
		c.options[i].floor, c.options[i].tried = cost, true
		switch {
		case cost < level-margin:
			c.ties = 0
		case cost <= level+margin:
			c.ties++
		}
		if canLead && cost < level {
			c.leader = i
		}
	}
	return nil
}

// admit reports whether the limits can be met after a move, and strikes it out if not. Under rules, all that are listed can.
func (c *comparison) admit(ctx context.Context, o *option) bool {
	a := c.ascent
	if o.witness != nil || len(a.space.Rules) > 0 || !a.space.hasMinima() {
		return true
	}
	witness, found := a.complete(ctx, o.add)
	if found {
		o.witness = witness
	} else {
		o.floor, o.tried, a.ruledOut[o.add[0]] = math.Inf(1), true, true
	}
	return found
}
