package search

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/infostruct/infostruct/internal/base/refusal"
)

func newSpace(t *testing.T, l Limits) *Space {
	t.Helper()
	space, err := NewSpace(t.Context(), l)
	if err != nil {
		t.Fatal(err)
	}
	return space
}

func minimise(t *testing.T, f Function, space *Space, options Options) *Result {
	t.Helper()
	result, err := Minimise(t.Context(), f, space, options)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// trial is a random function under random limits that some sets meet.
type trial struct {
	f       Function
	costs   []float64
	limits  Limits
	space   *Space
	allowed []int // masks
}

func eachTrial(t *testing.T, seed uint64, count int, check func(trial, *rand.Rand)) {
	t.Helper()
	const n = 9
	random, covers, infeasible := rand.New(rand.NewPCG(seed, 0)), 0, 0
	for range count {
		f, limits := randomTable(random, n), randomLimits(random, n)
		tr := trial{f: f, costs: f.costs, limits: limits, allowed: allowedMasks(limits)}
		if random.IntN(2) == 0 {
			tr.f = bounded{f, 3 * random.Float64()}
		}
		var err error
		tr.space, err = NewSpace(t.Context(), limits)
		if len(tr.allowed) == 0 && errors.Is(err, refusal.ErrInfeasible) {
			infeasible++
			continue
		}
		if len(tr.allowed) == 0 || err != nil {
			t.Fatalf("%d sets meet %+v, and the error is %v", len(tr.allowed), limits, err)
		}
		if tr.space.isCover {
			covers++
		}
		check(tr, random)
	}
	if covers < count/10 || infeasible == 0 {
		t.Errorf("only %d trials were covers, and %d infeasible", covers, infeasible)
	}
}

// checkSet wants an allowed set, listed in full, with its true cost.
func (tr trial) checkSet(t *testing.T, method string, result *Result) {
	t.Helper()
	best := result.Best[0]
	if !plainlyAllowed(tr.limits, maskOf(best.Set)) || best.Cost != tr.costs[maskOf(best.Set)] {
		t.Fatalf("%s gives %v under %+v", method, best, tr.limits)
	}
	if !slices.Equal(sorted(setOf(result.Steps)), best.Set) {
		t.Fatalf("%s lists %v for %v", method, result.Steps, best.Set)
	}
}

func (tr trial) sortedCosts() (costs []float64) {
	for _, mask := range tr.allowed {
		costs = append(costs, tr.costs[mask])
	}
	slices.Sort(costs)
	return costs
}

func TestSpacesHoldThePlainlyAllowedSets(t *testing.T) {
	eachTrial(t, 1, 300, func(tr trial, _ *rand.Rand) {
		var got []int
		for set := range tr.space.All(t.Context()) {
			got = append(got, maskOf(set))
		}
		if !slices.Equal(sorted(got), tr.allowed) {
			t.Fatalf("%+v allows %v, but the space holds %v", tr.limits, tr.allowed, got)
		}
	})
}

func TestFaultsAreNamedForExactlyTheSetsThatAreNotAllowed(t *testing.T) {
	eachTrial(t, 9, 100, func(tr trial, _ *rand.Rand) {
		for mask := range 1 << len(tr.limits.Prices) {
			set := slices.DeleteFunc(slices.Clone(tr.limits.Offered), func(e int) bool { return mask>>e&1 == 0 })
			if faults := tr.space.Unmet(set); (faults == nil) != plainlyAllowed(tr.limits, mask) {
				t.Fatalf("%v under %+v has the faults %q", set, tr.limits, faults)
			}
		}
	})
}

func TestMethodsAgreeWithEnumeration(t *testing.T) {
	eachTrial(t, 2, 200, func(tr trial, random *rand.Rand) {
		costs, top := tr.sortedCosts(), 1+2*random.IntN(2)
		for _, method := range methods {
			result := minimise(t, tr.f, tr.space, Options{Method: method.Name, Top: top})
			tr.checkSet(t, method.Name, result)
			if result.Bound.Cost > costs[0]+1e-9 || method.proves && !result.Optimal {
				t.Fatalf("%s gives %+v, and the optimum is %v", method.Name, result, costs[0])
			}
			for i := 0; method.proves && i < min(top, len(costs)); i++ {
				if result.Best[i].Cost != costs[i] {
					t.Fatalf("%s ranks %v, want %v", method.Name, result.Best, costs[:i+1])
				}
			}
		}
	})
}

func TestGreedyTakesTheBestCandidateThatLeavesACover(t *testing.T) {
	eachTrial(t, 3, 300, func(tr trial, _ *rand.Rand) {
		if tr.limits.Min == 0 || len(tr.limits.Rules)+len(tr.limits.Require) > 0 || tr.space.hasBudget() {
			return
		}
		mask := 0
		for _, step := range minimise(t, tr.f, tr.space, Options{Method: Greedy}).Steps {
			least := math.Inf(1)
			for _, allowed := range tr.allowed {
				for _, e := range setOfMask(allowed &^ mask) {
					if allowed&mask == mask {
						least = min(least, tr.costs[mask|1<<e])
					}
				}
			}
			if step.Cost != least {
				t.Fatalf("after %v greedy reaches %v, want %v", setOfMask(mask), step.Cost, least)
			}
			mask |= 1 << step.Candidate
		}
	})
}

func TestStoppedSearchesKeepTheLimitsAndTrueBounds(t *testing.T) {
	stopped := 0
	eachTrial(t, 4, 200, func(tr trial, random *rand.Rand) {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		left, method := random.IntN(12), Methods[random.IntN(len(Methods))]
		result, err := Minimise(ctx, tr.f, tr.space, Options{Method: method, Progress: func(Progress) {
			if left--; left < 0 {
				cancel()
			}
		}})
		if err != nil || result.Bound.Cost > tr.sortedCosts()[0]+1e-9 {
			t.Fatalf("%s gives %+v and %v", method, result, err)
		}
		tr.checkSet(t, method, result)
		if result.Stop == Interrupted {
			stopped++
		}
	})
	if stopped < 20 {
		t.Errorf("only %d searches were stopped", stopped)
	}
}

func TestCheapestAgreesWithEnumeration(t *testing.T) {
	eachTrial(t, 5, 200, func(tr trial, random *rand.Rand) {
		costs := tr.sortedCosts()
		target := []float64{AnyCost, costs[random.IntN(1+len(costs)/4)], costs[0] - 0.1}[random.IntN(5)%3]
		price, cost := math.Inf(1), math.Inf(1)
		for _, mask := range tr.allowed {
			p := priceOf(tr.limits, mask)
			if tr.costs[mask] <= target && (p < price-1e-10 || p < price+1e-10 && tr.costs[mask] < cost) {
				price, cost = p, tr.costs[mask]
			}
		}
		for _, method := range methods {
			result, err := Cheapest(t.Context(), tr.f, tr.space, target, Options{Method: method.Name})
			_, refuted := errors.AsType[*TargetMissedError](err)
			missed := refuted && target < costs[0]
			if missed || errors.Is(err, refusal.ErrTooLarge) && !method.proves && target != AnyCost {
				continue
			}
			if err != nil {
				t.Fatalf("%s: %v", method.Name, err)
			}
			tr.checkSet(t, method.Name, result)
			best := result.Best[0]
			least := math.Abs(tr.space.Price(best.Set)-price) < 1e-9
			if best.Cost > target || result.PriceBound > price+1e-9 || result.PriceOptimal && !least {
				t.Fatalf("%s gives %+v; the least price for %v is %v", method.Name, result, target, price)
			}
			if method.proves && (!result.PriceOptimal || best.Cost != cost) {
				t.Fatalf("%s gives %+v, want a proven price of %v and the cost %v", method.Name, result, price, cost)
			}
		}
	})
}

func TestBestExchangeAgreesWithEnumeration(t *testing.T) {
	eachTrial(t, 6, 200, func(tr trial, random *rand.Rand) {
		own := tr.allowed[random.IntN(len(tr.allowed))]
		want := tr.costs[own]
		for _, mask := range tr.allowed {
			if len(setOfMask(mask&^own)) == 1 && len(setOfMask(own&^mask)) == 1 {
				want = min(want, tr.costs[mask])
			}
		}
		got, err := BestExchange(t.Context(), tr.f, tr.space, Scored{setOfMask(own), tr.costs[own]}, 1)
		if err != nil || (got == nil) != (want == tr.costs[own]) || got != nil && got.Cost != want {
			t.Fatalf("from %v the best exchange is %v (%v), want the cost %v", setOfMask(own), got, err, want)
		}
	})
}

func TestAnExchangeKeepsTheGroupsThatAPlanMeets(t *testing.T) {
	l := anyOf(4, 1, 4)
	l.Groups = []Group{{Members: []int{0, 1}, Min: 1, Max: 2}, {Members: []int{3}, Min: 1, Max: 1}}
	f := &table{costs: make([]float64, 16)}
	f.costs[0b0001], f.costs[0b0010], f.costs[0b0100], f.costs[0b1000] = 9, 8, 1, 9
	got, err := BestExchange(t.Context(), f, newSpace(t, l), Scored{[]int{0}, 9}, 1)
	if err != nil || !reflect.DeepEqual(got, &Scored{[]int{1}, 8}) {
		t.Errorf("got %v (%v), want the other member of the first group", got, err)
	}
}

func TestAnUnknownMethodIsAnError(t *testing.T) {
	_, err := Minimise(t.Context(), &table{costs: make([]float64, 4)}, newSpace(t, anyOf(2, 1, 1)), Options{Method: "anneal"})
	if err == nil || !strings.Contains(err.Error(), `"anneal"`) {
		t.Errorf("the error is %v", err)
	}
}

func TestExactBoundsFixEveryCandidateAtTheRoot(t *testing.T) {
	f := bounded{table: randomTable(rand.New(rand.NewPCG(7, 0)), 10)}
	space := newSpace(t, anyOf(10, 5, 5))
	ranking := minimise(t, f, space, Options{Method: Exhaustive, Top: 2}).Best
	all := Subtree{Free: space.open, Bound: math.Inf(-1)}
	got, err := Explore(t.Context(), f, space, Task{Subtree: all, Best: ranking[1:], Top: 1, Baseline: 100, Quota: 1e9})
	if err != nil || !reflect.DeepEqual(got.Found, ranking[:1]) || got.Evaluations != 2 {
		t.Errorf("got %+v (%v), want %v from the root and one more set", got, err, ranking[0])
	}
}

// stuck has a bound that no branching raises.
type stuck struct{ formula }

func (f stuck) Root(context.Context) (Node, error) { return stuckNode{f: f}, nil }

type stuckNode struct {
	f   stuck
	set []int
}

func (n stuckNode) Cost() float64 { return n.f.cost(n.set) }
func (n stuckNode) Child(_ context.Context, e int, _ []int) (Node, error) {
	return stuckNode{n.f, with(n.set, e)}, nil
}
func (stuckNode) Relax(context.Context, []int, Room, float64) (Relaxation, error) {
	return Relaxation{Name: "zero", Effort: 1e7}, nil
}

// trap makes the first candidates gain a little each, and the last ones much, but only three or more together.
func trap(set []int) float64 {
	cost, late := 100.0, 0.0
	for _, e := range set {
		switch {
		case e < 4:
			cost -= 2
		case e >= 36:
			cost, late = cost-1, late+1
		}
	}
	return cost - 10*max(0, late-2)
}

func TestAutoRestartsAndGivesUpTheSameWayOnAnyThreads(t *testing.T) {
	f, space := stuck{formula{trap, 2e5}}, newSpace(t, anyOf(40, 4, 4))
	if got := minimise(t, f, space, Options{Method: Swap}).Best[0]; got.Cost != 92 {
		t.Fatalf("exchanges reach %v, so the trap does not hold them", got)
	}
	r, _ := newRun(t.Context(), f, space, Options{Method: Auto})
	want, err := r.minimise(t.Context())
	if err != nil || want.Best[0].Cost != 76 || want.Stop != TooLarge || !want.LooseBound || want.Bound.Name != "zero" {
		t.Errorf("got %+v (%v)", want, err)
	}
	if r.work.spent > proofWork/4 {
		t.Errorf("a hopeless proof took %.2g of the budget", r.work.spent/proofWork)
	}
	if got := minimise(t, f, space, Options{Method: Auto, Threads: 7}); !reflect.DeepEqual(got, want) {
		t.Errorf("seven threads give %+v, and one %+v", got, want)
	}
}

// dearBounds has bounds that say nothing, and cost far more than the sets that they are about.
type dearBounds struct{ bounded }

func (f dearBounds) Root(context.Context) (Node, error) {
	return dearNode{tableNode{f: f.bounded}}, nil
}

type dearNode struct{ tableNode }

func (n dearNode) Child(_ context.Context, e int, _ []int) (Node, error) {
	return dearNode{tableNode{n.f, n.mask | 1<<e}}, nil
}

func (dearNode) Relax(context.Context, []int, Room, float64) (Relaxation, error) {
	return Relaxation{Bound: 0, Effort: second}, nil
}

func TestAutoProvesFewSetsWhateverTheBounds(t *testing.T) {
	f := dearBounds{bounded{table: randomTable(rand.New(rand.NewPCG(1, 2)), 12)}}
	space := newSpace(t, anyOf(12, 4, 4))
	got, want := minimise(t, f, space, Options{Method: Auto}), minimise(t, f, space, Options{Method: Exhaustive})
	if !got.Optimal || got.Stop != Finished || !reflect.DeepEqual(got.Best, want.Best) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

// screened has floors just below its costs, and tries one move at a time.
type screened struct{ formula }

func (f screened) Around(_ context.Context, set []int) (Neighbourhood, error) {
	return &screenedSet{f, set}, nil
}

type screenedSet struct {
	f   screened
	set []int
}

func (n *screenedSet) Cost() float64 { return n.f.cost(n.set) }
func (n *screenedSet) Floors(_ context.Context, candidates []int) (floors []float64, _ error) {
	for _, e := range candidates {
		floors = append(floors, n.f.cost(with(n.set, e))-1e-8)
	}
	return floors, nil
}
func (n *screenedSet) Try(_ context.Context, moves []Move) ([]float64, error) {
	return []float64{n.f.cost(with(n.set, moves[0].Add...))}, nil
}
func (n *screenedSet) Add(_ context.Context, add []int) error {
	n.set = with(n.set, add...)
	return nil
}

func TestTiedCandidatesAreNotAllSolved(t *testing.T) {
	f := screened{formula{func(set []int) float64 { return 100 - float64(len(set)) }, 1e5}}
	got := minimise(t, f, newSpace(t, anyOf(5000, 3, 3)), Options{Method: Swap})
	if !slices.Equal(got.Best[0].Set, []int{0, 1, 2}) || got.Evaluations > 200 {
		t.Errorf("got %v after %d evaluations", got.Best, got.Evaluations)
	}
	if one := minimise(t, f, newSpace(t, anyOf(5000, 1, 1)), Options{Method: Greedy}); one.Optimal || one.Bound.Cost < 98.99 {
		t.Errorf("with candidates passed over, greedy claims %+v", one)
	}
}

// hidden has no value until it holds candidates 3, 7 and 11.
type hidden struct{}

func (hidden) Deficit(_ context.Context, set []int) (float64, error) {
	return float64(len(without([]int{3, 7, 11}, set...))), nil
}
func (hidden) Lack() string        { return "hide a mode" }
func (hidden) Resolution() float64 { return 1e-12 }
func (hidden) Effort(int) float64  { return 1e5 }
func (f hidden) Cost(ctx context.Context, set []int) (float64, error) {
	if deficit, _ := f.Deficit(ctx, set); deficit > 0 {
		return math.Inf(1), nil
	}
	return 100 - float64(slices.Max(set)), nil
}

func TestADeficitLeadsToSetsWithAValue(t *testing.T) {
	got := minimise(t, hidden{}, newSpace(t, anyOf(40, 4, 4)), Options{Method: Greedy})
	want := []Step{{3, 89, true}, {7, 89, true}, {11, 89, false}, {39, 61, false}}
	if !slices.Equal(got.Steps, want) {
		t.Errorf("the steps are %v, want %v", got.Steps, want)
	}
	cheapest, err := Cheapest(t.Context(), hidden{}, newSpace(t, anyOf(12, 0, 12)), AnyCost, Options{Method: Auto})
	if err != nil || !slices.Equal(cheapest.Best[0].Set, []int{3, 7, 11}) || !cheapest.PriceOptimal {
		t.Errorf("the cheapest is %+v (%v)", cheapest, err)
	}
	if _, err := Minimise(t.Context(), hidden{}, newSpace(t, anyOf(12, 2, 2)), Options{Method: Auto}); !errors.Is(err, ErrNoValue) {
		t.Errorf("with two picks the error is %v", err)
	}
}

// ring asks for a pick on or beside each of n points of a circle.
func ring(n, least, most int) Limits {
	l := anyOf(n, least, most)
	for e := range n {
		l.Groups = append(l.Groups, Group{Name: l.Names[e], Members: []int{e, (e + 1) % n, (e + 2) % n}, Min: 1, Max: 3})
	}
	return l
}

func TestATightCoverIsEasyInEveryMethod(t *testing.T) {
	const n = 90
	// The three covers of a third of the points cost 1000, 970 and 940.
	f := formula{effort: 1e5, cost: func(set []int) float64 {
		cost := 1000.0
		for _, e := range set {
			cost -= float64(e % 3)
		}
		return cost
	}}
	for _, method := range Methods {
		if got := minimise(t, f, newSpace(t, ring(n, n/3, n/3)), Options{Method: method}); got.Best[0].Cost != 940 {
			t.Errorf("%s gives %v", method, got.Best[0])
		}
	}
	_, err := NewSpace(t.Context(), ring(n, 0, n/3-1))
	if !errors.Is(err, refusal.ErrInfeasible) || !strings.Contains(err.Error(), "at least 30 picks") {
		t.Errorf("with one pick too few the error is %v", err)
	}
}

func TestAStoppedExaminationReportsWhatItChecked(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	calls := 0
	f := formula{effort: 1, cost: func(set []int) float64 {
		if calls++; calls == 100 {
			cancel()
		}
		return -float64(len(set) * len(set))
	}}
	got, err := Examine(ctx, f, Examination{Candidates: anyOf(10, 0, 0).Offered, Allowed: func([]int) bool { return true }})
	if err != nil || !got.Stopped || got.Exhaustive || got.Complements == nil || !math.IsNaN(got.Ratio) || calls != 100 {
		t.Errorf("got %+v (%v) after %d calls", got, err, calls)
	}
}
