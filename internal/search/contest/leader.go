package contest

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/infostruct/infostruct/internal/search"
)

// Commitment is the leader's set with the follower's best reply.
type Commitment struct {
	Sets      [2][]int // by side
	Costs     Costs
	Unopposed float64 // the leader's cost if the follower buys nothing
	// Regret is what the follower would gain by the best other reply tried, and ReplyProven says that all were.
	Regret      float64
	ReplyProven bool
}

// Lead is the result of Leader.
type Lead struct {
	Best    Commitment
	Naive   Commitment // the design that is best if the follower buys nothing
	Optimal bool
	Tally   Tally
}

const (
	listedReplies = 20_000 // up to here the follower's sets are all tried
	// A batch of the leader's sets has at most so many, and so many pairs with the replies.
	batchSets  = 8192
	batchPairs = 500_000
	// leaderEffort is the most work that enumeration starts on without a deadline: about ten minutes on one core.
	leaderEffort = 2e13
	// timedSets is the most sets that it starts on with a deadline, whatever their work.
	timedSets = 20_000_000
	// repliesToSink is how many replies a set usually meets in a zero-sum game before one rules it out.
	repliesToSink = 3
)

// leading is one side's choice as the leader (Stackelberg, 1934).
type leading struct {
	oracle  *oracle
	side    int
	replies [][]int // nil if there are too many
	sunk    []int   // by reply: how many sets it has ruled out
	lead    Lead
}

// Leader finds the set that costs one side least after the other's best reply. Ties among
// replies go against the leader. If the context ends it returns the best so far.
func Leader(ctx context.Context, g *Game, side int) (*Lead, error) {
	l := &leading{oracle: newOracle(g), side: side}
	lenient, cancel := search.WithGrace(ctx)
	defer cancel()
	if _, within := g.Spaces[1-side].CountUpTo(lenient, listedReplies); within {
		l.replies = slices.Collect(g.Spaces[1-side].All(lenient))
	}
	if lenient.Err() != nil {
		l.replies = nil
	}
	naive, err := l.oracle.bestReply(ctx, side, pure(nil), true)
	if err != nil {
		return nil, err
	}
	l.lead.Naive, err = l.answerInTime(ctx, naive.set)
	if err != nil {
		return nil, err
	}
	l.lead.Naive.Unopposed = naive.cost
	l.lead.Best = l.lead.Naive
	err = l.improve(ctx)
	if err == nil {
		err = l.enumerate(ctx)
	}
	if err != nil && ctx.Err() == nil {
		return nil, err
	}
	l.lead.Tally = l.oracle.tally
	if best := &l.lead.Best; !slices.Equal(best.Sets[side], naive.set) {
		alone, err := g.Cost(context.WithoutCancel(ctx), best.Sets[side])
		best.Unopposed = alone[side]
		return &l.lead, err
	}
	l.lead.Best.Unopposed = naive.cost
	return &l.lead, nil
}

// answerInTime finds the follower's best reply or, if the context ends, the best of those tried by shortly after.
func (l *leading) answerInTime(ctx context.Context, set []int) (Commitment, error) {
	lenient, cancel := search.WithGrace(ctx)
	defer cancel()
	if l.replies == nil {
		found, err := l.oracle.bestReply(lenient, 1-l.side, pure(set), true)
		if err != nil {
			return Commitment{}, err
		}
		return l.answerWith(context.WithoutCancel(ctx), set, found)
	}
	best, err := l.answerAmong(context.WithoutCancel(ctx), set, l.replies[:1])
	// The oracle remembers the replies tried, so each pass pays only for its second half.
	for tried := 1; tried < len(l.replies) && err == nil; tried *= 2 {
		var better Commitment
		better, err = l.answerAmong(lenient, set, l.replies[:min(2*tried, len(l.replies))])
		if err == nil {
			best = better
		} else if lenient.Err() != nil {
			return best, nil
		}
	}
	best.ReplyProven = true
	return best, err
}

// answer finds the follower's best reply, by a quick search if they are too many to list.
func (l *leading) answer(ctx context.Context, set []int) (Commitment, error) {
	if err := ctx.Err(); err != nil {
		return Commitment{}, err
	}
	if l.replies != nil {
		c, err := l.answerAmong(ctx, set, l.replies)
		c.ReplyProven = true
		return c, err
	}
	found, err := l.oracle.bestReply(ctx, 1-l.side, pure(set), false)
	if err != nil || ctx.Err() != nil {
		return Commitment{}, cmp.Or(err, ctx.Err())
	}
	return l.answerWith(ctx, set, found)
}

func (l *leading) answerWith(ctx context.Context, set []int, found reply) (Commitment, error) {
	c, err := l.answerAmong(ctx, set, [][]int{found.set})
	c.ReplyProven = found.proven && l.oracle.game.ZeroSum // otherwise a tie could be worse for the leader
	return c, err
}

// answerAmong takes the follower's best of some replies.
func (l *leading) answerAmong(ctx context.Context, set []int, replies [][]int) (c Commitment, err error) {
	table, err := l.oracle.table(ctx, [][]int{set}, replies)
	if err != nil {
		return c, err
	}
	row, follower := table[0], 1-l.side
	least := slices.MinFunc(row, func(a, b Costs) int { return cmp.Compare(a[follower], b[follower]) })[follower]
	choice := -1
	for j, cell := range row {
		if cell[follower] > least+l.oracle.tolerance(follower, least) {
			continue
		}
		if choice < 0 || cell[l.side] > row[choice][l.side]+l.oracle.tolerance(l.side, cell[l.side]) {
			choice = j
		}
	}
	c.Sets[l.side], c.Sets[follower], c.Costs = set, replies[choice], row[choice]
	if !math.IsInf(least, 1) {
		c.Regret = row[choice][follower] - least
	}
	return c, nil
}

