package grid_test

import (
	"context"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/grid"
	"github.com/infostruct/infostruct/internal/netmodel/modeltest"
)

// acCase is a random grid with islands, shunts, taps, phase shifters and buses without load, on a base of 100 MVA.
// Its methods are the model as docs/grids.md defines it, in dense algebra and with every derivative by differences.
type acCase struct {
	buses    []acBus
	branches []acBranch
	islands  int
}

type acBus struct {
	island, area               int
	reference                  bool
	load, shunt                complex128 // per unit
	output, capacity, setPoint float64    // there is a generator if the capacity is above 0
}

type acBranch struct {
	from, to                   int
	r, x, charging, tap, shift float64
}

func drawAC(t *rapid.T) acCase {
	var c acCase
	one := func(label string, values ...float64) float64 { return rapid.SampledFrom(values).Draw(t, label) }
	first := 0 // of the present island
	for k := range rapid.IntRange(3, 7).Draw(t, "buses") {
		bus := acBus{
			area: min(k+1, rapid.IntRange(1, 2).Draw(t, "area")), shunt: complex(one("g", 0, 0.01), one("b", 0, 0.05)),
			load: complex(one("p", 0, 0.1, 0.25, -0.05), one("q", 0, 0.04)),
		}
		if k == 0 || k > 1 && rapid.IntRange(0, 5).Draw(t, "island") == 5 {
			first, bus.reference = k, true
			c.islands++
		}
		bus.island = c.islands - 1
		if bus.reference || k == 1 || rapid.IntRange(0, 3).Draw(t, "generates") == 3 {
			bus.output, bus.capacity, bus.setPoint = one("output", 0.1, 0.2), one("capacity", 1, 3), one("set point", 1, 1.03)
		}
		c.buses = append(c.buses, bus)
		for range min(k-first, rapid.IntRange(1, 2).Draw(t, "branches")) {
			c.branches = append(c.branches, acBranch{
				k, rapid.IntRange(first, k-1).Draw(t, "to"),
				one("r", 0, 0.02), one("x", 0.05, 0.11), one("charging", 0, 0.04), one("tap", 1, 0.97), one("shift", 0, 3),
			})
		}
	}
	c.buses[1].area = 2 // so that the areas are the case's own
	return c
}

func (c acCase) problem(t *rapid.T, options grid.Options) *infostruct.Problem {
	var buses, generators, branches strings.Builder
	for k, bus := range c.buses {
		kind := 1
		if bus.capacity > 0 {
			kind = 2
			fmt.Fprintln(&generators, k+1, 100*bus.output, 0, 0, 0, bus.setPoint, 100, 1, 100*bus.capacity, 0)
		}
		if bus.reference {
			kind = 3
		}
		load, shunt := 100*bus.load, 100*bus.shunt
		fmt.Fprintln(&buses, k+1, kind, real(load), imag(load), real(shunt), imag(shunt), bus.area, 1, 0, 1, 1, 1, 1)
	}
	for _, b := range c.branches {
		fmt.Fprintln(&branches, b.from+1, b.to+1, b.r, b.x, b.charging, 0, 0, 0, b.tap, b.shift, 1)
	}
	source := fmt.Sprintf("mpc.baseMVA = 100; mpc.bus = [%s]; mpc.gen = [%s]; mpc.branch = [%s];", &buses, &generators, &branches)
	model, err := grid.Read(context.Background(), "drawn.m", []byte(source), options)
	if err != nil {
		t.Fatal(err)
	}
	return model.Problem
}

// current follows the circuit: through the ideal transformer, then the π.
func (b acBranch) current(v []complex128, bus int) complex128 {
	ratio := cmplx.Rect(b.tap, b.shift*math.Pi/180)
	inner := v[b.from] / ratio
	series := (inner - v[b.to]) / complex(b.r, b.x)
	if bus == b.from {
		return (series + inner*complex(0, b.charging/2)) / cmplx.Conj(ratio)
	}
	return v[b.to]*complex(0, b.charging/2) - series
}

// currents are those into the branches at a bus.
func (c acCase) currents(v []complex128, bus int) (currents []complex128) {
	for _, b := range c.branches {
		if b.from == bus || b.to == bus {
			currents = append(currents, b.current(v, bus))
		}
	}
	return currents
}

func (c acCase) injection(v []complex128, bus int) complex128 {
	total := c.buses[bus].shunt * v[bus]
	for _, current := range c.currents(v, bus) {
		total += current
	}
	return v[bus] * cmplx.Conj(total)
}

