package grid_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/grid"
	"github.com/infostruct/infostruct/internal/netmodel/modeltest"
	"github.com/infostruct/infostruct/internal/testutil/testkit"
	"github.com/infostruct/infostruct/network"
)

// chain runs through the areas 10, 2 and 7, with parallel ties. Area 7 has no generator, and bus 9 is isolated.
const chain = `mpc.baseMVA = 100;
mpc.bus = [
 5 3 10 0 0 0 10 1 0 1 1 1 1
 1 1 20 0 0 0 10 1 0 1 1 1 1
 9 4 99 0 0 0 99 1 0 1 1 1 1
 3 2 30 0 0 0  2 1 0 1 8 1 1
 4 1 40 0 0 0  7 1 0 1 8 1 1];
mpc.gen = [5 0 0 0 0 1 100 1 50 0; 3 0 0 0 0 1 100 1 50 0; 4 0 0 0 0 1 100 0 50 0; 4 0 0 0 0 1 100 1 0 0];
mpc.branch = [
 5 1 0 0.1 0 0 0 0 0 0 1
 1 3 0 0.2 0 0 0 0 0 0 1
 1 3 0 0.3 0 0 0 0 0 0 1
 3 4 0 0.4 0 0 0 0 0 0 1
 4 9 0 0.1 0 0 0 0 0 0 1
 5 4 0 0.1 0 0 0 0 0 0 0];
`

func read(t *testing.T, statements string, options grid.Options) (*network.Model, error) {
	return grid.Read(t.Context(), "chain.m", []byte(chain+statements), options)
}

func mustRead(t *testing.T, statements string, options grid.Options) *network.Model {
	t.Helper()
	model, err := read(t, statements, options)
	if err != nil {
		t.Fatal(err)
	}
	return model
}

