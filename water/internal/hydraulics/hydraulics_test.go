package hydraulics

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"math/rand/v2"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/infostruct/infostruct/internal/format/epanet"
	"github.com/infostruct/infostruct/internal/format/formattest"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
	"github.com/infostruct/infostruct/internal/testutil/testkit"
)

func solveText(text string) (*State, error) {
	n, err := epanet.Parse("net.inp", []byte(text))
	if err != nil {
		return nil, err
	}
	return Solve(context.Background(), n, 0)
}

func solveFile(t *testing.T, path string) *State {
	t.Helper()
	s, err := solveText(string(formattest.ReadFile(t, path)))
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func near(t *testing.T, what any, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%v: got %v, want %v", what, got, want)
	}
}

func fixtures(t *testing.T) []string {
	paths, err := filepath.Glob("testdata/*.inp")
	if err != nil || len(paths) == 0 {
		t.Fatal("no networks in testdata", err)
	}
	return paths
}

// testdata/epanet.mjs made the values. EPANET rounds the sizes of its flow units, which is most of the difference.
func TestEveryElementAgreesWithEPANET(t *testing.T) {
	var want map[string]struct{ Heads, Flows map[string]float64 }
	if err := json.Unmarshal(formattest.ReadFile(t, "testdata/epanet.json"), &want); err != nil {
		t.Fatal(err)
	}
	for _, path := range fixtures(t) {
		t.Run(filepath.Base(path), func(t *testing.T) {
			s, want := solveFile(t, path), want[filepath.Base(path)]
			for k, node := range s.network.Nodes[:s.network.Junctions] {
				near(t, node, s.Heads[k], want.Heads[node.ID], 0.002)
			}
			for k, link := range s.network.Links {
				near(t, link, s.Flows[k], want.Flows[link.ID], 0.002)
			}
		})
	}
}

func TestPublicNetworksAgreeWithEPANET(t *testing.T) {
	for _, name := range []string{"Net1", "Net3", "Hanoi", "L-TOWN", "ky4"} {
		s := solveFile(t, testkit.Public(t, "water/"+name+".inp"))
		want := map[string]float64{}
		for _, line := range strings.Fields(string(formattest.ReadFile(t, testkit.Public(t, "water/"+name+"-heads.csv")))) {
			id, head, _ := strings.Cut(line, ",")
			want[id], _ = strconv.ParseFloat(head, 64)
		}
		for k, node := range s.network.Nodes[:s.network.Junctions] {
			near(t, name+" "+node.ID, s.Heads[k], want[node.ID], 0.001)
		}
	}
}

// EPANET 2.2 agrees. Versions 2.3 to 2.3.5 convert kilowatts twice, and lift by 68.4 m.
func TestPowerInKilowatts(t *testing.T) {
	s, err := solveText("[JUNCTIONS]\nj 0 10\n[RESERVOIRS]\nr 0\n[PUMPS]\np r j POWER 5\n[OPTIONS]\nUNITS LPS")
	if err != nil {
		t.Fatal(err)
	}
	near(t, "the lift", s.Heads[0], 5000/(9.80665*10), 0.03)
}

func TestDerivativesEqualFiniteDifferences(t *testing.T) {
	const step = 1e-4
	random := rand.New(rand.NewPCG(1, 2))
	for _, path := range fixtures(t) {
		s := solveFile(t, path)
		junctions, size := s.network.Junctions, s.Unknowns()
		direction := dense.New(junctions+len(s.network.Links), 1)
		for k := range direction.Data {
			direction.Data[k] = random.NormFloat64()
		}
		jacobian, forcing := s.Linearise()
		factor, err := sparse.Factorize(sparse.New(size, size, jacobian))
		if err != nil {
			t.Fatal(err)
		}
		derivative := sparse.New(size, direction.Rows, forcing).Mul(direction)
		factor.Solve(derivative)

		moved := func(by float64) *State {
			x := direction.Clone()
			x.Scale(by)
			moved, err := s.Perturb(t.Context(), x.Data[:junctions], x.Data[junctions:])
			if err != nil {
				t.Fatal(err)
			}
			return moved
		}
		up, down := moved(step), moved(-step)
		for k := range size {
			difference := (up.Unknown(k) - down.Unknown(k)) / (2 * step)
			near(t, path+" unknown "+strconv.Itoa(k), derivative.At(k, 0), difference, 2e-5+1e-5*math.Abs(difference))
		}
	}
}

