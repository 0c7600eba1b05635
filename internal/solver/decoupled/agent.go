package decoupled

import (
	"cmp"
	"context"
	"slices"

	"github.com/infostruct/infostruct/internal/solver/model"
)

// agent is one agent's part of a bound.
type agent struct {
	number     int
	source     Source
	holds      []model.Reading   // with the set bought
	gifts      []model.Reading   // what it may get from candidates that count for another agent
	candidates []int             // that count for this one
	blocks     [][]model.Reading // the most that each may bring
	sensors    []int             // their positions among the candidates
	links      []int             // and the other candidates'

	given     float64  // the gain of the gifts
	profile   *profile // beyond that
	whole     *branch  // with links as blocks like any other; nil if the source has no such choice
	branches  []*branch
	tightened []bool // by size
}

// sortOffers gives each free candidate to its first receiver. Whoever else it may reach gets it as a gift.
func sortOffers(m *model.Model, set, free []int) (agents []*agent) {
	byNumber := make([]*agent, len(m.Agents))
	for i, readings := range m.Holdings(set) {
		if m.Agents[i].Decisions > 0 {
			byNumber[i] = &agent{number: i, holds: readings}
			agents = append(agents, byNumber[i])
		}
	}
	bought, possible := m.Relays(set), slices.Concat(set, free)
	for _, e := range free {
		counted := false
		for _, arrival := range m.MostDelivered(e, bought, possible) {
			switch a := byNumber[arrival.Agent]; {
			case a == nil:
			case counted:
				a.gifts = append(a.gifts, arrival.Readings...)
			default:
				kind := &a.links
				if m.Candidates[e].Sensor && m.Candidates[e].Reaches(a.number) {
					kind = &a.sensors
				}
				*kind = append(*kind, len(a.candidates))
				a.candidates, a.blocks, counted = append(a.candidates, e), append(a.blocks, arrival.Readings), true
			}
		}
	}
	return agents
}

func (a *agent) sameChoice(other *agent) bool {
	sameLinks := !slices.ContainsFunc(a.links, func(k int) bool { return k >= len(other.blocks) || !slices.Equal(a.blocks[k], other.blocks[k]) })
	return sameLinks && slices.Equal(a.candidates, other.candidates) && slices.Equal(a.holds, other.holds) && slices.Equal(a.gifts, other.gifts)
}

// share is the agent's part of a budget.
func (a *agent) share(free int) float64 { return float64(len(a.candidates)+1) / float64(free+1) }

// slack is how far the bound for a size lies above a set that was tried.
func (a *agent) slack(size int) float64 { return a.profile.best[size] - a.profile.tried[size] }

// branch is the agent's sets that hold some of its links. It has those links for the price of charged picks, and chooses among blocks.
type branch struct {
	links   []int
	charged int
	blocks  []int // positions among the agent's candidates
	choice  *Choice
	profile *profile

	regression *Regression // nil until it is affordable
	ranked     bool
	tightened  []bool // by size
}

func (a *agent) newBranch(ctx context.Context, links []int, charged int, blocks []int, count int, w *work) (*branch, error) {
	given := slices.Concat(a.gifts, slices.Concat(model.Select(a.blocks, links)...))
	choice, err := a.source(ctx, a.number, given, model.Select(a.blocks, blocks), len(blocks) > len(a.sensors))
	if choice == nil || err != nil {
		return nil, err
	}
	w.spend(choice.Effort)
	b := &branch{
		links: links, charged: charged, blocks: blocks, choice: choice,
		profile: newProfile(len(blocks), count, choice.Most), tightened: make([]bool, count+1),
	}
	return b, b.writeOut(ctx, w)
}

// writeOut sets up the regression if it is affordable, and tries the smallest sets.
func (b *branch) writeOut(ctx context.Context, w *work) (err error) {
	if b.regression != nil || b.choice.Regression == nil || len(b.blocks) == 0 || !w.afford(b.choice.RegressionEffort) {
		return nil
	}
	b.regression, err = b.choice.Regression(ctx)
	if err == nil {
		b.regression.look(ctx, b.profile, min(w.enumeration, quickEnumeration), w)
	}
	return cmp.Or(err, ctx.Err())
}

// look sets up the agent's first profile.
func (a *agent) look(ctx context.Context, count int, w *work) (err error) {
	a.tightened = make([]bool, count+1)
	a.tightened[0] = true
	a.whole, err = a.newBranch(ctx, nil, 0, model.Sequence(0, len(a.blocks)), count, w)
	if err != nil {
		return err
	}
	if a.whole != nil {
		a.given, a.profile = a.whole.choice.Given, a.whole.profile
		return nil
	}
	none, err := a.newBranch(ctx, nil, 0, a.sensors, count, w)
	if err != nil {
		return err
	}
	a.given, a.profile = none.choice.Given, newProfile(len(a.blocks), count, none.choice.Most)
	a.branches = []*branch{none}
	return nil
}

