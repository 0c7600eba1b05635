package dynamics

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/dynamics/internal/algebra"
	"github.com/infostruct/infostruct/dynamics/internal/sampling"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/linop"
	"github.com/infostruct/infostruct/internal/solver/validate"
)

// The largest problem that is unrolled in time.
const (
	maxHorizon = 1000
	maxSignals = 4000  // inputs, or outputs, over all steps
	maxStates  = 12000 // over all steps
)

// maxSteady bounds the states, inputs and outputs in steady state, where one set takes about 200 n³ operations.
const maxSteady = 2000

// plant is a System's matrices, checked, sampled and in full.
type plant struct {
	algebra.Products
	horizon                 int // never, in steady state
	states, inputs, outputs int
	estimates               bool    // the goal
	sampleTime              float64 // zero for a plant that is given in discrete time

	a, b, c             dense.Matrix
	mean                dense.Matrix // a column
	initial, w, v       dense.Matrix // covariances
	q, r, terminalState dense.Matrix // weights

	repairs []string // warnings of matrices that were made semidefinite
}

func (p *plant) steady() bool { return p.horizon == never }

// under returns the plant with the context of another call.
func (p *plant) under(ctx context.Context) *plant {
	bound := *p
	bound.Context = ctx
	return &bound
}

// using returns the plant in which all but the listed inputs do nothing, and so are best left at zero.
func (p *plant) using(inputs []int) *plant {
	used := *p
	used.b, used.r = dense.New(p.states, p.inputs), dense.Identity(p.inputs)
	for _, u := range inputs {
		used.b.ColRange(u, u+1).CopyFrom(p.b.ColRange(u, u+1))
		for _, other := range inputs {
			used.r.Set(u, other, p.r.At(u, other))
		}
	}
	return &used
}

func faultf(key, format string, args ...any) error {
	return &infostruct.InputError{Key: key, Reason: fmt.Sprintf(format, args...)}
}

func tooLargef(format string, args ...any) error {
	return &infostruct.InputError{Key: "horizon", Reason: fmt.Sprintf(format, args...), Err: infostruct.ErrTooLarge}
}

// extent gives a matrix's shape, or zeros for one that is missing or a scalar and so shows no size.
func extent(m infostruct.Matrix) (rows, cols int) {
	if m == nil {
		return 0, 0
	}
	if rows, cols = m.Dims(); rows == 1 && cols == 1 {
		return 0, 0
	}
	return rows, cols
}

func newPlant(products algebra.Products, s *System) (*plant, error) {
	p := &plant{Products: products, horizon: s.Horizon, estimates: s.Goal == "estimate"}
	if err := p.measure(s); err != nil {
		return nil, err
	}
	n, c := p.states, s.C
	if c == nil {
		c = infostruct.Scalar(1)
	}
	for _, field := range []struct {
		key        string
		given      infostruct.Matrix
		into       *dense.Matrix
		rows, cols int
		optional   bool
		definite   bool
	}{
		{"A", s.A, &p.a, n, n, false, false},
		{"B", s.B, &p.b, n, p.inputs, p.estimates, false},
		{"C", c, &p.c, p.outputs, n, false, false},
		{"initial.covariance", s.Initial.Covariance, &p.initial, n, n, true, true},
		{"process_noise", s.ProcessNoise, &p.w, n, n, false, true},
		{"sensor_noise", s.SensorNoise, &p.v, p.outputs, p.outputs, false, true},
		{"state_cost", s.StateCost, &p.q, n, n, false, true},
		{"input_cost", s.InputCost, &p.r, p.inputs, p.inputs, p.estimates, true},
		{"terminal_cost", s.TerminalCost, &p.terminalState, n, n, true, true},
	} {
		if field.given == nil && field.optional {
			*field.into = dense.New(field.rows, field.cols)
			continue
		}
		var err error
		*field.into, err = p.expand(field.key, field.given, field.rows, field.cols, field.definite)
		if err != nil {
			return nil, faultf(field.key, "%s %v", field.key, err)
		}
	}
	if err := p.sample(s.SampleTime); err != nil {
		return nil, err
	}
	return p, p.readMean(s.Initial.Mean)
}

// sample discretises a plant that is given in continuous time.
func (p *plant) sample(step *float64) error {
	if step == nil {
		return nil
	}
	p.sampleTime = *step
	if !(p.sampleTime > 0) || math.IsInf(p.sampleTime*algebra.Norm(p.a), 1) {
		return faultf("sample_time", "sample_time is %v; it must be a finite number above zero", p.sampleTime)
	}
	p.a, p.b, p.w = sampling.Hold(p.Products, p.a, p.b, p.w, p.sampleTime)
	if errors.Join(validate.Finite(p.a), validate.Finite(p.b), validate.Finite(p.w)) != nil {
		return faultf("sample_time", "the plant grows beyond double precision within the sample_time of %v", p.sampleTime)
	}
	return nil
}

