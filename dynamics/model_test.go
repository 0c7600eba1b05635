package dynamics_test

import (
	"context"
	"errors"
	"math"
	"strings"
	"sync/atomic"
	"testing"

	"go.yaml.in/yaml/v4"
	"gonum.org/v1/gonum/mat"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/dynamics"
	"github.com/infostruct/infostruct/examples"
	"github.com/infostruct/infostruct/internal/format/matpower"
	"github.com/infostruct/infostruct/internal/testutil/testkit"
	"github.com/infostruct/infostruct/problemfile"
)

func TestOnlyDirectUseOfTheProblemWarns(t *testing.T) {
	for want, s := range map[string]*dynamics.System{"real outputs": line(4, 1), "local optima": local(4, 1)} {
		m := build(t, s)
		direct, err := infostruct.Solve(t.Context(), m.Problem, infostruct.SolveSettings{})
		if err != nil || len(direct.Warnings) != 1 || !strings.Contains(direct.Warnings[0], want) {
			t.Errorf("got %+v and %v", direct, err)
		}
		m.Problem.Caveats = append(m.Problem.Caveats, "mine")
		testkit.Equal(t, solve(t, m).Warnings, []string{"mine"})
		testkit.Equal(t, design(t, m, infostruct.Settings{Limit: infostruct.Exactly(0)}).Warnings, []string{"mine"})
	}
}

// countdown ends after its error has been asked for so many times, and so at a point that the test can move.
type countdown struct {
	context.Context
	cancel context.CancelFunc
	left   atomic.Int64
}

func (c *countdown) Err() error {
	if c.left.Add(-1) < 0 {
		c.cancel()
	}
	return c.Context.Err()
}

// A cancelled call skips its products. It must neither return nor keep what is made of them.
func TestCancellingAtAnyPointSpoilsNothing(t *testing.T) {
	estimate := line(4, 1.2)
	estimate.Goal = "estimate"
	for _, s := range []*dynamics.System{line(12, 2), local(3, 1.2), steadySystem(1, 3, 2, 2, 1.2), estimate} {
		want := solve(t, build(t, s)).Cost
		for calls, finished := int64(0), false; !finished; calls += 1 + calls/3 {
			ending := func() context.Context {
				c := &countdown{}
				c.Context, c.cancel = context.WithCancel(t.Context())
				c.left.Store(calls)
				return c
			}
			_, unbuilt := dynamics.Build(ending(), s, 1)
			m := build(t, s)
			_, unsolved := m.Simulate(ending(), infostruct.SimulateSettings{Samples: 2})
			for _, err := range []error{unbuilt, unsolved} {
				if err != nil && !errors.Is(err, context.Canceled) {
					t.Fatalf("after %d calls: %v", calls, err)
				}
			}
			near(t, "the cost afterwards", solve(t, m).Cost, want, 0)
			finished = unbuilt == nil && unsolved == nil
		}
	}
}

