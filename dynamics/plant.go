package dynamics

import (
	"fmt"
	"math"
	"slices"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/linop"
	"github.com/infostruct/infostruct/internal/solver/model"
	"github.com/infostruct/infostruct/internal/solver/validate"
)

// The largest problem that is unrolled in time.
const (
	maxHorizon = 1000
	maxSignals = 4000  // inputs, or outputs, over all steps
	maxStates  = 12000 // over all steps
)

// plant is a System's matrices, checked and in full.
type plant struct {
	horizon, states, inputs, outputs int
	threads                          int

	a, b, c             dense.Matrix
	mean                dense.Matrix // a column
	initial, w, v       dense.Matrix // covariances
	q, r, terminalState dense.Matrix // weights
}

func faultf(key, format string, args ...any) error {
	return &infostruct.InputError{Key: key, Reason: fmt.Sprintf(format, args...)}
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

func newPlant(s *System, threads int) (*plant, error) {
	p := &plant{horizon: s.Horizon, threads: threads}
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
		{"B", s.B, &p.b, n, p.inputs, false, false},
		{"C", c, &p.c, p.outputs, n, false, false},
		{"initial.covariance", s.Initial.Covariance, &p.initial, n, n, true, true},
		{"process_noise", s.ProcessNoise, &p.w, n, n, false, true},
		{"sensor_noise", s.SensorNoise, &p.v, p.outputs, p.outputs, false, true},
		{"state_cost", s.StateCost, &p.q, n, n, false, true},
		{"input_cost", s.InputCost, &p.r, p.inputs, p.inputs, false, true},
		{"terminal_cost", s.TerminalCost, &p.terminalState, n, n, true, true},
	} {
		if field.given == nil && field.optional {
			field.given = infostruct.Scalar(0)
		}
		var err error
		if *field.into, err = p.expand(field.given, field.rows, field.cols, field.definite); err != nil {
			return nil, faultf(field.key, "%s %v", field.key, err)
		}
	}
	return p, p.readMean(s.Initial.Mean)
}

// measure takes each size from the first field that shows it.
func (p *plant) measure(s *System) error {
	p.outputs, p.states = extent(s.C)
	for _, m := range []infostruct.Matrix{s.TerminalCost, s.StateCost, s.ProcessNoise, s.Initial.Covariance, s.B, s.A} {
		if rows, _ := extent(m); rows > 0 {
			p.states = rows
		}
	}
	if p.states == 0 {
		p.states = max(1, len(s.Initial.Mean))
	}
	if _, p.inputs = extent(s.B); p.inputs == 0 {
		p.inputs = p.states
	}
	if p.outputs == 0 {
		p.outputs = p.states
	}
	switch {
	case p.horizon < 1 || p.horizon > maxHorizon:
		return faultf("horizon", "the horizon is %d; it must lie between 1 and %d", p.horizon, maxHorizon)
	case max(p.inputs, p.outputs) > maxSignals/p.horizon || p.states > maxStates/(p.horizon+1):
		return faultf("horizon", "%s over %d steps are a size that would not fit in memory (the limits over all steps are %d states, %d inputs and %d outputs)",
			p.sizes(), p.horizon, maxStates, maxSignals, maxSignals)
	}
	return nil
}

func (p *plant) sizes() string {
	return fmt.Sprintf("%d states, %d inputs and %d outputs", p.states, p.inputs, p.outputs)
}

// expand checks a matrix and copies it in full. Its error completes a sentence that begins with the matrix's name.
func (p *plant) expand(given infostruct.Matrix, rows, cols int, semidefinite bool) (m dense.Matrix, err error) {
	if given == nil {
		return m, fmt.Errorf("is missing")
	}
	r, c := given.Dims()
	scalar := r == 1 && c == 1 && rows == cols
	if !scalar && (r != rows || c != cols) {
		hint := ""
		if r == 1 && c == rows {
			hint = "; a flat list is one row"
		}
		return m, fmt.Errorf("is %d × %d, but must be %d × %d (the plant has %s)%s", r, c, rows, cols, p.sizes(), hint)
	}
	if scalar {
		m = dense.New(rows, rows)
		for i := range rows {
			m.Set(i, i, given.At(0, 0))
		}
	} else {
		m = linop.Dense(p.threads, validate.Explicit(given)).Clone()
	}
	if err := validate.Finite(m); err != nil || !semidefinite {
		return m, err
	}
	symmetric, err := validate.Symmetric(m)
	if err != nil {
		return m, err
	}
	return linop.Dense(p.threads, symmetric), validate.Semidefinite(p.threads, symmetric)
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

// The helpers below keep the recursions close to their formulas.

func (p *plant) mul(a, b dense.Matrix) dense.Matrix {
	return dense.Mul(p.threads, dense.NoTrans, dense.NoTrans, a, b)
}

// addMul adds a b to c, and returns c.
func (p *plant) addMul(c, a, b dense.Matrix) dense.Matrix {
	dense.Gemm(p.threads, dense.NoTrans, dense.NoTrans, 1, a, b, 1, c)
	return c
}

// sandwich returns base + a m a' for symmetric base and m.
func (p *plant) sandwich(base, a, m dense.Matrix) dense.Matrix {
	sum := base.Clone()
	dense.Gemm(p.threads, dense.NoTrans, dense.Trans, 1, p.mul(a, m), a, 1, sum)
	sum.MirrorLower()
	return sum
}

// inner returns tr(a'b).
func inner(a, b dense.Matrix) (sum float64) {
	for i := range a.Rows {
		sum += dense.Dot(a.Row(i), b.Row(i))
	}
	return sum
}

// step returns the rows that belong to time t, of a matrix with size rows for each step.
func step(m dense.Matrix, t, size int) dense.Matrix { return m.RowRange(t*size, (t+1)*size) }

// unitDiagonal returns a semidefinite matrix scaled to ones on its diagonal, and the roots of its old diagonal.
func unitDiagonal(a dense.Matrix) (scaled dense.Matrix, roots []float64) {
	scaled, roots = dense.New(a.Rows, a.Rows), model.Diagonal(a)
	for i, v := range roots {
		roots[i] = math.Sqrt(max(v, 0))
	}
	for i, ri := range roots {
		for j, rj := range roots {
			if ri > 0 && rj > 0 {
				scaled.Set(i, j, a.At(i, j)/ri/rj)
			}
		}
	}
	return scaled, roots
}

// root returns F with F F' = a, and as few columns as will do.
func root(a dense.Matrix) dense.Matrix {
	scaled, roots := unitDiagonal(a)
	order, l := dense.PivotedCholesky(1, scaled, 2e-15)
	f := dense.New(a.Rows, l.Cols)
	for row, i := range order {
		dense.Axpy(roots[i], l.Row(row), f.Row(i))
	}
	return f
}
