package grid_test

import (
	"context"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/grid"
	"github.com/infostruct/infostruct/internal/netmodel/modeltest"
	"github.com/infostruct/infostruct/internal/testutil/testkit"
)

func TestMain(m *testing.M) { testkit.Main(m) }

// drawn is a random case with islands, taps, parallel branches and negative reactances, and its plain dense model.
type drawn struct {
	source        string
	deviation     []float64
	area          []int
	generates     []bool
	ends          [][2]int
	angles, flows *mat.Dense // of each injection
	totals        *mat.Dense // of each island
}

func draw(t *rapid.T) drawn {
	n := rapid.IntRange(3, 12).Draw(t, "buses")
	d := drawn{totals: mat.NewDense(n, n, nil)}
	var buses, generators, branches string
	var free []int // the buses that are not a reference
	first := 0     // of the present island
	for bus := range n {
		kind, load, area := 1, float64(rapid.IntRange(-50, 200).Draw(t, "load")), min(bus, rapid.IntRange(1, 3).Draw(t, "area"))
		if bus == 0 || bus > 1 && rapid.IntRange(0, 5).Draw(t, "island") == 5 {
			first, kind = bus, 3
		} else {
			free = append(free, bus)
			for range rapid.IntRange(1, 2).Draw(t, "branches") {
				d.ends = append(d.ends, [2]int{bus, rapid.IntRange(first, bus-1).Draw(t, "to")})
			}
		}
		d.totals.Set(first, bus, 1)
		d.area, d.deviation = append(d.area, area), append(d.deviation, max(0.2*math.Abs(load)/50, 0.003))
		buses += fmt.Sprintf("%d %d %v 0 0 0 %d 1 0 1 1 1 1\n", 100-bus, kind, load, area)
		if d.generates = append(d.generates, bus == 1 || rapid.Bool().Draw(t, "generates")); d.generates[bus] {
			generators += fmt.Sprintf("%d 0 0 0 0 1 100 1 9 0\n", 100-bus)
		}
	}
	incidence, weighted := mat.NewDense(len(d.ends), n, nil), mat.NewDense(len(d.ends), n, nil)
	for k, ends := range d.ends {
		x, tap := rapid.SampledFrom([]float64{0.1, 0.23, 0.57, -0.0313}).Draw(t, "x"), rapid.SampledFrom([]float64{1, 0.95}).Draw(t, "tap")
		branches += fmt.Sprintf("%d %d 0 %v 0 0 0 0 %v 0 1\n", 100-ends[0], 100-ends[1], x, tap)
		for side, sign := range []float64{1, -1} {
			incidence.Set(k, ends[side], sign)
			weighted.Set(k, ends[side], sign/(x*tap))
		}
	}
	keep := pick(n, free)
	var inverse mat.Dense
	if reduced := modeltest.Product(keep, incidence.T(), weighted, keep.T()); mat.Cond(reduced, 2) > 1e5 || inverse.Inverse(reduced) != nil {
		t.Skip("nearly singular")
	}
	d.angles = modeltest.Product(keep.T(), &inverse, keep)
	d.flows = modeltest.Product(weighted, d.angles)
	d.source = fmt.Sprintf("mpc.baseMVA = 50; mpc.bus = [%s]; mpc.gen = [%s]; mpc.branch = [%s];", buses, generators, branches)
	return d
}

// pick is the listed rows of the n × n identity.
func pick(n int, rows []int) *mat.Dense {
	m := mat.NewDense(len(rows), n, nil)
	for i, row := range rows {
		m.Set(i, row, 1)
	}
	return m
}

func squares(values ...float64) mat.Matrix {
	m := mat.NewDiagDense(len(values), slices.Clone(values))
	return modeltest.Product(m, m)
}

// deciders picks the buses that have a decision, area by area.
func (d drawn) deciders(all bool) *mat.Dense {
	var buses []int
	for area := range 4 {
		for bus := range d.area {
			if d.area[bus] == area && (all || d.generates[bus]) {
				buses = append(buses, bus)
			}
		}
	}
	return pick(len(d.area), buses)
}

func (d drawn) problem(t *rapid.T, goal string) *infostruct.Problem {
	model, err := grid.Read(context.Background(), "drawn.m", []byte(d.source), grid.Options{
		Goal: goal, LoadDeviation: new(0.2), MinDeviation: new(0.003), MeterNoise: new(0.04), AngleNoise: new(0.05), FlowNoise: new(0.06),
		FlowWeight: new(2.0), ImbalanceWeight: new(3.0), EffortWeight: new(0.25),
	})
	if err != nil {
		t.Fatal(err)
	}
	return model.Problem
}

func TestCostsEqualADenseConstruction(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		d := draw(t)
		var w, imbalance, p, q mat.Dense
		w.Scale(2, modeltest.Product(d.flows.T(), d.flows))
		imbalance.Scale(3, modeltest.Product(d.totals.T(), d.totals))
		w.Add(&w, &imbalance)
		e, balance := d.deciders(false), d.problem(t, "balance").Cost
		p.Scale(0.25, modeltest.Product(e, e.T()))
		p.Add(&p, modeltest.Product(e, &w, e.T()))
		modeltest.Equal(t, "S", balance.S, &w)
		modeltest.Equal(t, "Q", balance.Q, modeltest.Product(e, &w))
		modeltest.Equal(t, "P", balance.P, &p)

		e, estimate := d.deciders(true), d.problem(t, "estimate").Cost
		q.Scale(-1, modeltest.Product(e, d.angles))
		modeltest.Equal(t, "S", estimate.S, modeltest.Product(d.angles.T(), d.angles))
		modeltest.Equal(t, "Q", estimate.Q, &q)
		modeltest.Equal(t, "P", estimate.P, modeltest.Product(e, e.T()))
	})
}

func TestSignalsEqualADenseConstruction(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		d := draw(t)
		p, n := d.problem(t, "balance"), len(d.area)
		modeltest.Equal(t, "X", p.State.Covariance, squares(d.deviation...))
		meters := p.Signals
		for k, ends := range d.ends {
			if d.area[ends[0]] != d.area[ends[1]] {
				modeltest.Equal(t, meters[0].Name, meters[0].H, d.flows.Slice(k, k+1, 0, n))
				modeltest.Equal(t, "its R", meters[0].R, squares(0.04))
				meters = meters[1:]
			}
		}
		if len(meters) > 0 {
			t.Fatalf("%s is on no tie", meters[0].Name)
		}
		for bus, pmu := range p.Candidates[:n] {
			rows, noise := slices.Clone(d.angles.RawRowView(bus)), []float64{0.05}
			for k, ends := range d.ends {
				if slices.Contains(ends[:], bus) {
					rows, noise = append(rows, d.flows.RawRowView(k)...), append(noise, 0.06)
				}
			}
			modeltest.Equal(t, pmu.Name, pmu.H, mat.NewDense(len(noise), n, rows))
			modeltest.Equal(t, "its R", pmu.R, squares(noise...))
		}
	})
}
