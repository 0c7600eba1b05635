// Package precise solves teams and games with 32 digits, for problems whose costs are lost in the rounding of float64.
//
// A cost is a difference of variances. A wide prior or a precise sensor makes both terms far larger than the difference:
// variances 10¹² apart leave a float64 four digits. Square-root forms would leave ten, and this leaves twenty.
// It is the plain Gram system of docs/method.md, with no fast path. Only the factor that drives iterative refinement is in float64.
package precise

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/extended"
	"github.com/infostruct/infostruct/internal/linalg/linop"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// rounding is the relative error allowed for in a sum of extended numbers.
const rounding = 8 * extended.Epsilon

// Solver is safe for concurrent use.
type Solver struct {
	model    *model.Model
	owners   []int // of each decision
	scalings []model.Scaling
	stacked  dense.Matrix      // each decision's row of its own team's scaled P; empty if no two agents are coupled
	constant extended.Vector   // tr(S X)/2 for each cost
	moments  []func() *moments // of each row, worked out on first use
	meanLU   func() *dense.LU

	mutex sync.Mutex
	known map[string]Value
}

// Value is every team's cost, for a state of mean zero.
type Value struct {
	Costs extended.Vector
	Error float64
}

// New prepares a model whose Effort is affordable.
func New(ctx context.Context, m *model.Model) (*Solver, error) {
	scalings, err := m.Scalings()
	if err != nil {
		return nil, err
	}
	s := &Solver{model: m, owners: m.Owners(), scalings: scalings, known: map[string]Value{}}
	if coupled(m) {
		s.stacked = m.Stacked(m.ScaledWeights(scalings))
	}
	s.meanLU = sync.OnceValue(func() *dense.LU { return dense.FactorLU(1, s.stacked.Clone()) })
	for row := range m.Pick.Rows {
		s.moments = append(s.moments, sync.OnceValue(func() *moments { return s.newMoments(row) }))
	}
	for _, cost := range m.Costs {
		var trace extended.Number
		for i := 0; i < m.Size && cost.S != nil && ctx.Err() == nil; i++ {
			column := extended.Apply(cost.S, dense.NoTrans, unit(m.Size, i))
			trace = trace.Add(s.timesX(column)[i])
		}
		s.constant = append(s.constant, trace.Scale(0.5))
	}
	return s, ctx.Err()
}

func coupled(m *model.Model) bool {
	for c := range m.Costs {
		if slices.ContainsFunc(m.Coupling(c), func(others []int) bool { return len(others) > 0 }) {
			return true
		}
	}
	return false
}

// perOperation is the work of one extended operation, in float64 operations.
const perOperation = 60

// Effort estimates the operations to set a model up, and to evaluate a set of the given size.
func Effort(m *model.Model, size int) (setUp, each float64) {
	product := float64(m.Size + len(m.Pick.Value))
	for _, a := range []mat.Matrix{m.X, m.Basis, m.Basis, m.Costs[0].Q, m.Costs[0].S} {
		product += elements(a)
	}
	if m.Inverted != nil {
		product += refinements * elements(m.Inverted)
	}
	setUp = perOperation * product * float64(m.Size+m.Pick.Rows+m.Decisions)

	added := float64(size) * float64(m.Pick.Rows) / float64(max(1, len(m.Signals)))
	all, most, unknowns := added, 0.0, 0.0
	for i, readings := range m.Holdings(nil) {
		held := float64(len(readings))
		all, most = all+held, max(most, held)
		unknowns += float64(m.Agents[i].Decisions) * (held + added/float64(len(m.Agents)))
	}
	most += added
	each = 1e5 + 2e4*float64(m.Decisions) + perOperation*(all*most*most+2*unknowns*most+2*refinements*elements(m.Costs[0].P)*most)
	if coupled(m) {
		each += perOperation*all*(all*most+refinements*unknowns) + unknowns*unknowns*unknowns/10
	}
	return setUp, each
}

// refinements is how many steps a solve to 32 digits takes, as a rule.
const refinements = 4

// elements counts the extended operations in a product with a vector.
func elements(a mat.Matrix) float64 {
	return linop.Elements(a, 1, func(inverse *linop.Inverse) float64 { return 2 * refinements * float64(len(inverse.A.Value)) })
}

// keptValues bounds the values that are remembered.
const keptValues = 500_000

