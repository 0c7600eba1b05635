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
	Sets  [2][]int // by side
	Costs Costs
	// Regret is what the follower would gain by the best other reply tried, and ReplyProven says that all were.
	Regret      float64
	ReplyProven bool
}

// Lead is the result of Leader.
type Lead struct {
	Best    Commitment
	Naive   Commitment // the design that is best if the follower buys nothing
	Optimal bool
	Tally
}

const (
	listedReplies = 20_000 // up to here the follower's sets are all tried
	leaderBatch   = 8192
	// leaderEffort is the most work that enumeration starts on without a time limit: about ten minutes on one core.
	leaderEffort = 2e13
)

type leading struct {
	*oracle
	side    int
	replies [][]int // nil if there are too many
}

// Leader finds the set that costs one side least after the other's best reply. Ties among
// replies go against the leader. If the context ends it returns the best so far.
func Leader(ctx context.Context, g *Game, side int) (*Lead, error) {
	l := &leading{oracle: newOracle(g), side: side}
	if _, within := g.Spaces[1-side].CountUpTo(ctx, listedReplies); within {
		l.replies = slices.Collect(g.Spaces[1-side].All())
	}
	naive, err := l.bestReply(ctx, side, pure(nil), true)
	if err != nil {
		return nil, err
	}
	lead := &Lead{}
	if lead.Naive, err = l.answer(ctx, naive.Set, true); err != nil {
		return nil, err
	}
	lead.Best = lead.Naive
	if err := l.improve(ctx, lead); err != nil && ctx.Err() == nil {
		return nil, err
	}
	lead.Tally = l.Tally
	return lead, nil
}

// answer finds the follower's best reply. Where it must not fail, it outlasts the context.
func (l *leading) answer(ctx context.Context, set []int, must bool) (c Commitment, err error) {
	replies, proven, patient := l.replies, true, ctx
	if must {
		patient = context.WithoutCancel(ctx)
	}
	if replies == nil {
		found, err := l.bestReply(ctx, 1-l.side, pure(set), must)
		if err != nil {
			return c, err
		}
		replies, proven = [][]int{found.Set}, found.proven && l.ZeroSum // otherwise a tie could be worse for the leader
	}
	table, err := l.table(patient, [][]int{set}, replies)
	if err != nil {
		return c, err
	}
	row, follower := table[0], 1-l.side
	least := slices.MinFunc(row, func(a, b Costs) int { return cmp.Compare(a[follower], b[follower]) })[follower]
	choice := -1
	for j, cell := range row {
		if cell[follower] <= least+l.tolerance(follower, least) && (choice < 0 || cell[l.side] > row[choice][l.side]+l.tolerance(l.side, cell[l.side])) {
			choice = j
		}
	}
	c.Sets[l.side], c.Sets[follower], c.Costs, c.ReplyProven = set, replies[choice], row[choice], proven
	if !math.IsInf(least, 1) {
		c.Regret = row[choice][follower] - least
	}
	return c, nil
}

// Cost makes the leader's cost after the best reply a search.Function.
func (l *leading) Cost(ctx context.Context, set []int) (float64, error) {
	c, err := l.answer(ctx, set, false)
	return c.Costs[l.side], err
}

func (l *leading) Resolution() float64 { return l.oracle.Resolution }

func (l *leading) Effort(int) float64 {
	return l.typicalEffort() * float64(cmp.Or(len(l.replies), listedReplies))
}

func (l *leading) consider(lead *Lead, c Commitment) {
	if cost := lead.Best.Costs[l.side]; c.Costs[l.side] < cost-l.tolerance(l.side, cost) {
		lead.Best = c
	}
}

func (l *leading) improve(ctx context.Context, lead *Lead) error {
	space := l.Spaces[l.side]
	found, err := search.Minimise(ctx, l, space, search.Options{
		Method: search.Swap, Threads: 1, Bare: true, Progress: func(p search.Progress) { l.report(p.Stage, p.Share) },
	})
	if err != nil {
		return err
	}
	c, err := l.answer(ctx, found.Best[0].Set, true)
	if err != nil {
		return err
	}
	l.consider(lead, c)

	effort := l.Effort(0)
	if l.ZeroSum {
		effort = 3 * l.typicalEffort() // most sets fall to one of the first replies tried
	}
	limit := int(leaderEffort / effort)
	if _, limited := ctx.Deadline(); limited {
		limit = max(limit, 20_000_000)
	}
	total, within := space.CountUpTo(ctx, limit)
	if !within || l.replies == nil {
		return nil
	}
	kills := make([]int, len(l.replies))
	batch, done := make([][]int, 0, leaderBatch), 0
	for set := range space.All() {
		if batch, done = append(batch, set), done+1; len(batch) < min(leaderBatch, 1+2_000_000/len(l.replies)) && done < total {
			continue
		}
		if err := l.sift(ctx, lead, batch, kills); err != nil {
			return err
		}
		batch = batch[:0]
		l.report("proof", float64(done)/float64(total))
	}
	lead.Optimal = true
	return nil
}

// sift looks for a better set in a batch.
func (l *leading) sift(ctx context.Context, lead *Lead, batch [][]int, kills []int) (err error) {
	if l.ZeroSum {
		batch, err = l.survivors(ctx, lead.Best.Costs[l.side], batch, kills)
	} else {
		_, err = l.table(ctx, batch, l.replies) // in one piece, so that it can be shared out
	}
	if err != nil {
		return err
	}
	for _, set := range batch {
		c, err := l.answer(ctx, set, false)
		if err != nil {
			return err
		}
		l.consider(lead, c)
	}
	return nil
}

// survivors drops each set as soon as one reply lifts its cost to the cutoff. In a zero-sum
// game the best reply does at least as much. Replies that have sunk the most sets go first.
func (l *leading) survivors(ctx context.Context, cutoff float64, sets [][]int, kills []int) (alive [][]int, err error) {
	order := make([]int, len(l.replies))
	for j := range order {
		order[j] = j
	}
	slices.SortStableFunc(order, func(a, b int) int { return kills[b] - kills[a] })
	type trial struct{ set, next int }
	trials := make([]trial, len(sets))
	for i := range trials {
		trials[i].set = i
	}
	for len(trials) > 0 {
		var situations [][]int
		var going []trial
		for _, t := range trials {
			situation := l.nextBite(sets[t.set], order, &t.next)
			if situation == nil {
				alive = append(alive, sets[t.set])
			} else {
				situations, going = append(situations, situation), append(going, t)
			}
		}
		costs, err := l.costs(ctx, situations)
		if err != nil {
			return nil, err
		}
		trials = trials[:0]
		for k, t := range going {
			if cost := costs[k][l.side]; cost >= cutoff-l.tolerance(l.side, cutoff) && !math.IsInf(cost, 1) {
				kills[order[t.next-1]]++
			} else {
				trials = append(trials, t)
			}
		}
	}
	return alive, nil
}

// nextBite advances to the next reply that changes anything for the set, and returns the two together, or nil.
func (l *leading) nextBite(set, order []int, next *int) []int {
	for *next < len(order) {
		reply := l.replies[order[*next]]
		*next++
		if situation := l.effective(set, reply); len(situation) > len(set) {
			return situation
		}
	}
	return nil
}