// measure takes each size from the first field that shows it.
func (p *plant) measure(s *System) error {
	p.outputs, p.states = extent(s.C)
	inputRows, inputs := extent(s.B)
	for _, m := range []infostruct.Matrix{s.TerminalCost, s.StateCost, s.ProcessNoise, s.Initial.Covariance, s.B, s.A} {
		if rows, cols := extent(m); rows > 1 || rows == 1 && p.states != cols {
			p.states = rows
		}
	}
	if p.states == 0 {
		p.states = max(1, len(s.Initial.Mean))
	}
	// A flat list is a column where only a column fits.
	if inputRows == 1 && p.states > 1 {
		inputs = 1
	}
	if _, cols := extent(s.C); p.outputs == 1 && p.states == 1 {
		p.outputs = cols
	}
	p.inputs, p.outputs = cmp.Or(inputs, p.states), cmp.Or(p.outputs, p.states)
	if s.B == nil && p.estimates {
		p.inputs = 0
	}
	switch {
	case p.horizon == Steady && max(p.states, p.inputs, p.outputs) > maxSteady:
		return tooLargef("%s are too many; in steady state the limit is %d of each", p.sizes(), maxSteady)
	case p.horizon == Steady:
		p.horizon = never
	case p.horizon < 1 || p.horizon > maxHorizon:
		return faultf("horizon", "the horizon is %d; it must lie between 1 and %d, or be steady", p.horizon, maxHorizon)
	case max(p.inputs, p.outputs) > maxSignals/p.horizon || p.states > maxStates/(p.horizon+1):
		return tooLargef("%s over %d steps are a size that would not fit in memory (the limits over all steps are "+
			"%d states, %d inputs and %d outputs); shorten the horizon, or make it steady",
			p.sizes(), p.horizon, maxStates, maxSignals, maxSignals)
	}
	return nil
}

func (p *plant) sizes() string {
	return fmt.Sprintf("%d states, %d inputs and %d outputs", p.states, p.inputs, p.outputs)
}

// expand checks a matrix and copies it in full. Its error completes a sentence that begins with the matrix's name.
func (p *plant) expand(
	key string, given infostruct.Matrix, rows, cols int, semidefinite bool,
) (m dense.Matrix, err error) {
	if given == nil {
		return m, fmt.Errorf("is missing")
	}
	r, c := given.Dims()
	scalar := r == 1 && c == 1 && rows == cols
	flatColumn := r == 1 && c == rows && cols == 1
	if !scalar && !flatColumn && (r != rows || c != cols) {
		return m, fmt.Errorf("is %d × %d, but must be %d × %d (the plant has %s)", r, c, rows, cols, p.sizes())
	}
	if scalar {
		m = dense.New(rows, rows)
		for i := range rows {
			m.Set(i, i, given.At(0, 0))
		}
	} else {
		m = dense.Of(rows, cols, linop.Dense(p.Threads, validate.Explicit(given)).Clone().Data)
	}
	if err := validate.Finite(m); err != nil || !semidefinite {
		return m, err
	}
	symmetric, err := validate.Symmetric(m)
	if err != nil {
		return m, err
	}
	fault := validate.Semidefinite(p.Threads, symmetric)
	if fault == nil {
		return linop.Dense(p.Threads, symmetric), nil
	}
	repaired, added, ok := validate.Repair(p.Threads, symmetric)
	if !ok {
		return m, fault
	}
	p.repairs = append(p.repairs, fmt.Sprintf("%s is semidefinite only up to rounding, "+
		"as in single precision or six digits, so up to %.1g was added to its diagonal", key, added))
	return linop.Dense(p.Threads, repaired), nil
}

func (p *plant) readMean(mean []float64) error {
	if p.mean = dense.New(p.states, 1); len(mean) == 0 || slices.Equal(mean, []float64{0}) {
		return nil
	}
	if len(mean) != p.states {
		return faultf("initial.mean", "initial.mean has %d entries, but the plant has %d states", len(mean), p.states)
	}
	copy(p.mean.Data, mean)
	if err := validate.Finite(p.mean); err != nil {
		return faultf("initial.mean", "initial.mean %v", err)
	}
	return nil
}
