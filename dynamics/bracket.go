package dynamics

import (
	"cmp"
	"context"
	"math"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/dynamics/internal/algebra"
	"github.com/infostruct/infostruct/dynamics/internal/descent"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// bracket is the regime of control over a finite horizon that takes each set by itself: for any pattern,
// or for actuators.
//
// The best controller for a pattern that is not invariant may be nonlinear, and is not known. Its cost lies below
// that of a local optimum over linear gains, which is the cost given, and above that of the least invariant
// pattern that holds this one. For an invariant pattern the two meet.
type bracket struct {
	evaluated
	anyPattern    bool    // if not, the controllers always know the same, and every cost is optimal
	floor         float64 // no set costs less
	plants        *memo[*finite]
	costs, bounds *memo[float64]
	start         *memo[dense.Matrix]
}

// localCaveat warns those who search the Problem themselves.
const localCaveat = "the costs are those of local optima, so no proof or bound on them holds for the best controllers: " +
	"design the dynamic model itself for those"

// descentRounding is the share of a cost by which two descents to one optimum may differ.
const descentRounding = 1e-8

func newBracket(st *structure, anyPattern bool, problem *infostruct.Problem) (*bracket, error) {
	if key, cause := st.difference(); cause != "" && !anyPattern {
		return nil, faultf(key, "with actuators for sale the controllers must all know the same, but %s; "+
			"set patterns to any", cause)
	}
	b := &bracket{
		evaluated: evaluated{structure: st}, anyPattern: anyPattern, start: newMemo[dense.Matrix](0),
		plants: newMemo[*finite](3 * st.horizon * st.states * st.states),
		costs:  newMemo[float64](len(st.names) * st.outputs), bounds: newMemo[float64](len(st.names) * st.outputs),
	}
	full, err := b.equip(st.Context, st.everything())
	if err != nil {
		return nil, err
	}
	b.centralised, b.openLoop, b.resolution = full.centralised, full.openLoop, rounding*full.floor
	b.floor, problem.Evaluator = full.floor, b
	if anyPattern {
		b.resolution, problem.Caveats = descentRounding*full.floor, append(problem.Caveats, localCaveat)
	}
	return b, nil
}

// equip returns the plant with a set's actuators.
func (b *bracket) equip(ctx context.Context, set []int) (*finite, error) {
	f, err := b.plants.get(ctx, b.inputsWith(set), func() (*finite, error) { return newFinite(b.under(ctx).equipped(set)) })
	if err != nil {
		return nil, err
	}
	return f.under(ctx), nil
}

// controller is linear gains within a pattern, which are worked out only if they are wanted.
type controller struct {
	cost    float64
	gain    func() dense.Matrix
	optimal bool
}

// optimum solves an invariant pattern: as LQG if all know the same, and otherwise as a static team.
func (f *finite) optimum(p pattern) (controller, error) {
	if _, _, output := differing(p, f.acting()); output < 0 {
		if cost := f.pooledCost(p); cost < math.Inf(1) {
			return controller{cost, func() dense.Matrix { return f.sharedGain(f.regulator, f.pooled(p)) }, true}, nil
		}
	}
	fixed, st, problem := *f, *f.structure, &infostruct.Problem{}
	fixed.structure, st.base, st.offers = &st, p, nil
	team, err := newInvariant(&fixed, problem)
	if err != nil {
		return controller{}, err
	}
	solution, err := team.solve(f.Context, problem, nil, infostruct.SolveSettings{Threads: f.Threads})
	if err != nil {
		return controller{}, err
	}
	k, err := f.policyOf(solution)
	return controller{solution.Cost, func() dense.Matrix { return k.gain }, true}, err
}

// control finds the controller for a set. One that is not optimal is no worse than that for the empty set.
func (b *bracket) control(f *finite, set []int) (controller, error) {
	p := f.with(set)
	if f.leak(p) == "" {
		best, err := f.optimum(p)
		if err == nil || !b.anyPattern {
			return best, err
		}
	}
	var starts []dense.Matrix
	if len(set) > 0 {
		base, err := b.start.get(f.Context, nil, func() (dense.Matrix, error) { return b.baseGain(f.Context) })
		if err != nil {
			return controller{}, err
		}
		starts = append(starts, base)
	}
	gain, cost := descent.Minimise(f.Products, f.descentProblem(p), starts...)
	return controller{cost, func() dense.Matrix { return gain }, false}, nil
}

func (b *bracket) baseGain(ctx context.Context) (dense.Matrix, error) {
	f, err := b.equip(ctx, nil)
	if err != nil {
		return dense.Matrix{}, err
	}
	base, err := b.control(f, nil)
	if err != nil {
		return dense.Matrix{}, err
	}
	return base.gain(), nil
}

// descentProblem puts the plant in the innovations form of the outputs that anyone sees.
func (f *finite) descentProblem(p pattern) *descent.Problem {
	problem := &descent.Problem{A: f.a, B: f.b, C: f.c, Floor: f.course.cost + f.perfectCost(f.regulator)}
	seen, prior := arrived(f.pooled(p), f.horizon), belief{estimate: dense.New(f.states, 0), cov: f.initial}
	for t := range f.horizon {
		c := f.c.PickRows(seen)
		innovation := f.Sandwich(f.v.Pick(seen, seen), c, prior.cov)
		kept, l := model.Independent(f.Threads, innovation, model.Diagonal(innovation))
		used := model.Select(seen, kept)
		update := f.MulT(prior.cov, f.c.PickRows(used))
		shown := f.AddMul(f.v.Pick(model.Sequence(0, f.outputs), used), f.c, update)
		dense.SolveRight(f.Threads, dense.Trans, l, update)
		dense.SolveRight(f.Threads, dense.Trans, l, shown)
		problem.Steps = append(problem.Steps, descent.Step{
			Innovation: shown, Update: update, Gain: f.regulator.gain[t], Weight: f.regulator.weight[t],
		})

		posterior := f.observe(prior, t, seen)
		problem.Floor += algebra.Inner(f.regulator.regret[t], posterior.cov)
		prior = f.predict(posterior, dense.New(f.inputs, 0))
	}
	for _, i := range f.acting() {
		c := descent.Controller{Inputs: f.sets[i]}
		for t := range f.horizon {
			for _, j := range arrived(p[i], t) {
				c.Known = append(c.Known, (t-p[i][j])*f.outputs+j)
			}
			c.Counts = append(c.Counts, len(c.Known))
		}
		problem.Controllers = append(problem.Controllers, c)
	}
	return problem
}

func (b *bracket) Cost(ctx context.Context, set []int) (float64, error) {
	f, err := b.equip(ctx, set)
	if err != nil {
		return 0, err
	}
	return b.costs.get(ctx, []any{f.sets, f.with(set), len(set) == 0}, func() (float64, error) {
		found, err := b.control(f, set)
		return found.cost, err
	})
}

// bound is a cost that no controller with a set's information is below. Where the invariant pattern that holds
// the set's is beyond double precision or memory, it falls back on one in which still more is known.
func (b *bracket) bound(ctx context.Context, set []int) (float64, error) {
	f, err := b.equip(ctx, set)
	if err != nil {
		return 0, err
	}
	closure := f.closure(set)
	return b.bounds.get(ctx, []any{f.sets, closure}, func() (float64, error) {
		if best, refused := f.optimum(closure); refused == nil {
			return best.cost, nil
		}
		if pooled := f.pooledCost(closure); pooled < math.Inf(1) {
			return pooled, nil
		}
		return f.floor, nil
	})
}

func (b *bracket) Effort(int) float64 {
	const iterations = 30 // of a typical descent
	steps, n := float64(b.horizon), float64(b.states)
	effort := steps * (10*n*n*n + callEffort)
	if b.anyPattern {
		effort += iterations * steps * (4*steps*float64(b.outputs)*n*(n+steps) + callEffort)
	}
	return effort
}

func (b *bracket) Solve(ctx context.Context, set []int) (*infostruct.Solution, error) {
	f, err := b.equip(ctx, set)
	if err != nil {
		return nil, err
	}
	found, err := b.control(f, set)
	if err != nil {
		return nil, cmp.Or(ctx.Err(), err)
	}
	solution := &infostruct.Solution{Cost: found.cost}
	if err := f.realise(found.gain(), f.with(set), solution); err != nil || !b.anyPattern {
		return solution, cmp.Or(ctx.Err(), err)
	}
	bound := found.cost
	if !found.optimal {
		bound, err = b.bound(ctx, set)
	}
	solution.PatternBound = new(min(bound, found.cost))
	return solution, err
}

func (b *bracket) closeLoop(ctx context.Context, set []int, solution *infostruct.Solution) (closedLoop, error) {
	f, err := b.equip(ctx, set)
	if err != nil {
		return nil, err
	}
	return f.closeLoop(ctx, set, solution)
}
