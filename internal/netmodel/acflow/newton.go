package acflow

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
)

// ErrDiverged says that the iteration found no solution. There may be none.
var ErrDiverged = errors.New("the power flow does not converge")

const (
	// maxNewtonSteps is twice MATPOWER's limit. A flow that converges at all takes under ten.
	maxNewtonSteps = 20
	// newtonTolerance bounds the last step, in radians and per unit. The error after it is about its square.
	newtonTolerance = 1e-8
	// runaway is how many times the first step a later one may be. Factors far from a solution fill in, and are slow.
	runaway = 4
	// chordTolerance is tighter, since that iteration converges only linearly.
	chordTolerance = 1e-10
	// chordContraction is the least that a step with an old Jacobian must shrink by, or Newton's method is cheaper.
	chordContraction = 0.7
)

// Equations are the function F whose value a power flow prescribes. Its rows match a point's elements:
//
//	P_i(V) − Share_i λ           at every bus,
//	|V_i| or else Q_i(V)         as the bus regulates its voltage or not,
//	Σ Weight_i θ_i               for each island, which fixes its common angle.
//
// A single slack bus is the case in which Share and Weight are 1 at that bus and 0 elsewhere.
type Equations struct {
	Injections    []Form
	Regulates     []bool
	Islands       [][]int
	Share, Weight []float64
}

// Size is the number of elements in a point.
func (e *Equations) Size() int { return 2*len(e.Injections) + len(e.Islands) }

// Value returns F(z).
func (e *Equations) Value(z []float64) []float64 {
	n := len(e.Injections)
	v, f := VoltagesAt(z, n), make([]float64, len(z))
	for k, island := range e.Islands {
		for _, bus := range island {
			power := v.Power(bus, e.Injections[bus])
			f[bus], f[n+bus] = real(power)-e.Share[bus]*z[2*n+k], imag(power)
			if e.Regulates[bus] {
				f[n+bus] = z[n+bus]
			}
			f[2*n+k] += e.Weight[bus] * z[bus]
		}
	}
	return f
}

// Jacobian returns the entries of the derivative of F at z. Some places repeat, and add up.
func (e *Equations) Jacobian(z []float64) []sparse.Entry {
	n := len(e.Injections)
	v := VoltagesAt(z, n)
	var entries []sparse.Entry
	add := func(row, col int, value float64) {
		if value != 0 {
			entries = append(entries, sparse.Entry{Row: row, Col: col, Value: value})
		}
	}
	for k, island := range e.Islands {
		for _, bus := range island {
			for _, partial := range v.PowerPartials(bus, e.Injections[bus]) {
				add(bus, partial.Element, real(partial.Value))
				if !e.Regulates[bus] {
					add(n+bus, partial.Element, imag(partial.Value))
				}
			}
			if e.Regulates[bus] {
				add(n+bus, n+bus, 1)
			}
			add(bus, 2*n+k, -e.Share[bus])
			add(2*n+k, bus, e.Weight[bus])
		}
	}
	return entries
}

// Factorize factors the Jacobian at z.
func (e *Equations) Factorize(z []float64) (*sparse.Factor, error) {
	return sparse.Factorize(sparse.New(e.Size(), e.Size(), e.Jacobian(z)))
}

// Solve finds the point at which F has the wanted value, by Newton's method from a start.
func (e *Equations) Solve(ctx context.Context, wanted, start []float64) ([]float64, error) {
	z := slices.Clone(start)
	var first float64
	for range maxNewtonSteps {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		jacobian, err := e.Factorize(z)
		if err != nil {
			return nil, ErrDiverged
		}
		length := e.step(jacobian, wanted, z)
		if length < newtonTolerance {
			return z, nil
		}
		first = cmp.Or(first, length)
		if math.IsInf(length, 0) || length > runaway*first {
			break
		}
	}
	return nil, ErrDiverged
}

// SolveNear is Solve for a solution close to the start, where the Jacobian is already factored.
// It keeps that Jacobian (the chord method) for as long as the steps shrink quickly.
func (e *Equations) SolveNear(ctx context.Context, jacobian *sparse.Factor, wanted, start []float64) ([]float64, error) {
	z := slices.Clone(start)
	for last := math.MaxFloat64; ; {
		length := e.step(jacobian, wanted, z)
		if length < chordTolerance {
			return z, nil
		}
		if length > chordContraction*last {
			return e.Solve(ctx, wanted, start)
		}
		last = length
	}
}

// step moves z by J⁻¹(wanted − F(z)) and returns the largest change in an angle or a magnitude.
// That is +Inf if z has left the points whose magnitudes are positive and finite.
func (e *Equations) step(jacobian *sparse.Factor, wanted, z []float64) (length float64) {
	change := e.Value(z)
	for i := range change {
		change[i] = wanted[i] - change[i]
	}
	jacobian.Solve(dense.Of(len(z), 1, change))
	dense.Axpy(1, change, z)
	n := len(e.Injections)
	for _, value := range change[:2*n] {
		length = max(length, math.Abs(value))
	}
	if math.IsNaN(length) || slices.Min(z[n:2*n]) <= 0 {
		return math.Inf(1)
	}
	return length
}