func TestBadSteadyFilesNameTheirLine(t *testing.T) {
	const good = `dynamics:
  horizon: steady
  sample_time: 0.5
  A: [[0, 1], [-1, 0]]
  B: 1
  process_noise: 1
  sensor_noise: 1
  state_cost: 1
  input_cost: 1
  controllers:
    - {name: a, inputs: [1], sees: [{outputs: [1]}]}
    - {name: b, sees: [{outputs: [1]}]}
  candidates:
    - {name: motor, to: [b], inputs: [2]}
`
	for _, c := range [][3]string{
		{"steady", "forever", "f:2: dynamics.horizon: expected a number of steps or the word steady"},
		{"sample_time: 0.5", "goal: damp", "f:3: the goal is \"damp\""},
		{"sample_time: 0.5", "patterns: all", "f:3: patterns is \"all\""},
		{"0.5", "0", "f:3: sample_time is 0"},
		{"[-1, 0]", "[1e9, 0]", "f:3: the plant grows beyond double precision"},
		{"0.5", "3.141592653589793", "f:4: even with every candidate, the plant is undetectable"},
		{"  B: 1\n", "", "f:1: B is missing"},
		{"b, sees: [{outputs: [1]", "b, sees: [{outputs: [2]", "f:10: in steady state the controllers must all know the same"},
		{"inputs: [2]", "inputs: [2], outputs: [2]", "f:14: in steady state the controllers must all know the same, but with candidate"},
		{"[1]}]}", "[1], delay: 1001}]}", "f:11: controller \"a\" has the delay 1001"},
		{"inputs: [2]", "inputs: [1]", "f:14: candidate \"motor\" sets input 1, which \"a\" sets already"},
		{"inputs: [2]", "inputs: [3]", "f:14: candidate \"motor\" names input 3"},
		{"to: [b]", "to: [a, b]", "f:14: candidate \"motor\" gives inputs to 2 controllers"},
		{"inputs: [2]", "inputs: [2], delay: 1", "f:14: candidate \"motor\" has a delay but no outputs"},
		{", inputs: [2]", "", "f:14: candidate \"motor\" needs outputs or inputs"},
	} {
		_, err := problemfile.Read(t.Context(), "f", []byte(strings.Replace(good, c[0], c[1], 1)), problemfile.Options{})
		if err == nil || !strings.HasPrefix(err.Error(), c[2]) {
			t.Errorf("with %q: got %v, want %s", c[1], err, c[2])
		}
	}
}

// The example holds rounded numbers. This derives them again from the grid, as its comment says.
func TestDampingExampleIsTheBuiltInGrid(t *testing.T) {
	var example struct {
		Dynamics struct {
			A     [][]float64 `yaml:"A"`
			B     [][]float64 `yaml:"B"`
			Noise [][]float64 `yaml:"process_noise"`
		}
	}
	text, _ := examples.Files.ReadFile("damping.yaml")
	source, _ := examples.Files.ReadFile("grid/grid.m")
	grid, err := matpower.Parse("grid.m", source)
	if err := errors.Join(err, yaml.Unmarshal(text, &example)); err != nil {
		t.Fatal(err)
	}
	buses, count := len(grid.Buses), len(grid.Generators)
	network, links := eye(buses, 0), mat.NewDense(count, buses, nil)
	own, lightness, loads := eye(count, 0), eye(count, 0), eye(buses, 0)
	for _, b := range grid.Branches {
		ends := mat.NewVecDense(buses, nil)
		ends.SetVec(b.From, 1)
		ends.SetVec(b.To, -1)
		network.RankOne(network, 1/b.Reactance, ends, ends)
	}
	for k, g := range grid.Generators {
		rating := g.MaxPower / grid.BaseMVA
		network.Set(g.Bus, g.Bus, network.At(g.Bus, g.Bus)+rating/0.3)
		links.Set(k, g.Bus, rating/0.3)
		own.Set(k, k, rating/0.3)
		lightness.Set(k, k, 2*math.Pi*50/(2*5*rating))
	}
	for i, b := range grid.Buses {
		loads.Set(i, i, 0.01*b.Load/grid.BaseMVA)
	}
	shares := product(links, inverse(network))
	shaken := product(lightness, shares, loads)
	speeds := func(rows [][]float64, first int) mat.Matrix {
		return mat.DenseCopyOf(infostruct.Rows(rows...)).Slice(count, 2*count, first, first+count)
	}
	for name, c := range map[string][2]mat.Matrix{
		"A":             {speeds(example.Dynamics.A, 0), product(lightness, sum(product(shares, links.T()), -1, own))},
		"B":             {speeds(example.Dynamics.B, 0), lightness},
		"process_noise": {speeds(example.Dynamics.Noise, count), product(shaken, shaken.T())},
	} {
		if mat.Norm(sum(c[0], -1, c[1]), 2) > 1e-3*mat.Norm(c[1], 2) {
			t.Errorf("%s should hold\n%.4g", name, mat.Formatted(c[1]))
		}
	}
}