// keepBetter replaces a commitment by one that clearly costs the leader less.
func (l *leading) keepBetter(kept *Commitment, c Commitment) {
	cost := kept.Costs[l.side]
	if c.Costs[l.side] < cost-l.oracle.tolerance(l.side, cost) {
		*kept = c
	}
}

// afterReply is the leader's cost after the best reply, as a search.Function for one thread. One cost is a search of
// its own, so it keeps to the contest's context even where the caller would wait, and notes the best set that it sees.
type afterReply struct {
	leading *leading
	ctx     context.Context
	best    Commitment
}

func (f *afterReply) Cost(_ context.Context, set []int) (float64, error) {
	l := f.leading
	c, err := l.answer(f.ctx, set)
	if err == nil && l.oracle.game.Spaces[l.side].Allows(set) {
		c.Sets[l.side] = slices.Sorted(slices.Values(set))
		l.keepBetter(&f.best, c)
	}
	return c.Costs[l.side], err
}

func (f *afterReply) Resolution() float64 { return f.leading.oracle.game.Resolution }
func (f *afterReply) Effort(int) float64  { return f.leading.answerEffort() }

func (l *leading) answerEffort() float64 {
	return l.oracle.typicalEffort() * float64(cmp.Or(len(l.replies), listedReplies))
}

// improve looks for a better set by greedy and exchanges.
func (l *leading) improve(ctx context.Context) error {
	f := &afterReply{leading: l, ctx: ctx, best: l.lead.Best}
	found, err := search.Minimise(ctx, f, l.oracle.game.Spaces[l.side], search.Options{
		Method: search.Swap, Threads: 1, Bare: true,
		Progress: func(p search.Progress) { l.oracle.report(p.Stage, p.Share) },
	})
	if ctx.Err() != nil {
		l.lead.Best = f.best
		return ctx.Err()
	}
	if err != nil {
		return err
	}
	c, err := l.answerInTime(ctx, found.Best[0].Set)
	if err == nil && (c.ReplyProven || ctx.Err() == nil) {
		l.keepBetter(&l.lead.Best, c)
	}
	return err
}

// enumerate tries all the leader's sets against all replies, unless they are too many.
func (l *leading) enumerate(ctx context.Context) error {
	if l.replies == nil {
		return nil
	}
	effort := l.answerEffort()
	if l.oracle.game.ZeroSum {
		effort = repliesToSink * l.oracle.typicalEffort()
	}
	limit := int(leaderEffort / effort)
	if _, timed := ctx.Deadline(); timed {
		limit = max(limit, timedSets)
	}
	space := l.oracle.game.Spaces[l.side]
	total, within := space.CountUpTo(ctx, limit)
	if !within {
		return nil
	}
	l.sunk = make([]int, len(l.replies))
	size := min(batchSets, 1+batchPairs/len(l.replies))
	batch, done := make([][]int, 0, size), 0
	for set := range space.All(ctx) {
		batch, done = append(batch, set), done+1
		if len(batch) < size && done < total {
			continue
		}
		if err := l.sift(ctx, batch); err != nil {
			return err
		}
		batch = batch[:0]
		l.oracle.report("proof", float64(done)/float64(total))
	}
	l.lead.Optimal = done == total && l.lead.Best.ReplyProven
	return nil
}

// sift looks for a better set in a batch.
func (l *leading) sift(ctx context.Context, batch [][]int) (err error) {
	if l.oracle.game.ZeroSum {
		batch, err = l.survivors(ctx, batch)
	} else {
		_, err = l.oracle.table(ctx, batch, l.replies) // in one piece, so that it can be shared out
	}
	if err != nil {
		return err
	}
	for _, set := range batch {
		c, err := l.answer(ctx, set)
		if err != nil {
			return err
		}
		l.keepBetter(&l.lead.Best, c)
	}
	return nil
}

// survivors drops each set as soon as one reply lifts its cost to the best set's. In a zero-sum
// game the best reply does at least as much. Replies that have sunk the most sets go first.
func (l *leading) survivors(ctx context.Context, sets [][]int) (alive [][]int, err error) {
	cutoff := l.lead.Best.Costs[l.side]
	cutoff -= l.oracle.tolerance(l.side, cutoff)
	order := make([]int, len(l.replies))
	for j := range order {
		order[j] = j
	}
	slices.SortStableFunc(order, func(a, b int) int { return l.sunk[b] - l.sunk[a] })
	type trial struct{ set, next int }
	trials := make([]trial, len(sets))
	for i := range trials {
		trials[i].set = i
	}
	for len(trials) > 0 {
		var situations [][]int
		var going []trial
		for _, t := range trials {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			situation := l.nextEffective(sets[t.set], order, &t.next)
			if situation == nil {
				alive = append(alive, sets[t.set])
			} else {
				situations, going = append(situations, situation), append(going, t)
			}
		}
		costs, err := l.oracle.costs(ctx, situations)
		if err != nil {
			return nil, err
		}
		trials = trials[:0]
		for k, t := range going {
			cost := costs[k][l.side]
			if cost >= cutoff && !math.IsInf(cost, 1) {
				l.sunk[order[t.next-1]]++
			} else {
				trials = append(trials, t)
			}
		}
	}
	return alive, nil
}

// nextEffective advances to the next reply that changes anything for the set, and returns the two together, or nil.
func (l *leading) nextEffective(set, order []int, next *int) []int {
	for *next < len(order) {
		reply := l.replies[order[*next]]
		*next++
		situation := l.oracle.effective(set, reply)
		if len(situation) > len(set) {
			return situation
		}
	}
	return nil
}
