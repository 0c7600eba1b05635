// Package acflow holds the AC power flow equations in polar form, their derivatives, and Newton's method.
//
// All is per unit. For n buses in k islands, a point is the vector z = [θ (n); |V| (n); λ (k)], where
// λ is the active power that an island's generators add to their schedules to meet the balance.
// The branch model and the method are MATPOWER's (Zimmerman, Murillo-Sánchez and Thomas, 2011).
package acflow

import (
	"cmp"
	"math/cmplx"
	"slices"
)

// Term is an admittance times the voltage at a bus.
type Term struct {
	Bus        int
	Admittance complex128
}

// Form is a linear function of the bus voltages: a current, or with one unit term a voltage.
type Form []Term

// Partial is a derivative with respect to one element of a point. Those of one element add up.
type Partial struct {
	Element int
	Value   complex128
}

// Voltages are the phasors at the buses.
type Voltages []complex128

// VoltagesAt returns the phasors of a point with that many buses.
func VoltagesAt(z []float64, buses int) Voltages {
	v := make(Voltages, buses)
	for bus := range v {
		v[bus] = cmplx.Rect(z[buses+bus], z[bus])
	}
	return v
}

// Phasor is the value of a form.
func (v Voltages) Phasor(f Form) (sum complex128) {
	for _, term := range f {
		sum += term.Admittance * v[term.Bus]
	}
	return sum
}

// Power is S = V conj(I) for a current that leaves a bus.
func (v Voltages) Power(bus int, current Form) complex128 {
	return v[bus] * cmplx.Conj(v.Phasor(current))
}

// PhasorPartials differentiates a form, by ΔV = V (jΔθ + Δ|V|/|V|).
func (v Voltages) PhasorPartials(f Form) []Partial {
	partials := make([]Partial, 0, 2*len(f)+2)
	for _, term := range f {
		part := term.Admittance * v[term.Bus]
		partials = append(partials,
			Partial{term.Bus, 1i * part},
			Partial{len(v) + term.Bus, part / complex(cmplx.Abs(v[term.Bus]), 0)})
	}
	return partials
}

// PowerPartials differentiates a power, by ΔS = V conj(ΔI) + conj(I) ΔV.
func (v Voltages) PowerPartials(bus int, current Form) []Partial {
	partials := v.PhasorPartials(current)
	for k, partial := range partials {
		partials[k].Value = v[bus] * cmplx.Conj(partial.Value)
	}
	return append(partials, v.PhasorPartials(Form{{bus, cmplx.Conj(v.Phasor(current))}})...)
}

// Branch is a π circuit behind an ideal transformer at its from end.
type Branch struct {
	From, To           int
	Impedance          complex128
	Charging           float64    // the whole susceptance, half of which is at each end
	Ratio              complex128 // of the transformer, with its phase shift
	FromShunt, ToShunt complex128 // admittances at the buses, which are switched with the branch
}

// Current is the current into the branch at one of its buses.
func (b Branch) Current(bus int) Form {
	series := 1 / b.Impedance
	own := series + complex(0, b.Charging/2)
	if bus == b.From {
		return Form{{b.From, own/(b.Ratio*cmplx.Conj(b.Ratio)) + b.FromShunt}, {b.To, -series / cmplx.Conj(b.Ratio)}}
	}
	return Form{{b.From, -series / b.Ratio}, {b.To, own + b.ToShunt}}
}

// Injections returns the rows of the admittance matrix: the current from each bus into its shunt and branches.
func Injections(shunts []complex128, branches []Branch) []Form {
	rows := make([]Form, len(shunts))
	for bus, shunt := range shunts {
		rows[bus] = Form{{bus, shunt}}
	}
	for _, branch := range branches {
		for _, bus := range []int{branch.From, branch.To} {
			rows[bus] = append(rows[bus], branch.Current(bus)...)
		}
	}
	for bus, row := range rows {
		rows[bus] = row.merged()
	}
	return rows
}

// merged adds up the terms of each bus, in place.
func (f Form) merged() Form {
	slices.SortStableFunc(f, func(a, b Term) int { return cmp.Compare(a.Bus, b.Bus) })
	merged := f[:1]
	for _, term := range f[1:] {
		last := &merged[len(merged)-1]
		if last.Bus == term.Bus {
			last.Admittance += term.Admittance
		} else {
			merged = append(merged, term)
		}
	}
	return merged
}
