// Package decoupled bounds what some picks can gain in a team whose agents each have a regression of their own.
// A diagonal P gives that as it stands, and any other once it is split (team/split.go).
//
// For each agent a profile bounds the gain by the number of picks. Dynamic programming shares the picks among the
// agents (share.go), and the profiles are tightened where that share falls, by whichever of these suits:
//
//	enumeration            every set of that size, if they are few                     regression.go
//	rank                   j rows explain at most the j largest eigenvalues            rank.go
//	fractional precision   the gain is concave when a sensor's noise is R/z            fractional.go
//
// The last two suit sensors, not links of many rows, so an agent's links are tried apart (agent.go).
package decoupled

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/infostruct/infostruct/internal/search"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// The names of the bounds, as results report them.
const (
	byEnumeration = "decoupled enumeration"
	byRank        = "rank"
	byFraction    = "fractional precision"
)

// Source returns the choice that an agent has among some blocks of readings, if it also gets others for nothing.
// It may return nil where some blocks are links.
type Source func(ctx context.Context, agent int, given []model.Reading, blocks [][]model.Reading, links bool) (*Choice, error)

// Choice is one agent's choice among blocks of readings. Each way to bound it may be missing.
type Choice struct {
	Given  float64 // the gain of the readings that come for nothing
	Most   float64 // no set of blocks gains more; +Inf if not known
	Effort float64 // that it took to set up

	// Regression writes the choice out in full.
	Regression       func(ctx context.Context) (*Regression, error)
	RegressionEffort float64
	// Eigenvalues bounds the sums of the 0, 1, …, count largest eigenvalues of the targets' covariance.
	Eigenvalues       func(ctx context.Context, count int) ([]float64, error)
	EigenvaluesEffort float64
	// Tangent is the gain's tangent at the fractional precisions z. A rough one only guides the iteration, and is much cheaper.
	Tangent                    func(ctx context.Context, z []float64, rough bool) (Tangent, error)
	TangentEffort, RoughEffort float64
}

// Bound bounds the gain of at most count of the free candidates, beyond a set. One goroutine uses it at a time.
type Bound struct {
	tuning model.Tuning
	free   []int
	count  int
	agents []*agent
	effort float64
}

// Budgets, in operations of dense arithmetic.
const (
	quickEnumeration = 4e7 // for all agents together, in a first look
	briefBudget      = 2e9
	branchBudget     = 1e10
	thoroughBudget   = 5e11
)

// Budget is the work that a bound may take in that room.
func Budget(room search.Room) float64 {
	switch {
	case room.Brief:
		return briefBudget
	case room.Thorough:
		return thoroughBudget
	}
	return branchBudget
}

// New takes a first look at each agent, within a budget. If the source is the same as for an earlier bound, pass that
// too: its work is kept for the agents whose choice has not changed.
func New(ctx context.Context, m *model.Model, source Source, set, free []int, count int, budget float64, earlier *Bound) (*Bound, error) {
	b := &Bound{tuning: m.Tuning, free: free, count: count, agents: sortOffers(m, set, free)}
	for i, a := range b.agents {
		if earlier != nil && earlier.count >= count && a.sameChoice(earlier.agents[i]) {
			b.agents[i] = earlier.agents[i]
			continue
		}
		a.source = source
		work := &work{left: budget * a.share(len(free)), enumeration: m.Tuning.EnumerationShare * quickEnumeration * a.share(len(free))}
		err := a.look(ctx, count, work)
		b.effort += work.spent
		if err != nil {
			return nil, err
		}
	}
	return b, nil
}

// work is what a step may still spend.
type work struct {
	left, spent float64
	enumeration float64 // on trying every set
	iterations  int     // of fractional precision
}

// afford spends an effort if there is room for it.
func (w *work) afford(effort float64) bool {
	if effort > w.left {
		return false
	}
	w.spend(effort)
	return true
}

func (w *work) spend(effort float64) { w.left, w.spent = w.left-effort, w.spent+effort }

// Tighten improves the profiles at the sizes where the picks gain most, until the gain is below enough or the budget
// is spent. If the context ends, what it has reached still holds.
func (b *Bound) Tighten(ctx context.Context, enough, budget float64) error {
	iterations := branchIterations
	if budget > branchBudget {
		iterations = thoroughIterations
	}
	for {
		gain, sizes := share(b.bests(), b.count)
		pending := slices.DeleteFunc(model.Sequence(0, len(sizes)), func(i int) bool { return b.agents[i].tightened[sizes[i]] })
		if gain+b.given() <= enough || len(pending) == 0 || ctx.Err() != nil {
			return nil //nolint:nilerr // what has been reached still holds
		}
		// The loosest first: the one whose bound lies furthest above a set that was tried.
		i := slices.MaxFunc(pending, func(i, j int) int { return cmp.Compare(b.agents[i].slack(sizes[i]), b.agents[j].slack(sizes[j])) })
		allowance := budget
		if len(b.agents) > 1 {
			allowance /= min(4, float64(len(b.agents)))
		}
		work := &work{left: allowance, enumeration: b.tuning.EnumerationShare * allowance, iterations: iterations}
		err := b.agents[i].tighten(ctx, sizes[i], work)
		budget, b.effort = budget-work.spent, b.effort+work.spent
		if err != nil && ctx.Err() == nil {
			return err
		}
	}
}

func (b *Bound) bests() (bests [][]float64) {
	for _, a := range b.agents {
		bests = append(bests, a.profile.best[:b.count+1])
	}
	return bests
}

func (b *Bound) given() (gain float64) {
	for _, a := range b.agents {
		gain += a.given
	}
	return gain
}

// Tried returns the best set of free candidates that was tried, and its gain if the agents were truly apart.
func (b *Bound) Tried() (set []int, gain float64) {
	var gains [][]float64
	for _, a := range b.agents {
		gains = append(gains, a.profile.tried[:b.count+1])
	}
	gain, sizes := share(gains, b.count)
	for i, a := range b.agents {
		set = append(set, model.Select(a.candidates, a.profile.sets[sizes[i]])...)
	}
	slices.Sort(set)
	return set, gain + b.given()
}

// Relaxation turns the gains into bounds on a cost that would otherwise be base.
func (b *Bound) Relaxation(base float64) search.Relaxation {
	base -= b.given()
	bests := b.bests()
	gain, sizes := share(bests, b.count)
	r := search.Relaxation{
		Bound: base - gain, Name: byEnumeration, Effort: b.effort,
		With:     slices.Repeat([]float64{base - gain}, len(b.free)),
		Priority: make([]float64, len(b.free)), Weights: make([]float64, len(b.free)),
	}
	b.effort = 0
	tried, triedGain := b.Tried()
	loosest := 0.0
	for i, others := range withoutEach(bests) {
		a := b.agents[i]
		if slack := a.slack(sizes[i]); slack > loosest {
			loosest, r.Name = slack, a.profile.names[sizes[i]]
		}
		for k, e := range a.candidates {
			at, _ := slices.BinarySearch(b.free, e)
			most := 0.0
			for size := 1; size <= b.count; size++ {
				most = max(most, a.profile.with[k][size]+others[b.count-size])
			}
			r.With[at], r.Priority[at] = base-most, min(a.profile.with[k][1], math.MaxFloat64)
			if _, isTried := slices.BinarySearch(tried, e); isTried {
				r.Priority[at], r.Weights[at] = r.Priority[at]+triedGain, 1
			}
			if z := a.profile.fractions[sizes[i]]; z != nil {
				r.Weights[at] = z[k]
			}
		}
	}
	return r
}
