package grid

import (
	"context"
	"fmt"
	"math"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/linalg/linop"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
	"github.com/infostruct/infostruct/internal/netmodel"
)

// dcFlow is the DC power flow Bθ = y for the injections y.
//
// With a single slack the basis gives θ, which is zero at each reference bus. With a shared slack it
// gives [θ; λ; φ] from Bθ + αλ = y and mean(θ) = 0, so that λ is an island's imbalance; φ is its clock.
type dcFlow struct {
	*builder
	pinned map[int]bool // the reference buses of a single slack
}

func newDCFlow(b *builder) (*dcFlow, error) {
	d := &dcFlow{builder: b}
	references := b.references(!b.sharedSlack)
	if !b.sharedSlack {
		d.pinned = setOf(references)
	}
	if err := b.replaceNegligible(d.pinned); err != nil {
		return nil, err
	}
	for bus := range b.buses {
		b.Deviation = append(b.Deviation, b.injectionDeviation(bus, b.buses[bus].Load))
	}
	setBasis := d.setSingleBasis
	if b.sharedSlack {
		setBasis = d.setSharedBasis
	}
	if err := setBasis(references); err != nil {
		return nil, b.singularError(references, err)
	}
	between := b.cancelling(references)
	if between != "" {
		b.Warnf("%s: the negative reactance between %s all but cancels the positive ones beside it, "+
			"so the angles there are huge; check the signs and sizes", b.name, between)
	}
	return d, nil
}

// setSingleBasis keeps a unit row and column for each reference bus, and masks its angle.
func (d *dcFlow) setSingleBasis(references []int) error {
	n := len(d.buses)
	inverse, err := linop.NewInverse(sparse.New(n, n, append(d.laplacian(susceptance, d.pinned), units(references)...)))
	if err != nil {
		return err
	}
	var free []int
	for bus := range n {
		if !d.pinned[bus] {
			free = append(free, bus)
		}
	}
	d.Basis = linop.Multiply(sparse.New(n, n, units(free)), inverse)
	return nil
}

func (d *dcFlow) setSharedBasis(references []int) error {
	n := len(d.buses)
	entries := d.laplacian(susceptance, nil)
	shares, weights := d.shares(references), d.normalised(d.sites(1))
	for bus, island := range d.islandOf {
		if shares[bus] > 0 {
			entries = append(entries, sparse.Entry{Row: bus, Col: n + island, Value: shares[bus]})
		}
		entries = append(entries, sparse.Entry{Row: n + island, Col: bus, Value: weights[bus]})
	}
	return d.setClockedBasis(entries)
}

func (d *dcFlow) pmu(bus int) []reading {
	readings := []reading{{quantity: angle, bus: bus, device: pmuDevice}}
	for _, branch := range d.branchesAt[bus] {
		readings = append(readings, reading{quantity: flowP, bus: d.branches[branch].From, branch: branch, device: pmuDevice})
	}
	return readings
}

func (d *dcFlow) has(q quantity) bool { return q == angle || q == injectionP || q == flowP }

func (d *dcFlow) row(r reading) ([]coefficient, float64) {
	switch r.quantity {
	case angle:
		row := []coefficient{{r.bus, 1}}
		if d.sharedSlack {
			row = append(row, coefficient{d.clockColumn(r.bus), 1})
		}
		return row, d.angleNoise
	case injectionP:
		var row []coefficient
		for _, branch := range d.branchesAt[r.bus] {
			row = append(row, d.flowRow(branch, r.bus)...)
		}
		return row, d.scadaNoise
	}
	noise := [...]float64{scadaDevice: d.scadaNoise, tieDevice: d.meterNoise, pmuDevice: d.flowNoise}
	return d.flowRow(r.branch, r.bus), noise[r.device]
}

// flowRow is the flow into a branch at one of its buses.
func (d *dcFlow) flowRow(branch, bus int) []coefficient {
	scale := susceptance(d.branches[branch])
	if bus != d.branches[branch].From {
		scale = -scale
	}
	row := incidence(d.branches[branch], d.pinned)
	for k := range row {
		row[k].value *= scale
	}
	return row
}