// Value returns the costs once the set is bought, or refusal.ErrNoEquilibrium.
func (s *Solver) Value(ctx context.Context, set []int) (Value, error) {
	key := fmt.Sprint(slices.Sorted(slices.Values(set)))
	s.mutex.Lock()
	value, known := s.known[key]
	s.mutex.Unlock()
	if known {
		return value, ctx.Err()
	}
	sys, err := s.solve(ctx, s.model.Holdings(set))
	if err != nil {
		return value, err
	}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if len(s.known) >= keptValues {
		clear(s.known)
	}
	s.known[key] = sys.value
	return sys.value, nil
}

// Solve returns the strategies once the set is bought, and their value.
func (s *Solver) Solve(ctx context.Context, set []int) (*model.Outcome, Value, error) {
	readings := s.model.Holdings(set)
	sys, err := s.solve(ctx, readings)
	if err != nil {
		return nil, Value{}, err
	}
	o := &model.Outcome{Costs: sys.value.Costs.Floats(), Rounding: sys.value.Error, Readings: readings, Gains: sys.rawGains}
	o.WarnOfCondition(sys.rcond)
	return o, sys.value, nil
}

// MeanResponse returns the decisions that answer each cost's linear term, if all agents know it. It is right to float64 only.
func (s *Solver) MeanResponse(linear func(cost int) dense.Matrix) (dense.Matrix, error) {
	return s.model.Respond(s.scalings, linear, func(u dense.Matrix) {
		if s.stacked.Rows > 0 {
			s.meanLU().Solve(1, dense.NoTrans, u)
		}
	}), nil
}

// Perfect returns the sole deciding team's cost if every agent saw the state: (tr(S X) − tr(P⁻¹Q X Q'))/2.
func (s *Solver) Perfect(ctx context.Context) (extended.Number, error) {
	cost := s.model.Costs[0]
	total := s.constant[0]
	for d := 0; d < s.model.Decisions && ctx.Err() == nil; d++ {
		loading := extended.Apply(cost.Q, dense.Trans, unit(s.model.Decisions, d))
		linear := extended.Apply(cost.Q, dense.NoTrans, s.timesX(loading))
		u := make(extended.Vector, len(linear))
		extended.Refine(u, func() []float64 {
			slope := extended.Apply(cost.P, dense.NoTrans, u)
			slope.AddScaled(extended.Of(1), linear)
			step, _ := s.MeanResponse(func(int) dense.Matrix { return dense.Of(len(u), 1, slope.Floats()) })
			return step.Data
		})
		total = total.Add(u[d].Scale(0.5))
	}
	team, _ := s.model.SoleTeam()
	return total.Scale(s.model.Teams[team].Sign), ctx.Err()
}

func unit(n, i int) extended.Vector {
	x := make(extended.Vector, n)
	x[i] = extended.Of(1)
	return x
}

// timesX multiplies by the covariance as it was given, and not by the rounded inverse of a precision.
func (s *Solver) timesX(x extended.Vector) extended.Vector {
	if s.model.Inverted != nil {
		return extended.Solve(s.model.Inverted, s.model.X, x)
	}
	return extended.Apply(s.model.X, dense.NoTrans, x)
}

// moments are one noiseless row's covariances.
type moments struct {
	rows  extended.Vector   // with every row
	cross []extended.Vector // with each cost's Q x
	gross float64           // its variance, or the sum of its terms' variances if that is more
}

func (s *Solver) newMoments(row int) *moments {
	m := s.model
	h := extended.Apply(m.Pick, dense.Trans, unit(m.Pick.Rows, row))
	if m.Basis != nil {
		h = extended.Apply(m.Basis, dense.Trans, h)
	}
	states := s.timesX(h)
	features := states
	if m.Basis != nil {
		features = extended.Apply(m.Basis, dense.NoTrans, states)
	}
	found := &moments{rows: extended.Apply(m.Pick, dense.NoTrans, features)}
	for _, cost := range m.Costs {
		found.cross = append(found.cross, extended.Apply(cost.Q, dense.NoTrans, states))
	}
	terms, _ := m.TermVariances(h.Floats())
	found.gross = max(math.Abs(found.rows[row].Float()), terms)
	return found
}

// covariance is that of two readings, noise included.
func (s *Solver) covariance(a, b model.Reading) extended.Number {
	cov := s.moments[a.Row]().rows[b.Row].Add(extended.Of(s.model.Noise.At(a.Row, b.Row)))
	jam, channel := a.SharedNoise(b)
	return cov.Add(extended.Of(jam)).Add(extended.Of(channel))
}