func differences(rows int, f func(y, x []float64), at []float64) *mat.Dense {
	jacobian := mat.NewDense(rows, len(at), nil)
	fd.Jacobian(jacobian, f, at, &fd.JacobianSettings{Formula: fd.Central, Step: 1e-5})
	return jacobian
}

// flow solves for the voltages at a state, where each bus takes a share of its island's mismatch and has a weight in its angle.
func (c acCase) flow(state []float64, share, weight func(bus int) float64, start []complex128) []complex128 {
	n := len(c.buses)
	voltages := func(z []float64) (v []complex128) {
		for bus := range n {
			v = append(v, start[bus]*cmplx.Rect(1+z[n+bus], z[bus]))
		}
		return v
	}
	mismatch := func(f, z []float64) {
		v := voltages(z)
		clear(f)
		for k, bus := range c.buses {
			power := c.injection(v, k) + bus.load
			f[k] = real(power) - bus.output - state[k] - share(k)*z[2*n+bus.island]
			f[n+k] = imag(power) - state[n+k]
			if bus.capacity > 0 {
				f[n+k] = cmplx.Abs(v[k]) - bus.setPoint - state[n+k]
			}
			f[2*n+bus.island] += weight(k) * (z[k] - state[2*n+bus.island])
		}
	}
	z, f := make([]float64, len(state)), make([]float64, len(state))
	for mismatch(f, z); floats.Norm(f, 2) > 1e-13; mismatch(f, z) {
		var step mat.VecDense
		if err := step.SolveVec(differences(len(z), mismatch, z), mat.NewVecDense(len(f), f)); err != nil {
			panic(err)
		}
		floats.Sub(z, step.RawVector().Data)
	}
	return voltages(z)
}

func (c acCase) rest() []float64 { return make([]float64, 2*len(c.buses)+c.islands) }

// solve finds the base point, and makes the slacks' outputs their schedules.
func (c acCase) solve() []complex128 {
	isSlack := func(bus int) float64 {
		if c.buses[bus].reference {
			return 1
		}
		return 0
	}
	base := c.flow(c.rest(), isSlack, isSlack, slices.Repeat([]complex128{1}, len(c.buses)))
	for k, bus := range c.buses {
		if bus.reference {
			c.buses[k].output = real(c.injection(base, k) + bus.load)
		}
	}
	return base
}

func (c acCase) perturbed(base []complex128, state []float64) []complex128 {
	return c.flow(state, func(bus int) float64 { return c.buses[bus].capacity },
		func(bus int) float64 { return real(base[bus] * cmplx.Conj(base[bus])) }, base)
}

// read gives the readings and their errors of every signal, by name.
func (c acCase) read(v []complex128) (values, errors map[string][]float64) {
	values, errors = map[string][]float64{}, map[string][]float64{}
	add := func(name string, value complex128, fraction, least float64) {
		noise := max(fraction*cmplx.Abs(value), least)
		values[name], errors[name] = append(values[name], real(value), imag(value)), append(errors[name], noise, noise)
	}
	for bus := range c.buses {
		pmu, scada := fmt.Sprint("pmu-", bus+1), fmt.Sprint("scada-", bus+1)
		add(pmu, v[bus], 0.002, 0)
		values[scada], errors[scada] = []float64{cmplx.Abs(v[bus])}, []float64{0.005 * cmplx.Abs(v[bus])}
		add(scada, c.injection(v, bus), 0.02, 0.01)
		for _, current := range c.currents(v, bus) {
			add(pmu, current, 0.005, 0.001)
			add(scada, v[bus]*cmplx.Conj(current), 0.02, 0.01)
		}
	}
	for _, b := range c.branches {
		name := fmt.Sprintf("meter-%d-%d", b.from+1, b.to+1)
		if values[name] != nil {
			name += "-2"
		}
		add(name, v[b.from]*cmplx.Conj(b.current(v, b.from)), 0.02, 0.01)
	}
	return values, errors
}

// target is (I − gg')[Re ΔV; Im ΔV], in the order of the areas.
func (c acCase) target(base, v []complex128) (target []float64) {
	along, size := make([]float64, c.islands), make([]float64, c.islands)
	for k, bus := range c.buses {
		along[bus.island] += real((v[k] - base[k]) * cmplx.Conj(1i*base[k]))
		size[bus.island] += real(base[k] * cmplx.Conj(base[k]))
	}
	for area := 1; area <= 2; area++ {
		for _, turn := range []complex128{1, -1i} {
			for k, bus := range c.buses {
				if bus.area == area {
					target = append(target, real(turn*(v[k]-base[k]-complex(0, along[bus.island]/size[bus.island])*base[k])))
				}
			}
		}
	}
	return target
}

