package dynamics

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync/atomic"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/dynamics/internal/algebra"
	"github.com/infostruct/infostruct/dynamics/internal/riccati"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// steady is the regime of the long run, for controllers that all know the same. With S the regulator's solution,
// L = B'SA and F the covariance of the error in the state, a step costs
//
//	tr(S W) + tr(L'(B'SB + R)⁻¹L F)   for control,   tr(Q F)   for an estimate.
//
// A set that leaves the plant undetectable or unstabilisable costs +Inf.
type steady struct {
	evaluated
	filter, regulator side          // the regulator has no equation for an estimate
	weight            dense.Matrix  // a root of Q
	lost              *atomic.Int64 // the size of the largest set that was beyond double precision, plus one
}

// side is one of the two Riccati equations, whose rows are outputs or inputs.
type side struct {
	*riccati.Equation
	solved *memo[*riccati.Solution]
}

func newSide(p *plant, a, w, c, v dense.Matrix) (side, error) {
	equation, err := riccati.New(p.Products, a, w, c, v)
	if err != nil {
		return side{}, faultf("A", "the eigenvalues of A cannot be found in double precision")
	}
	return side{equation, newMemo[*riccati.Solution](3 * p.states * p.states)}, nil
}

func (s side) solve(p algebra.Products, rows []int) (*riccati.Solution, error) {
	return s.solved.get(p.Context, rows, func() (*riccati.Solution, error) { return s.Solve(p, rows) })
}

func newSteady(st *structure, problem *infostruct.Problem) (_ *steady, err error) {
	if key, cause := st.difference(); cause != "" {
		return nil, faultf(key, "in steady state the controllers must all know the same, but %s; "+
			"for controllers with different information, use a finite horizon", cause)
	}
	s := &steady{evaluated: evaluated{structure: st}, weight: algebra.Root(st.q).Transposed(), lost: new(atomic.Int64)}
	s.filter, err = newSide(st.plant, st.a, st.w, st.c, st.v)
	if err == nil && !st.estimates {
		s.regulator, err = newSide(st.plant, st.a.Transposed(), st.q, st.b.Transposed(), st.r)
	}
	if err != nil {
		return nil, err
	}
	all := s.choice(st.everything())
	if mode := s.hiddenMode(st.Products, all); mode != nil && len(st.offers) > 0 {
		return nil, infeasiblef(mode.Key, "even with every candidate, %v", mode)
	} else if mode != nil {
		return nil, mode
	}
	s.centralised = s.costOf(st.Products, choice{make([]int, st.outputs), all.inputs})
	s.openLoop = s.costOf(st.Products, choice{st.blind(), all.inputs})
	if s.centralised < math.Inf(1) {
		s.resolution = rounding * s.centralised
	}
	for _, one := range []struct {
		side
		key string
	}{{s.filter, "sensor_noise"}, {s.regulator, "input_cost"}} {
		if one.Equation != nil && one.Raised {
			problem.Caveats = append(problem.Caveats, fmt.Sprintf(
				"%s is singular; for the steady state its diagonal is raised by %g of each signal's scale",
				one.key, riccati.NoiseFloor))
		}
	}
	problem.Evaluator = s
	return s, nil
}

// choice is what a set gives the controllers: the delay of each output, and some inputs.
type choice struct{ delays, inputs []int }

func (s *steady) choice(set []int) choice {
	c := choice{delays: s.with(set)[s.deciders[0]]}
	if !s.estimates {
		c.inputs = model.Distinct(slices.Concat(s.inputsWith(set)...))
	}
	return c
}

func (c choice) seen() []int { return arrived(c.delays, never-1) }

// longestDelay is that of an output that is seen at all.
func (c choice) longestDelay() int { return slices.Max(append(model.Select(c.delays, c.seen()), 0)) }

// lqg is the steady filter and regulator for a choice.
type lqg struct {
	choice
	filter, regulator *riccati.Solution
	// updates go by age, oldest first. The filter has settled on the time of which all that is seen has arrived,
	// and runs on from there to the present with the outputs that come sooner.
	updates []riccati.Update
	cost    float64
}

// errorCovariance is F.
func (k *lqg) errorCovariance() dense.Matrix { return k.updates[len(k.updates)-1].Posterior }

// rounding estimates the error in tr(weight F weight'). Its terms may cancel, and their errors do not.
func (k *lqg) rounding(weight dense.Matrix) (sum float64) {
	last, share := k.updates[len(k.updates)-1], k.filter.Error
	if k.regulator != nil {
		share += k.regulator.Error
	}
	for i := range weight.Rows {
		gross := 0.0
		for j, w := range weight.Row(i) {
			gross += math.Abs(w) * math.Sqrt(math.Abs(last.Posterior.At(j, j)))
			sum += w * w * last.Rounding[j]
		}
		sum += share * gross * gross
	}
	return sum
}

