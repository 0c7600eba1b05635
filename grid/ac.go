package grid

import (
	"context"
	"math/cmplx"
	"slices"

	"github.com/infostruct/infostruct/internal/netmodel"
	"github.com/infostruct/infostruct/internal/netmodel/acflow"
)

// acFlow is the AC power flow, linearised at a base point z₀.
//
// The state is [p; q or the voltage set point; φ], which but for the clocks φ is the change in the value
// of the flow's equations. The basis gives [Δz; φ] = [Δθ; Δ|V|; λ; φ]. The angles' mean, weighted by |V₀|²,
// is zero, which makes ΔV orthogonal to a common rotation, and so no bus is special.
type acFlow struct {
	*builder
	circuits  []acflow.Branch
	equations acflow.Equations
	base      []float64 // z₀
	voltages  acflow.Voltages
}

func newACFlow(ctx context.Context, b *builder) (*acFlow, error) {
	if err := b.checkFinite(); err != nil {
		return nil, err
	}
	if err := b.replaceNegligible(nil); err != nil {
		return nil, err
	}
	a := &acFlow{builder: b}
	references := b.references(true)
	shares := b.shares(references)
	a.setNetwork(references)
	base, err := a.findBasePoint(ctx, references, shares)
	if err != nil {
		return nil, err
	}
	n := len(b.buses)
	a.base, a.voltages = base, acflow.VoltagesAt(base, n)
	weights := b.sites(1)
	b.Deviation = make([]float64, 2*n)
	for k, bus := range b.buses {
		weights[k] *= base[n+k] * base[n+k]
		b.Deviation[k], b.Deviation[n+k] = b.injectionDeviation(k, bus.Load), b.injectionDeviation(k, bus.ReactiveLoad)
		if a.equations.Regulates[k] {
			b.Deviation[n+k] = b.setPointDeviation
		}
	}
	a.equations.Share, a.equations.Weight = shares, b.normalised(weights)
	if err := b.setClockedBasis(a.equations.Jacobian(base)); err != nil {
		return nil, b.singularError(references, err)
	}
	return a, nil
}

func (a *acFlow) pmu(bus int) []reading {
	readings := []reading{{quantity: voltageRe, bus: bus}, {quantity: voltageIm, bus: bus}}
	for _, branch := range a.branchesAt[bus] {
		readings = append(readings,
			reading{quantity: currentRe, bus: bus, branch: branch}, reading{quantity: currentIm, bus: bus, branch: branch})
	}
	return readings
}

func (a *acFlow) has(q quantity) bool { return q != angle }

// form is the phasor that a reading is part of, or the current whose power it is part of.
func (a *acFlow) form(r reading) acflow.Form {
	switch r.quantity {
	case injectionP, injectionQ:
		return a.equations.Injections[r.bus]
	case currentRe, currentIm, flowP, flowQ:
		return a.circuits[r.branch].Current(r.bus)
	}
	return acflow.Form{{Bus: r.bus, Admittance: 1}}
}

func (a *acFlow) row(r reading) ([]coefficient, float64) {
	form := a.form(r)
	if r.quantity == magnitude {
		return []coefficient{{len(a.buses) + r.bus, 1}}, a.voltageNoise * cmplx.Abs(a.voltages[r.bus])
	}
	if r.quantity.isPower() {
		noise := max(a.scadaNoise*cmplx.Abs(a.voltages.Power(r.bus, form)), a.minScadaNoise)
		return r.quantity.parts(a.voltages.PowerPartials(r.bus, form)), noise
	}
	phasor := a.voltages.Phasor(form)
	noise := a.phasorNoise * cmplx.Abs(phasor)
	if r.quantity == currentRe || r.quantity == currentIm {
		noise = max(a.currentNoise*cmplx.Abs(phasor), a.minCurrentNoise)
	}
	clock := acflow.Partial{Element: a.clockColumn(r.bus), Value: 1i * phasor}
	return r.quantity.parts(append(a.voltages.PhasorPartials(form), clock)), noise
}

// parts takes the real or the imaginary part of each derivative, as the quantity is one or the other.
func (q quantity) parts(partials []acflow.Partial) []coefficient {
	row := make([]coefficient, len(partials))
	for k, partial := range partials {
		row[k] = coefficient{partial.Element, q.part(partial.Value)}
	}
	return row
}

// objective is the mean over the buses of |ΔV − its estimate|². The target is [Re ΔV; Im ΔV], without the clocks.
func (a *acFlow) objective(context.Context) (netmodel.Objective, error) {
	n := len(a.buses)
	rows := make([][]coefficient, 2*n)
	for bus := range n {
		partials := a.voltages.PhasorPartials(a.form(reading{quantity: voltageRe, bus: bus}))
		rows[bus], rows[n+bus] = voltageRe.parts(partials), voltageIm.parts(partials)
	}
	a.Assumef("Each area estimates the voltage phasors at its own buses, up to a rotation common to the island; " +
		"the cost is the mean squared error per bus, in per unit².")
	return a.EstimateTarget(netmodel.Target{
		Operator: a.stack(rows), Node: func(k int) int { return k % n },
		Weights: slices.Repeat(a.sites(1/float64(n-len(a.Minor))), 2),
		Name:    "RMS error of voltage", Unit: "%", Scale: 100,
	}), nil
}

func (a *acFlow) describe() {
	a.Assumef("Each load's P and Q deviate independently, with a standard deviation of %s of their size and at least %.4g "+
		"per unit; each voltage set point deviates by %.4g per unit.",
		percent(a.loadDeviation), a.minDeviation, a.setPointDeviation)
	a.Assumef("The generators share any imbalance in proportion to their Pmax, and PMUs read phasors against an " +
		"unknown clock.")
	a.Assumef("A PMU gives its own area the bus's voltage (standard deviation %s) and the current into each branch there "+
		"(%s, and at least %.4g per unit).", percent(a.phasorNoise), percent(a.currentNoise), a.minCurrentNoise)
	if len(a.Meters) > 0 {
		a.Assumef("Both sides read P and Q on each of the %d ties between areas.", len(a.Meters))
	}
	if len(a.Meters) > 0 || a.hasConventionalMeters() {
		a.Assumef("Meters other than PMUs read |V| with a standard deviation of %s, and P and Q with %s of the apparent "+
			"power and at least %.4g per unit.", percent(a.voltageNoise), percent(a.scadaNoise), a.minScadaNoise)
	}
	a.Assumef("Power flow is AC, static and linearised at one base point: there are no reactive limits, moving taps, " +
		"outages or bad data, and the network's parameters are known exactly.")
}