func signalsOf(p *infostruct.Problem) []infostruct.Signal {
	signals := slices.Clone(p.Signals)
	for _, c := range p.Candidates {
		if c.H != nil {
			signals = append(signals, infostruct.Signal{Name: c.Name, H: c.H, R: c.R})
		}
	}
	return signals
}

func near(t *rapid.T, name string, got, want mat.Matrix) {
	if !mat.EqualApprox(modeltest.Full(got), want, 1e-6) {
		t.Fatalf("%s is\n%.6v\nwant\n%.6v", name, mat.Formatted(modeltest.Full(got)), mat.Formatted(want))
	}
}

func TestACModelEqualsFiniteDifferencesOfADenseFlow(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := drawAC(t)
		p, n := c.problem(t, grid.Options{Model: "ac", SCADA: "all"}), len(c.buses)
		base, signals := c.solve(), signalsOf(p)
		_, errors := c.read(base)
		rows := 2 * n
		for _, s := range signals {
			rows += len(errors[s.Name])
		}
		slopes := differences(rows, func(y, state []float64) {
			v := c.perturbed(base, state)
			values, _ := c.read(v)
			all := c.target(base, v)
			for _, s := range signals {
				all = append(all, values[s.Name]...)
			}
			copy(y, all)
		}, c.rest())
		var q mat.Dense
		q.Scale(-2/float64(n), slopes.Slice(0, 2*n, 0, p.State.Size))
		near(t, "Q", p.Cost.Q, &q)
		near(t, "P", p.Cost.P, mat.NewDiagDense(2*n, slices.Repeat([]float64{2 / float64(n)}, 2*n)))
		row := 2 * n
		for _, s := range signals {
			near(t, s.Name, s.H, slopes.Slice(row, row+len(errors[s.Name]), 0, p.State.Size))
			modeltest.Equal(t, "the R of "+s.Name, s.R, squares(errors[s.Name]...))
			row += len(errors[s.Name])
		}
		deviations := slices.Repeat([]float64{1}, p.State.Size)
		for k, bus := range c.buses {
			deviations[k], deviations[n+k] = 0.1*math.Abs(real(bus.load)), 0.1*imag(bus.load)
			if bus.capacity > 0 {
				deviations[n+k] = 0.002
			}
		}
		modeltest.Equal(t, "X", p.State.Covariance, squares(deviations...))
	})
}

func TestNonlinearDrawsEqualADenseFlow(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := drawAC(t)
		p := c.problem(t, grid.Options{Model: "ac", SCADA: "all"})
		base, state := c.solve(), c.rest()
		for k := range 2 * len(c.buses) {
			state[k] = rapid.Float64Range(-0.05, 0.05).Draw(t, "state")
		}
		v := c.perturbed(base, state)
		before, _ := c.read(base)
		after, _ := c.read(v)
		clocks := c.rest()
		clocks[len(clocks)-1] = 0.7
		floats.Add(state, clocks)
		for _, s := range signalsOf(p) {
			got, ideal, err := p.Nonlinear(state, []string{s.Name})
			if err != nil {
				t.Fatal(err)
			}
			want := mat.Col(nil, 0, modeltest.Product(modeltest.Full(s.H), mat.NewVecDense(len(clocks), clocks)))
			floats.Add(want, after[s.Name])
			floats.Sub(want, before[s.Name])
			if !floats.EqualApprox(got[0], want, 1e-8) {
				t.Fatalf("%s reads %v, want %v", s.Name, got[0], want)
			}
			// The two ways of taking out the rotation differ in the second order.
			if wantIdeal := c.target(base, v); floats.Distance(ideal, wantIdeal, 2) > floats.Dot(ideal, ideal)+1e-9 {
				t.Fatalf("the ideal is %v, want %v", ideal, wantIdeal)
			}
		}
	})
}

func TestMovingTheReferenceBusChangesNothing(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := drawAC(t)
		c.solve()
		options := rapid.SampledFrom([]grid.Options{
			{Model: "ac"}, {Slack: "shared"}, {Slack: "shared", Goal: "estimate"},
		}).Draw(t, "options")
		options.MinDeviation = new(0.01)
		cost := func() float64 {
			solution, err := infostruct.Solve(context.Background(), c.problem(t, options), infostruct.SolveSettings{With: []string{"pmu-1", "pmu-3"}})
			if err != nil {
				t.Fatal(err)
			}
			return solution.Cost
		}
		before := cost()
		c.buses[0].reference, c.buses[1].reference = false, true
		if after := cost(); math.Abs(after/before-1) > 1e-6 {
			t.Fatalf("the cost moves from %v to %v", before, after)
		}
	})
}
