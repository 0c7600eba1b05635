package problemfile

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"testing"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/grid"
	"github.com/infostruct/infostruct/internal/format/document"
	"github.com/infostruct/infostruct/internal/testutil/testkit"
	"github.com/infostruct/infostruct/network"
)

const ringCase = `% Four buses in a ring.
function mpc = ring
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
1 3 10 0 0 0 1 1 0 230 1 1.1 0.9;
2 1 20 0 0 0 1 1 0 230 1 1.1 0.9;
3 2 30 0 0 0 2 1 0 230 1 1.1 0.9;
4 1 40 0 0 0 2 1 0 230 1 1.1 0.9];
mpc.gen = [
1 50 0 10 -10 1 100 1 100 0;
3 50 0 10 -10 1 100 1 100 0];
mpc.branch = [
1 2 0 0.1 0 0 0 0 0 0 1 -360 360;
2 3 0 0.2 0 0 0 0 0 0 1 -360 360;
3 4 0 0.3 0 0 0 0 0 0 1 -360 360;
4 1 0 0.4 0 0 0 0 0 0 1 -360 360];
`

const (
	pairNetwork = `<NUMBER OF ZONES> 2
<NUMBER OF NODES> 2
<FIRST THRU NODE> 1
<NUMBER OF LINKS> 2
<END OF METADATA>
1 2 100 1 1 0.15 4 0 0 1 ;
2 1 100 1 1 0.15 4 0 0 1 ;
`
	pairTrips = "<NUMBER OF ZONES> 2\n<END OF METADATA>\nOrigin 1\n2 : 50;\nOrigin 2\n1 : 30;\n"
)

func TestGridSettingsReachTheModel(t *testing.T) {
	path := folder(t, "p.yaml", `Grid:
  case: ring.m
  goal: estimate
  area_file: areas.csv
  sensor_price: 0
  installed: 2
  eligible: [1, 3]
  links: no
  attacker: {action: jam, jam_price: 4}`, "ring.m", ringCase, "areas.csv", "bus,area\n1,1\n2,2\n3,2\n4,2\n")
	casePath, areaPath := filepath.Join(filepath.Dir(path), "ring.m"), filepath.Join(filepath.Dir(path), "areas.csv")
	settings := grid.Options{
		Goal: "estimate", AreaFile: areaPath, SensorPrice: new(0.0), Installed: []int{2}, Eligible: []int{1, 3}, Links: new(false),
		Attacker: &network.Attacker{Action: "jam", JamPrice: new(4.0)},
	}
	compare := func(options Options) *File {
		want, err := grid.Load(t.Context(), casePath, settings)
		if err != nil {
			t.Fatal(err)
		}
		file := mustLoad(t, path, options)
		testkit.Equal(t, written(t, file.Problem, JSON), written(t, want.Problem, JSON))
		testkit.Equal(t, file.Map, want.Map)
		testkit.Equal(t, file.Assumptions, want.Assumptions)
		return file
	}
	testkit.Equal(t, slices.Sorted(slices.Values(compare(Options{}).Inputs)), []string{areaPath, path, casePath})

	settings.Goal, settings.Areas, settings.AreaFile, settings.Attacker.Action = "balance", 1, "", "both"
	compare(Options{Goal: "balance", Areas: "1", Attacker: "both"})
}

func TestShortSettings(t *testing.T) {
	path := folder(t, "p.yaml", "grid: {case: ring.m, areas: areas.csv, attacker: jam}",
		"ring.m", ringCase, "areas.csv", "bus,area\n1,7\n2,8\n3,8\n4,8\n")
	dir := filepath.Dir(path)
	want := mustLoad(t, filepath.Join(dir, "ring.m"), Options{Areas: filepath.Join(dir, "areas.csv"), Attacker: "jam"}).Problem
	testkit.Equal(t, written(t, mustLoad(t, path, Options{}).Problem, JSON), written(t, want, JSON))
	testkit.Equal(t, []any{want.Agents[0].Name, len(want.Teams)}, []any{"area-7", 2})
}

func TestCaseByExtensionOrContent(t *testing.T) {
	path := folder(t, "RING.M", ringCase)
	file := mustLoad(t, path, Options{})
	testkit.Equal(t, file.Inputs, []string{path})
	testkit.Equal(t, len(file.Map.Nodes), 4)
	want := written(t, file.Problem, JSON)
	testkit.Equal(t, written(t, mustRead(t, "\uFEFF"+ringCase).Problem, JSON), want)
	testkit.Equal(t, written(t, mustLoad(t, folder(t, "ring.txt", ringCase), Options{}).Problem, JSON), want)
	testkit.Equal(t, mustRead(t, "%YAML 1.1\n---\n# mpc = 1\nstate: {size: 3}").Problem.State.Size, 3)
}

