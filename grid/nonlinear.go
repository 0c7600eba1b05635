package grid

import (
	"context"
	"fmt"
	"math/cmplx"
	"slices"
	"sync"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
	"github.com/infostruct/infostruct/internal/netmodel/acflow"
)

// nonlinear draws through the full power flow. Decision d estimates element order[d] of [Re ΔV; Im ΔV].
func (a *acFlow) nonlinear(order []int) infostruct.Nonlinear {
	n := len(a.buses)
	scheduled := a.equations.Value(a.base)
	factorize := sync.OnceValues(func() (*sparse.Factor, error) { return a.equations.Factorize(a.base) })
	return func(state []float64, signals []string) (readings [][]float64, ideal []float64, err error) {
		jacobian, err := factorize()
		if err != nil {
			return nil, nil, err
		}
		wanted, clocks := slices.Clone(scheduled), state[2*n:]
		dense.Axpy(1, state[:2*n], wanted[:2*n])
		z, err := a.equations.SolveNear(context.Background(), jacobian, wanted, a.base)
		if err != nil {
			return nil, nil, err
		}
		v := acflow.VoltagesAt(z, n)
		readings = make([][]float64, len(signals))
		for k, name := range signals {
			list, known := a.readings[name]
			if !known {
				return nil, nil, fmt.Errorf("the grid has no sensor named %q", name)
			}
			readings[k] = make([]float64, len(list))
			for i, r := range list {
				readings[k][i] = a.change(r, v, clocks[a.islandOf[r.bus]])
			}
		}
		ideal = make([]float64, len(order))
		for d, k := range order {
			r := reading{quantity: voltageRe, bus: k % n}
			if k >= n {
				r.quantity = voltageIm
			}
			ideal[d] = a.change(r, v, 0)
		}
		return readings, ideal, nil
	}
}

// change is how far a reading at the voltages v lies from its value at the base point.
// The clock enters to first order only: it may be a whole radian, but an estimator turns the phasors
// back by the clock's estimate before it linearises, and what is left of it is tiny.
func (a *acFlow) change(r reading, v acflow.Voltages, clock float64) float64 {
	form := a.form(r)
	switch {
	case r.quantity == magnitude:
		return cmplx.Abs(v[r.bus]) - cmplx.Abs(a.voltages[r.bus])
	case r.quantity.isPower():
		return r.quantity.part(v.Power(r.bus, form) - a.voltages.Power(r.bus, form))
	}
	base := a.voltages.Phasor(form)
	return r.quantity.part(v.Phasor(form) - base + complex(0, clock)*base)
}