// chain has a source, then a on line 2, then b on line 3, whose demand and links follow from line 11.
func chain(demand, rest string) string {
	return "[JUNCTIONS]\na 0 1\nb 0 " + demand + "\n[RESERVOIRS]\nr 50\n[OPTIONS]\nUNITS LPS\n" +
		"[PIPES]\n1 r a 100 100 100\n" + rest
}

func TestRefusalsNameTheElementAndItsLine(t *testing.T) {
	for _, c := range []struct{ text, want string }{
		{chain("0", ""), "net.inp:3: junction b is cut off from every source"},
		{chain("1", "\n2 a b 100 100 100 0 CLOSED"), "net.inp:3: junction b has a demand, but at time 0:00 it is cut off"},
		{chain("1", "\n2 b a 100 100 100 0 CV"), "pipe 2 (line 11) is closed"},
		{chain("1", "[VALVES]\nv b a 100 PRV 10"), "PRV v (line 11) is closed"},
		{chain("5", "[VALVES]\nv a b 100 FCV 2"), "FCV v (line 11) cannot both keep to its setting"},
		{chain("5", "[VALVES]\nv a b 100 PSV 60"), "PSV v (line 11) cannot both keep to its setting"},
		{
			chain("9", "\n2 a b 100 100 100\n3 a b 900 50 100\n[CONTROLS]\n"+
				"LINK 2 CLOSED IF NODE b ABOVE 40\nLINK 2 OPEN IF NODE b BELOW 30"),
			"net.inp:11: the hydraulics at time 0:00 do not converge at pipe 2: it keeps changing its status",
		},
	} {
		_, err := solveText(c.text)
		formattest.WantError(t, c.text, err, c.want)
	}
}

func TestWaterBehindClosedLinksIsStagnant(t *testing.T) {
	for links, want := range map[string]bool{
		"2 a b 100 100 100":             false,
		"[VALVES]\nv a b 100 PRV 10":    false,
		"2 a b 100 100 100 0 CLOSED":    true,
		"[VALVES]\nv b a 100 PRV 10":    true,
		"[PUMPS]\np a b POWER 5":        true,
		"[VALVES]\nv a b 100 PCV 0 0.5": true,
	} {
		s, err := solveText(chain("0", links))
		if err != nil || s.Stagnant[0] || s.Stagnant[1] != want {
			t.Errorf("%q: got %+v, %v", links, s, err)
		}
	}
}

func TestPerturbLetsValvesAnswer(t *testing.T) {
	s, err := solveText(chain("5", "[VALVES]\nv a b 100 PRV 48"))
	if err != nil {
		t.Fatal(err)
	}
	drained, err := s.Perturb(t.Context(), []float64{0, 2}, nil)
	if err != nil {
		t.Fatal(err)
	}
	near(t, "the held head", s.Heads[1], 48, 1e-6)
	near(t, "the head past the open valve", drained.Heads[1], drained.Heads[0], 1e-6)
	_, err = s.Perturb(t.Context(), nil, []float64{-1, 0})
	formattest.WantError(t, "no friction", err, "pipe 1")
}

func TestSolveHonoursItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Solve(ctx, solveFile(t, "testdata/pumps.inp").network, 0); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

// FuzzSolve wants an error that names the file, or finite heads and balanced junctions.
func FuzzSolve(f *testing.F) {
	for _, name := range []string{"controls", "darcy", "manning", "pumps", "valves"} {
		f.Add(string(formattest.ReadFile(f, "testdata/"+name+".inp")))
	}
	f.Fuzz(func(t *testing.T, text string) {
		s, err := solveText(text)
		if err != nil {
			formattest.WantError(t, "the error", err, "net.inp")
			return
		}
		inflow := make([]float64, len(s.Heads))
		for k, b := range s.branches {
			inflow[b.From] -= s.Flows[k]
			inflow[b.To] += s.Flows[k]
		}
		for k, demand := range s.demands {
			near(t, "the inflow", inflow[k], demand, 1e-6)
			near(t, "the head", s.Heads[k], 0, math.MaxFloat64)
		}
	})
}