func TestRoads(t *testing.T) {
	path := folder(t, "p.yaml", "roads: {network: Pair_net.TNTP, areas: 1, eligible: 2-1}", "Pair_net.TNTP", pairNetwork, "Pair_trips.tntp", pairTrips)
	names := func(file *File) []string {
		return mapped(file.Problem.Candidates, func(c infostruct.Candidate) string { return c.Name })
	}
	testkit.Equal(t, names(mustLoad(t, path, Options{})), []string{"counter-2-1"})
	direct := mustLoad(t, filepath.Join(filepath.Dir(path), "Pair_net.TNTP"), Options{Areas: "1"})
	testkit.Equal(t, names(direct), []string{"counter-1-2", "counter-2-1"})
	testkit.Equal(t, len(direct.Inputs), 2)
}

func TestAdditionsBesideAModel(t *testing.T) {
	path := folder(t, "p.yaml", `version: 1
grid: {case: ring.m, eligible: [], installed: []}
candidates:
  - {name: meter, rows: 1, to: area-1, R: 1}
  - {name: extra}
groups:
  - {candidates: meter, max: 1}`, "ring.m", ringCase)
	file := mustLoad(t, path, Options{})
	testkit.Equal(t, mapped(file.Problem.Candidates, func(c infostruct.Candidate) string { return c.Name }),
		[]string{"link-1-2", "link-2-1", "meter-1", "meter-2", "meter-3", "meter-4", "extra"})
	for key, line := range map[string]int{"cost.P": 2, "candidates[1].to": 2, "candidates[5].H": 4, "candidates[6]": 5, "groups[0].max": 7} {
		wantRefusal(t, file.Locate(&infostruct.InputError{Key: key}), fmt.Sprint(path, ":", line))
	}
}

func TestModelRefusals(t *testing.T) {
	for _, c := range []struct {
		text    string
		options Options
		line    string
		words   string
	}{
		{"state: {size: 1}", Options{Goal: "balance"}, "", "goal"},
		{"state: {size: 1}", Options{Areas: "2", Attacker: "cut"}, "", "areas is not for this kind of file"},
		{"grid: {case: ring.m}", Options{Areas: "0"}, "", "from 1 up"},
		{"grid: {case: ring.m}", Options{Areas: "2.5"}, "", "whole number"},
		{"grid: {case: ring.m}", Options{Areas: "none.csv"}, ":1", "none.csv"},
		{"\ngrid: {case: none.m}", Options{}, ":2", "none.m"},
		{"\ngrid: {case: ring.m, goal: win}", Options{}, ":2", "win"},
		{"grid:\n  case: ring.m\n  threads: 1", Options{}, ":3", "unknown key"},
	} {
		path := folder(t, "p.yaml", c.text, "ring.m", ringCase)
		_, err := Load(t.Context(), path, c.options)
		wantRefusal(t, err, path+c.line, c.words)
	}
}

// nestedSection has the kinds of field that the networks' settings lack.
type nestedSection struct {
	A       infostruct.Matrix `key:"A"`
	Initial struct {
		Mean []float64 `key:"mean"`
	} `key:"initial"`
	Parts []struct {
		Outputs []int `key:"outputs"`
		Delay   *int  `key:"delay"`
	} `key:"parts"`
}

func (s *nestedSection) build(context.Context, int) (*network.Model, error) {
	return nil, &infostruct.InputError{Key: "parts[1].delay", Reason: "too late"}
}

func TestNestedSection(t *testing.T) {
	doc, err := document.Parse([]byte("model:\n  a: 2\n  initial: {mean: [1, 2]}\n  parts:\n  - outputs: 3\n  - outputs: [1, 2]\n    delay: 0"), 1)
	if err != nil {
		t.Fatal(err)
	}
	var model nestedSection
	if err := new(decoder).into(&model, doc.Root.Get("model")); err != nil {
		t.Fatal(err)
	}
	testkit.Equal(t, fmt.Sprint(model.A, model.Initial, model.Parts[0], model.Parts[1].Outputs, *model.Parts[1].Delay), "2 {[1 2]} {[3] <nil>} [1 2] 0")
	file := &File{places: places{name: "p", section: "model", outline: document.NewOutline(&doc.Root)}}
	wantRefusal(t, file.build(t.Context(), &model, 0), "p:7", "too late")
}