func (d *dcFlow) objective(ctx context.Context) (netmodel.Objective, error) {
	if d.goal == netmodel.GoalBalance {
		return d.balance(ctx)
	}
	d.Assumef("Each area estimates the angles at its own buses; the cost is half the summed squared error, in rad².")
	size, _ := d.Basis.Dims()
	weights := make([]float64, size)
	copy(weights, d.sites(0.5))
	return d.EstimateTarget(netmodel.Target{
		Node: func(bus int) int { return bus }, Weights: weights,
		Name: "RMS error of angle", Unit: "degrees", Scale: 180 / math.Pi,
	}), nil
}

func (d *dcFlow) balance(ctx context.Context) (netmodel.Objective, error) {
	var controls []netmodel.Control
	for bus := range d.buses {
		if d.generates(bus) {
			controls = append(controls, netmodel.Control{State: bus, Node: bus, Effort: d.effortWeight})
		}
	}
	if len(controls) == 0 {
		return netmodel.Objective{}, netmodel.Errorf("goal",
			"%s: the goal balance needs a generator in service with Pmax above 0; the goal estimate needs none", d.name)
	}
	d.Assumef("Each area redispatches its generators; the cost is half of %.4g × squared flows + %.4g × squared imbalance "+
		"+ %.4g × squared redispatch.", d.flowWeight, d.imbalanceWeight, d.effortWeight)
	objective, err := d.Balance(ctx, d.options.Threads, d.balanceWeight(), controls)
	// The weighted squares of flows, imbalance and redispatch, in MW², are spread over the branches.
	objective.Measure = &infostruct.Measure{
		Name: "RMS deviation per branch", Unit: "MW", Factor: 2 * d.baseMVA * d.baseMVA / float64(len(d.branches)),
	}
	return objective, err
}

// balanceWeight is the W for which y'Wy weighs the flows and the islands' imbalances that injections y cause.
// A product with it takes two sparse solves.
func (d *dcFlow) balanceWeight() *linop.Sum {
	rows := make([][]coefficient, len(d.branches))
	for k, branch := range d.branches {
		rows[k] = d.flowRow(k, branch.From)
	}
	flows := d.stack(rows)
	var members []sparse.Entry
	for bus, island := range d.islandOf {
		members = append(members, sparse.Entry{Row: island, Col: bus, Value: 1})
	}
	totals := sparse.New(len(d.islands), len(d.Deviation), members)
	return linop.Add(
		linop.Multiply(d.Basis.T(), scaled(d.flowWeight, flows.Transposed()), flows, d.Basis),
		linop.Multiply(scaled(d.imbalanceWeight, totals.Transposed()), totals),
	)
}

// scaled multiplies m by factor, in place.
func scaled(factor float64, m *sparse.Matrix) *sparse.Matrix {
	for k := range m.Value {
		m.Value[k] *= factor
	}
	return m
}

func (d *dcFlow) describe() {
	d.Assumef("Each bus's injection deviates independently, with a standard deviation of %s of its load and at "+
		"least %.4g per unit.",
		percent(d.loadDeviation), d.minDeviation)
	if d.sharedSlack {
		d.Assumef("The generators share any imbalance in proportion to their Pmax, and PMUs read angles against " +
			"an unknown clock.")
	} else {
		d.Assumef("The reference bus takes up any imbalance, and PMUs read angles against it.")
	}
	d.Assumef("Both sides read a flow meter on each of the %d ties between areas, with errors of standard "+
		"deviation %.4g per unit.",
		len(d.Meters), d.meterNoise)
	d.Assumef("A PMU gives its own area the bus's angle (standard deviation %.4g rad) and the flow on each "+
		"branch there (%.4g per unit).",
		d.angleNoise, d.flowNoise)
	if d.hasConventionalMeters() {
		d.Assumef("Other meters read injections and flows with errors of standard deviation %.4g per unit.", d.scadaNoise)
	}
	d.Assumef("Power flow is DC and static: there are no losses, voltages or reactive power, no limits on lines " +
		"or generators, and no outages.")
}

func percent(fraction float64) string { return fmt.Sprintf("%.4g %%", 100*fraction) }