func write(t *testing.T, content string) string {
	path := filepath.Join(t.TempDir(), "table.csv")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func agentsOfBuses(model *network.Model) string {
	var ids []string
	for _, node := range model.Map.Nodes {
		ids = append(ids, strings.TrimPrefix(node.Agent, "area-"))
	}
	return strings.Join(ids, " ")
}

func TestAgentsAndCandidates(t *testing.T) {
	model := mustRead(t, "", grid.Options{LinkNoise: 0.5, LinkPrice: new(3.0), SensorPrice: new(0.0)})
	p := model.Problem
	testkit.Equal(t, p.Agents, []infostruct.Agent{
		{Name: "area-2", Decisions: 1, Knows: []string{"meter-1-3", "meter-1-3-2", "meter-3-4"}},
		{Name: "area-7", Knows: []string{"meter-3-4"}},
		{Name: "area-10", Decisions: 1, Knows: []string{"meter-1-3", "meter-1-3-2"}},
	})
	testkit.Equal(t, modeltest.Names(p), "pmu-5 pmu-1 pmu-3 pmu-4 link-2-7 link-2-10 link-7-2 link-10-2")
	testkit.Equal(t, p.Candidates[5], infostruct.Candidate{Name: "link-2-10", To: []string{"area-10"}, Share: p.Agents[0].Knows, Noise: 0.25, Price: new(3.0)})
	testkit.Equal(t, []any{p.Candidates[3].To, *p.Candidates[3].Price}, []any{[]string{"area-7"}, 0.0})
	testkit.Equal(t, model.Map.Sites["meter-3-4"], network.Site{From: 2, To: 3})
	testkit.Equal(t, model.Map.Links["link-7-2"], network.Link{From: "area-7", To: "area-2"})
	testkit.Equal(t, model.Warnings, []string(nil))
}

func TestAnInstalledSensorIsWorthABoughtOne(t *testing.T) {
	all := mustRead(t, "", grid.Options{}).Problem
	p := mustRead(t, "", grid.Options{Installed: []int{5}, Eligible: []int{4, 5, 1}, Links: new(false)}).Problem
	testkit.Equal(t, modeltest.Names(p), "pmu-1 pmu-4")
	if got, want := modeltest.Cost(t, p), modeltest.Cost(t, all, "pmu-5"); math.Abs(got/want-1) > 1e-12 || got >= modeltest.Cost(t, all) {
		t.Errorf("the cost is %v, want %v", got, want)
	}
	testkit.Equal(t, modeltest.Names(mustRead(t, "", grid.Options{Eligible: []int{}, Areas: 1}).Problem), "")
}

func TestAttacker(t *testing.T) {
	options := grid.Options{Installed: []int{1}, Eligible: []int{4}, Areas: 2, Attacker: &network.Attacker{}}
	p := mustRead(t, "", options).Problem
	testkit.Equal(t, modeltest.Names(p), "pmu-4 link-1-2 link-2-1 cut-meter-1-3 cut-meter-1-3-2 cut-pmu-1 cut-pmu-4 cut-link-1-2 cut-link-2-1")
	testkit.Equal(t, p.Candidates[7], infostruct.Candidate{Name: "cut-link-1-2", By: "attacker", Cut: []string{"link-1-2"}, Price: new(1.0)})
	testkit.Equal(t, []any{p.Cost == nil, p.Teams[0].Name, p.Teams[1]}, []any{true, "operator", infostruct.Team{Name: "attacker", Opposes: "operator"}})

	options.Attacker = &network.Attacker{Action: "both", Targets: []string{"Sensors"}, JamNoise: new(3.0), JamPrice: new(2.0)}
	p = mustRead(t, "", options).Problem
	testkit.Equal(t, modeltest.Names(p), "pmu-4 link-1-2 link-2-1 cut-pmu-1 cut-pmu-4 jam-pmu-1 jam-pmu-4")
	testkit.Equal(t, p.Candidates[6], infostruct.Candidate{Name: "jam-pmu-4", By: "attacker", Jam: []string{"pmu-4"}, Noise: 9, Price: new(2.0)})
}

func TestWhereAreasComeFrom(t *testing.T) {
	testkit.Equal(t, agentsOfBuses(mustRead(t, "", grid.Options{})), "10 10 2 7")
	testkit.Equal(t, agentsOfBuses(mustRead(t, "mpc.bus(:, 7) = 1;", grid.Options{})), "1 1 8 8")
	testkit.Equal(t, agentsOfBuses(mustRead(t, "mpc.bus(:, [7 11]) = 1;", grid.Options{})), "1 1 2 2")
	testkit.Equal(t, agentsOfBuses(mustRead(t, "", grid.Options{Areas: 4})), "1 2 3 4")
	for content, want := range map[string]string{
		"bus,area\n1,no\n3,007\n4,Zürich\n5,no\n9,\n":                       "no no 007 Zürich",
		"\ufeffAreas of 2030\r\n\r\nAREA;Bus\r\n2;5\r\n2,0;1\r\n3;3\r\n3;4": "2 2 3 3",
		"bus,name,area\n1.0,a,1.0\n3.0,b,2.0\n4.0,c,2.0\n5.0,d,1.0\n":       "1 1 2 2",
	} {
		path := write(t, content)
		model := mustRead(t, "", grid.Options{AreaFile: path})
		testkit.Equal(t, []any{agentsOfBuses(model), model.Inputs}, []any{want, []string{path}})
	}
}

func TestLikelySlipsInAnAreaTableAreWarnings(t *testing.T) {
	for area, want := range map[string]string{"l": "some areas are numbers", "01": `"01" and "1" are taken as two areas`} {
		got := mustRead(t, "", grid.Options{AreaFile: write(t, "bus,area\n5,1\n1,"+area+"\n3,2\n4,2\n")}).Warnings
		if len(got) != 1 || !strings.Contains(got[0], want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

// Some feeders tie their source to the first bus with a reactance of 1e-10.
func TestATinyReactanceAtTheReferenceIsKept(t *testing.T) {
	model := mustRead(t, "mpc.branch(1, 4) = 1e-10;", grid.Options{})
	source := modeltest.Full(model.Problem.Candidates[0].H)
	if flow := source.At(1, 3); math.Abs(flow+1) > 1e-12 || model.Warnings != nil {
		t.Errorf("an injection at the far end gives the flow %v, with warnings %q", flow, model.Warnings)
	}
}

func TestCoordinates(t *testing.T) {
	m := mustRead(t, "", grid.Options{Coordinates: write(t, "bus,y,x\n1,2,-3.5\n3,0,0\n4,0,0\n5,0,0\n")}).Map
	testkit.Equal(t, []any{m.HasCoordinates, m.Nodes[1]}, []any{true, network.Node{ID: 1, Name: "bus 1", Agent: "area-10", X: -3.5, Y: 2}})
}

func TestWarnings(t *testing.T) {
	for statements, want := range map[string]string{
		"mpc.bus(:, [7 11]) = 1;":   "an automatic partition made 2",
		"mpc.branch(2:3, 11) = 0;":  "the reference is bus 3",
		"mpc.branch(4, 11) = 0;":    "2 islands",
		"mpc.bus(4, 2) = 3;":        "so bus 3 is not",
		"mpc.branch(4, 4) = 1e-12;": "branch 3-4 has zero or negligible reactance",
		"mpc.dcline = [1 4 1];":     "DC lines",
	} {
		if got := mustRead(t, statements, grid.Options{}).Warnings; !slices.ContainsFunc(got, func(w string) bool { return strings.Contains(w, want) }) {
			t.Errorf("%s: got %q, want %q", statements, got, want)
		}
	}
}

func TestZeroReactanceIsTheLimitOfASmallOne(t *testing.T) {
	zero := modeltest.Cost(t, mustRead(t, "mpc.branch(2, 4) = 0;", grid.Options{}).Problem, "pmu-1")
	small := modeltest.Cost(t, mustRead(t, "mpc.branch(2, 4) = 1e-6;", grid.Options{}).Problem, "pmu-1")
	if math.Abs(zero/small-1) > 1e-3 {
		t.Errorf("the cost is %v, against %v", zero, small)
	}
}

func TestRefusals(t *testing.T) {
	areas := func(rows string) grid.Options { return grid.Options{AreaFile: write(t, "bus,area\n"+rows)} }
	for _, c := range []struct {
		statements  string
		options     grid.Options
		key, phrase string
	}{
		{"", grid.Options{Goal: "steady"}, "goal", "balance or estimate"},
		{"", grid.Options{Areas: 5}, "areas", "only 4 buses"},
		{"", grid.Options{Areas: -1}, "areas", "at least 1"},
		{"", grid.Options{Areas: 2, AreaFile: "a.csv"}, "areas", "not both"},
		{"", grid.Options{AreaFile: "missing.csv"}, "area_file", "missing.csv"},
		{"", areas("1,1\n3,1\n"), "area_file", "no row for bus 5, 4"},
		{"", areas("1,1\n6,1\n"), "area_file", ":3: bus 6 is not in the network"},
		{"", areas("1,1\n1,2\n"), "area_file", ":3: bus 1 is listed differently on line 2"},
		{"", areas("1,1\n3,\n"), "area_file", ":3: bus 3 has no area"},
		{"", areas("5,1\n1,#N/A\n3,2\n4,2\n"), "area_file", `:3: "#N/A" cannot name an area`},
		{"", areas("5,1\n1,NaN\n3,2\n4,2\n"), "area_file", `:3: "NaN" cannot name an area`},
		{"", areas("5,\"a\tb\"\n1,1\n3,2\n4,2\n"), "area_file", `:2: "a\tb" cannot name an area`},
		{"", areas("1.5,1\n"), "area_file", `:2: "1.5" is not a bus number`},
		{"", areas("5,a-b\n1,c\n3,a\n4,b-c\n"), "area_file", "link-a-b-c"},
		{"", grid.Options{FlowNoise: new(math.NaN())}, "flow_noise", "NaN"},
		{"", grid.Options{EffortWeight: new(0.0)}, "effort_weight", "above 0"},
		{"", grid.Options{Installed: []int{1, 9}}, "installed[1]", "bus 9"},
		{"", grid.Options{Attacker: &network.Attacker{Action: "tap"}}, "attacker.action", "cut, jam or both"},
		{"mpc.branch(2, 4) = 0;", grid.Options{ZeroReactance: new(0.0)}, "", "chain.m:11: branch 1-3 has zero"},
		{"mpc.branch(3, 4) = -0.2;", grid.Options{}, "", "has no solution"},
		{"mpc.branch(:, 11) = 0;", grid.Options{}, "", "no branch in service joins"},
		{"mpc.gen = [];", grid.Options{}, "goal", "needs a generator"},
		{"runpf(mpc)", grid.Options{}, "", "chain.m:16:"},
	} {
		_, err := read(t, c.statements, c.options)
		modeltest.Refused(t, err, c.key, c.phrase)
	}
}

func TestCancellation(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := grid.Read(ctx, "chain.m", []byte(chain), grid.Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func ExampleLoad() {
	model, err := grid.Load(context.Background(), "../examples/grid/grid.m", grid.Options{Installed: []int{43}})
	if err != nil {
		fmt.Println(err)
		return
	}
	for _, agent := range model.Problem.Agents {
		fmt.Println(agent.Name, agent.Decisions, agent.Knows)
	}
	// Output:
	// area-1 2 [meter-12-21 meter-14-22 meter-15-41 meter-13-31]
	// area-2 1 [meter-12-21 meter-14-22 meter-25-31]
	// area-3 2 [meter-25-31 meter-34-44 meter-13-31]
	// area-4 1 [meter-34-44 meter-15-41 pmu-43]
}