// design's error is the context's or one of package riccati's.
func (s *steady) design(p algebra.Products, c choice) (k *lqg, err error) {
	k, weight := &lqg{choice: c}, s.weight
	if !s.estimates {
		k.regulator, err = s.regulator.solve(p, c.inputs)
		if err != nil {
			return nil, err
		}
		k.cost, weight = algebra.Inner(k.regulator.X, s.w), k.regulator.Passed
	}
	k.filter, err = s.filter.solve(p, c.seen())
	if err != nil {
		return nil, err
	}
	if c.longestDelay()*s.states*s.states > maxRealisation*maxRealisation {
		return nil, tooLargef("a delay of %d steps with %d states is a size that would not fit in memory",
			c.longestDelay(), s.states)
	}
	k.updates = []riccati.Update{k.filter.Update}
	for age := c.longestDelay() - 1; age >= 0; age-- {
		update, ok := s.filter.Update(p, p.Sandwich(s.w, s.a, k.errorCovariance()), arrived(c.delays, age))
		if !ok {
			return nil, cmp.Or(p.Err(), riccati.ErrInaccurate)
		}
		k.updates = append(k.updates, update)
	}
	k.cost += algebra.Inner(p.Mul(weight, k.errorCovariance()), weight)
	if !(k.cost < math.Inf(1) && k.rounding(weight) <= tolerable*k.cost+s.negligible()) {
		return nil, cmp.Or(p.Err(), riccati.ErrInaccurate)
	}
	return k, p.Err()
}

// negligible is the cost that may come from the floor on a singular sensor_noise or input_cost alone.
func (s *steady) negligible() float64 {
	const margin = 100
	if !s.filter.Raised && (s.estimates || !s.regulator.Raised) {
		return 0
	}
	return margin * riccati.NoiseFloor * algebra.Norm(s.q) * algebra.Norm(s.w)
}

// costOf is +Inf for a choice that has no design, whatever the reason.
func (s *steady) costOf(p algebra.Products, c choice) float64 {
	k, err := s.design(p, c)
	if err != nil {
		return math.Inf(1)
	}
	return k.cost
}

// price returns a set's design and cost, or nil and +Inf if it has none.
func (s *steady) price(ctx context.Context, set []int) (*lqg, float64, error) {
	k, err := s.design(s.plant.under(ctx).Products, s.choice(set))
	switch {
	case err == nil:
		return k, k.cost, nil
	case ctx.Err() != nil:
		return nil, 0, ctx.Err()
	case errors.Is(err, riccati.ErrInaccurate):
		for known := s.lost.Load(); known <= int64(len(set)); known = s.lost.Load() {
			s.lost.CompareAndSwap(known, int64(len(set))+1)
		}
	case !errors.Is(err, riccati.ErrHidden):
		return nil, 0, err
	}
	return nil, math.Inf(1), nil
}

func (s *steady) Cost(ctx context.Context, set []int) (float64, error) {
	_, cost, err := s.price(ctx, set)
	return cost, err
}

// Effort counts a dozen doublings of 17 n³ each.
func (s *steady) Effort(int) float64 { return 12 * (17*math.Pow(float64(s.states), 3) + callEffort) }

func (s *steady) sweep(
	ctx context.Context, problem *infostruct.Problem, settings infostruct.Settings, limits []infostruct.Limit,
) ([]*infostruct.Result, error) {
	own, fresh := *problem, *s
	own.Evaluator, fresh.lost = &fresh, new(atomic.Int64)
	results, err := infostruct.Sweep(ctx, &own, settings, limits)
	if errors.Is(err, infostruct.ErrInfeasible) {
		return nil, s.addMode(ctx, err, settings)
	}
	for _, r := range results {
		// Under a count alone, a smaller set is no better than those that hold it, and they were solved or ruled out.
		lost := int(fresh.lost.Load())
		countAlone := r.Limit.Count != nil && r.Limit.Budget == nil && !r.Cheapest && len(own.Groups)+len(own.Rules) == 0
		if lost > len(r.Selected) || lost > 0 && !countAlone {
			withdrawClaims(r)
			r.Optimal, r.PriceBound = false, nil
			r.Warnings = append(r.Warnings, "no proof is claimed, because some sets are too ill-conditioned for double precision")
		}
		if r.Bound == nil && s.centralised < math.Inf(1) {
			setBound(r, s.centralised, centralisedBound)
		}
	}
	return results, err
}