// tighten does what it can for the sets of one size.
func (a *agent) tighten(ctx context.Context, size int, w *work) error {
	a.tightened[size] = true
	if a.whole != nil && (len(a.links) == 0 || a.whole.regression.canEnumerate(size, w)) {
		return a.whole.tighten(ctx, size, a.blocks, w)
	}
	if len(a.branches) < 2 {
		if err := a.branchOnLinks(ctx, w); err != nil || len(a.branches) < 2 {
			return err
		}
	}
	defer a.gather()
	for {
		b := slices.MaxFunc(a.branches, func(x, y *branch) int { return cmp.Compare(x.gain(size), y.gain(size)) })
		var err error
		switch left := size - b.charged; {
		case b.charged == 1 && len(b.links) > 1 && w.left > float64(len(b.links))*b.effort():
			err = a.separateLinks(ctx, b, w)
		case !b.tightened[left]:
			err = b.tighten(ctx, left, model.Select(a.blocks, b.blocks), w)
		default:
			return nil
		}
		if err != nil {
			return err
		}
	}
}

// branchOnLinks makes two branches: the sets without a link, and those with at least one, which get them all.
func (a *agent) branchOnLinks(ctx context.Context, w *work) error {
	count := a.profile.count()
	if len(a.branches) == 0 {
		if w.left < a.whole.effort() {
			return nil
		}
		none, err := a.newBranch(ctx, nil, 0, a.sensors, count, w)
		if err != nil {
			return err
		}
		a.branches = []*branch{none}
	}
	if w.left < a.branches[0].choice.Effort {
		return nil
	}
	all, err := a.newBranch(ctx, a.links, 1, a.sensors, count, w)
	if err == nil {
		a.branches = append(a.branches, all)
	}
	return err
}

// separateLinks gives each link a branch of its own, which leaves the branch of all links with the sets that hold two or more.
func (a *agent) separateLinks(ctx context.Context, all *branch, w *work) error {
	var singles []*branch
	for k := range all.links {
		single, err := a.newBranch(ctx, all.links[k:k+1], 1, a.sensors, a.profile.count(), w)
		if err != nil {
			return err
		}
		singles = append(singles, single)
	}
	all.charged, a.branches = 2, append(a.branches, singles...)
	return nil
}

func (b *branch) effort() float64 {
	if b.regression == nil {
		return b.choice.Effort
	}
	return b.choice.Effort + 2*b.choice.RegressionEffort
}

// gain bounds the branch's sets of so many picks, links included. It counts the gifts too.
func (b *branch) gain(size int) float64 {
	if size < b.charged {
		return -unbounded
	}
	return b.choice.Given + b.profile.best[size-b.charged]
}

// gather lowers the agent's profile to the worst of its branches.
func (a *agent) gather() {
	for size := 1; size <= a.profile.count(); size++ {
		worst := slices.MaxFunc(a.branches, func(x, y *branch) int { return cmp.Compare(x.gain(size), y.gain(size)) })
		left := size - worst.charged
		if gain := worst.gain(size) - a.given; gain < a.profile.best[size] {
			a.profile.best[size], a.profile.names[size] = gain, worst.profile.names[left]
		}
		if z := worst.profile.fractions[left]; z != nil {
			a.profile.fractions[size] = make([]float64, len(a.blocks))
			for k, at := range worst.blocks {
				a.profile.fractions[size][at] = z[k]
			}
		}
		with := make([]float64, len(a.blocks))
		for _, b := range a.branches {
			for _, at := range b.links {
				with[at] = max(with[at], b.gain(size)-a.given)
			}
			for k := 0; k < len(b.blocks) && size > b.charged; k++ {
				with[b.blocks[k]] = max(with[b.blocks[k]], b.choice.Given+b.profile.with[k][size-b.charged]-a.given)
			}
			if left := size - b.charged; left >= 0 && b.charged == len(b.links) {
				a.profile.note(slices.Concat(b.links, model.Select(b.blocks, b.profile.sets[left])), b.choice.Given+b.profile.tried[left]-a.given)
			}
		}
		for at, gain := range with {
			a.profile.with[at][size] = min(a.profile.with[at][size], gain)
		}
	}
}

// tighten enumerates the sets of one size if they are few, and otherwise turns to the rank and fractional precision.
func (b *branch) tighten(ctx context.Context, size int, blocks [][]model.Reading, w *work) error {
	b.tightened[size] = true
	if size == 0 || len(blocks) == 0 {
		return nil
	}
	if err := b.writeOut(ctx, w); err != nil {
		return err
	}
	if b.regression.canEnumerate(size, w) {
		b.regression.enumerate(ctx, b.profile, size, w)
		return ctx.Err()
	}
	if !b.ranked {
		if err := b.lowerByRank(ctx, blocks, w); err != nil {
			return err
		}
	}
	return b.lowerByFractions(ctx, size, w)
}
