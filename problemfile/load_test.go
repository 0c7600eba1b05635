package problemfile

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/testutil/testkit"
)

func TestMain(m *testing.M) { testkit.Main(m) }

func contents(t testing.TB, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func mustRead(t testing.TB, text string) *File {
	t.Helper()
	file, err := Read(t.Context(), "p.yaml", []byte(text), Options{})
	if err != nil {
		t.Fatalf("%v\nin\n%s", err, text)
	}
	return file
}

// folder writes files, given as name and content in turn, and returns the path of the first.
func folder(t *testing.T, files ...string) string {
	t.Helper()
	dir := t.TempDir()
	for file := range slices.Chunk(files, 2) {
		path := filepath.Join(dir, file[0])
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o755), os.WriteFile(path, []byte(file[1]), 0o644)); err != nil {
			t.Fatal(err)
		}
	}
	return filepath.Join(dir, files[0])
}

func mustLoad(t *testing.T, path string, options Options) *File {
	t.Helper()
	file, err := Load(t.Context(), path, options)
	if err != nil {
		t.Fatal(err)
	}
	return file
}

// wantRefusal checks that err is bad input, starts with the place and holds the words.
func wantRefusal(t *testing.T, err error, place string, words ...string) {
	t.Helper()
	if _, ok := errors.AsType[*infostruct.InputError](err); !ok || !strings.HasPrefix(err.Error(), place+": ") {
		t.Errorf("got %v, want bad input at %s, with %q", err, place, words)
		return
	}
	for _, word := range words {
		if !strings.Contains(err.Error(), word) {
			t.Errorf("%q lacks %q", err, word)
		}
	}
}

const everyKey = `$schema: schema.json
version: 1
description: It means nothing, but has every key.
state: {size: 2, mean: [1, 2], covariance: 3, precision: {diag: [4, 5]}}
signals:
  - {name: Zürich, H: [[1, 1]], R: 1e-6}
agents:
  - {name: a, team: blue, decisions: 1, H: "[1 -2; 3 4]", R: 0, knows: Zürich}
  - {name: b, decisions: 0, recalls: a}
correlations:
  - {between: [a, Zürich], R: [[0.5], [0.25]]}
cost: {Q: [1, 0], P: 2, S: {shape: [2, 2], entries: [[1, 2, 0.5], [1, 2, 1]]}}
teams:
  - {name: blue, cost: {P: 1}}
  - {name: red, opposes: blue}
candidates:
  - {name: c, by: red, price: 0, to: [a, b], H: 1, R: 2, share: [a], relay: b, routes: [{to: a, share: b}], cut: [b], from: [a], jam: [c], noise: 3}
groups:
  - {name: g, candidates: [c], min: 1, max: 0}
rules:
  - {name: r, when: [c], needs: [d]}
waivers:
  - {name: w, groups: g}
measure: {name: error, unit: m, factor: 2, sites: [here]}
caveats: Take care.
`

func everyField() *infostruct.Problem {
	scalar, rows := infostruct.Scalar, infostruct.Rows
	return &infostruct.Problem{
		State:   infostruct.State{Size: 2, Mean: []float64{1, 2}, Covariance: scalar(3), Precision: infostruct.Diagonal(4, 5)},
		Signals: []infostruct.Signal{{Name: "Zürich", H: rows([]float64{1, 1}), R: scalar(1e-6)}},
		Agents: []infostruct.Agent{
			{Name: "a", Team: "blue", Decisions: 1, H: rows([]float64{1, -2}, []float64{3, 4}), R: scalar(0), Knows: []string{"Zürich"}},
			{Name: "b", Recalls: "a"},
		},
		Correlations: []infostruct.Correlation{{Between: [2]string{"a", "Zürich"}, R: rows([]float64{0.5}, []float64{0.25})}},
		Cost:         &infostruct.Cost{Q: rows([]float64{1, 0}), P: scalar(2), S: infostruct.Sparse(2, 2, []infostruct.Entry{{Col: 1, Value: 1.5}})},
		Teams:        []infostruct.Team{{Name: "blue", Cost: &infostruct.Cost{P: scalar(1)}}, {Name: "red", Opposes: "blue"}},
		Candidates: []infostruct.Candidate{{
			Name: "c", By: "red", Price: new(0.0), To: []string{"a", "b"}, H: scalar(1), R: scalar(2), Share: []string{"a"}, Relay: "b",
			Routes: []infostruct.Route{{To: []string{"a"}, Share: []string{"b"}}},
			Cut:    []string{"b"}, From: []string{"a"}, Jam: []string{"c"}, Noise: 3,
		}},
		Groups:  []infostruct.Group{{Name: "g", Candidates: []string{"c"}, Min: 1, Max: new(0)}},
		Rules:   []infostruct.Rule{{Name: "r", When: []string{"c"}, Needs: []string{"d"}}},
		Waivers: []infostruct.Waiver{{Name: "w", Groups: []string{"g"}}},
		Measure: &infostruct.Measure{Name: "error", Unit: "m", Factor: 2, Sites: []string{"here"}},
		Caveats: []string{"Take care."},
	}
}

func TestEveryKey(t *testing.T) {
	got, want := mustRead(t, everyKey).Problem, everyField()
	testkit.Equal(t, got, want)
	// A field that Candidate gains must be copied in both directions, and set above.
	for field, value := range reflect.ValueOf(want.Candidates[0]).Fields() {
		if value.IsZero() {
			t.Errorf("no key is tested for Candidate.%s", field.Name)
		}
	}
}

func TestResavedFiles(t *testing.T) {
	for _, text := range []string{everyKey, written(t, everyField(), JSON)} {
		wide, err := binary.Append(nil, binary.LittleEndian, utf16.Encode([]rune("\uFEFF"+text)))
		if err != nil {
			t.Fatal(err)
		}
		legacy := strings.ReplaceAll(text, "ü", "\xfc")
		recased := strings.NewReplacer("agents", "AGENTS", "H", "h", "price", "Price").Replace(text)
		for _, variant := range []string{
			"\uFEFF" + text, string(wide), legacy, recased, "\n\n" + text + "\n\n",
			strings.ReplaceAll(text, "\n", "\r\n"), strings.ReplaceAll(text, "\n", "  \r"),
		} {
			file := mustRead(t, variant)
			testkit.Equal(t, file.Problem, everyField())
			testkit.Equal(t, len(file.Warnings) > 0, variant == legacy)
		}
	}
}

func TestNamesStayAsTyped(t *testing.T) {
	want := []string{"no", "007", "1e3", "null", "~", "Zürich", "1.10", "0x1F", "2024-01-02", "1_000", "TRUE"}
	for _, name := range want {
		agent := mustRead(t, "agents:\n- decisions: 1\n  name: "+name+"\n  knows: "+name).Problem.Agents[0]
		testkit.Equal(t, append(agent.Knows, agent.Name), []string{name, name})
	}
	testkit.Equal(t, mustRead(t, "candidates: [{to: ["+strings.Join(want, ", ")+"]}]").Problem.Candidates[0].To, want)
	testkit.Equal(t, mustRead(t, `{"candidates": [{"to": [1e3, 1.10, 7]}]}`).Problem.Candidates[0].To, []string{"1e3", "1.10", "7"})
}

func TestJSONFromMatlab(t *testing.T) {
	got := mustRead(t, `{"agents":{"name":"a","decisions":2.0,"H":[],"R":[],"team":[]},"candidates":[{"name":"c","to":"a","price":[]}]}`).Problem
	testkit.Equal(t, got, &infostruct.Problem{
		Agents:     []infostruct.Agent{{Name: "a", Decisions: 2}},
		Candidates: []infostruct.Candidate{{Name: "c", To: []string{"a"}}},
	})
}

func TestAnchors(t *testing.T) {
	got := mustRead(t, "agents:\n- &a {name: a, decisions: 1, H: &h [[1, 2]]}\n- {<<: *a, name: b}\ncost: {Q: *h}").Problem
	h := infostruct.Rows([]float64{1, 2})
	testkit.Equal(t, got.Agents[1], infostruct.Agent{Name: "b", Decisions: 1, H: h})
	testkit.Equal(t, got.Cost.Q, h)
}

func TestRefusals(t *testing.T) {
	for _, c := range [][]string{
		{"", "p.yaml", "empty"},
		{"# nothing\n", "p.yaml", "empty"},
		{"bus,area\none,two", "p.yaml:1", "no problem file"},
		{"PK\x03\x04\x00\x00\x01\x01\x01\x01", "p.yaml", "not a text file"},
		{"state: {}\nfuture: 1\nVersion: 2", "p.yaml:3", "version", "2"},
		{"state:\n  covarience: 1", "p.yaml:2", `"covarience"`, `nearest known key is "covariance"`},
		{"dynamics:\n  Q: 1", "p.yaml:2", `nearest known key is "state_cost"`},
		{"dynamics:\n  qf: 1", "p.yaml:2", `nearest known key is "terminal_cost"`},
		{"agent: []", "p.yaml:1", `nearest known key is "agents"`},
		{"cost:\n  P: 1\n  p: 2", "p.yaml:3", "repeated", "line 2"},
		{"{\"cost\": {\"P\": 1,\n\"P\": 2}}", "p.yaml:2", "repeated"},
		{"cost: {P:1}", "p.yaml:1", "a colon and a space"},
		{"candidates: [{to: a, b}]", "p.yaml:1", "brackets"},
		{"agents:\n- name: a", "p.yaml:2", `agents["a"]`, `"decisions" is missing`},
		{"agents:\n- decisions: 1\n- decisions: -1", "p.yaml:3", "agents[2].decisions", "negative"},
		{"agents: [{decisions: 1.5}]", "p.yaml:1", "whole number"},
		{"agents: [{decisions: 1e30}]", "p.yaml:1", "too large"},
		{"agents: [{decisions: true}]", "p.yaml:1", "not a number"},
		{"agents: [a, b]", "p.yaml:1", "expected a mapping"},
		{"agents:\n- {decisions: 1}\n-\n", "p.yaml:3", "item 2 is empty"},
		{"agents: [{decisions: 1, name: [a]}]", "p.yaml:1", "expected a name"},
		{"correlations: [{between: [a, b, c]}]", "p.yaml:1", "a list of 2"},
		{"candidates:\n- price:\n", "p.yaml:2", "price", "nothing"},
		{`{"candidates": [{"price": null}]}`, "p.yaml:1", "NaN"},
		{"candidates: [{price: 0,5}]", "p.yaml:1", "decimal comma"},
		{`{"candidates": [{"price": 0,5}]}`, "p.yaml:1", "comma"},
		{"grid: {case: a.m}\ncost: {P: 1}", "p.yaml:2", "cannot stand beside grid"},
		{"grid: {case: a.m}\nroads: {network: b.tntp}", "p.yaml:2", "one model"},
		{"version: 1\ngrid:\n", "p.yaml:2", "case"},
		{"grid: {case: a.m, links: maybe}", "p.yaml:1", "true or false"},
		{"<NUMBER OF ZONES> 2\n", "p.yaml", "TNTP", "path"},
	} {
		_, err := Read(t.Context(), "p.yaml", []byte(c[0]), Options{})
		wantRefusal(t, err, c[1], c[2:]...)
	}
}

func TestMissingFile(t *testing.T) {
	for _, name := range []string{"p.yaml", "case.M", "city_net.TNTP"} {
		path := filepath.Join(t.TempDir(), name)
		_, err := Load(t.Context(), path, Options{})
		wantRefusal(t, err, path)
		if name == "p.yaml" && !errors.Is(err, fs.ErrNotExist) || strings.Count(err.Error(), name) != 1 {
			t.Errorf("got %v", err)
		}
	}
}

func TestLargeFile(t *testing.T) {
	want := denseProblem(1100)
	for _, threads := range []int{1, 2} {
		if got := mustLoad(t, folder(t, "p.json", written(t, want, JSON)), Options{Threads: threads}); !reflect.DeepEqual(got.Problem, want) {
			t.Errorf("on %d threads, the problem differs from the one written", threads)
		}
	}
}

func TestCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := Load(ctx, testkit.Case("linked.json"), Options{})
	testkit.Equal(t, err, context.Canceled)
}

func FuzzRead(f *testing.F) {
	for _, seed := range []string{
		everyKey, written(f, everyField(), JSON), familyExample,
		"cost: {P: [1 0; 0 1], Q: {shape: [2, 2], entries: '[1 1 2]'}}", "state: {size: 3}\ncandidates: {name: a, rows: 2, to: b}",
	} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		file := &File{places: places{name: "p"}}
		// Only the input itself is read: not the files that it names, wherever they are.
		if lower := bytes.ToLower(data); bytes.ContainsAny(data, "\\\x00") || modelOf(bareFile{data: data}) != nil ||
			slices.ContainsFunc([]string{"file", "case", "network", "field"}, func(key string) bool { return bytes.Contains(lower, []byte(key)) }) {
			t.Skip()
		}
		if err := file.read(t.Context(), bareFile{name: "p", data: data}, Options{}); err != nil {
			if _, ok := errors.AsType[*infostruct.InputError](err); !ok || !strings.HasPrefix(err.Error(), "p:") {
				t.Fatalf("the error has no place: %v", err)
			}
			return
		}
		if len(file.Problem.Candidates) > 1000 {
			return
		}
		for _, format := range []Format{JSON, YAML} {
			text := written(t, file.Problem, format)
			testkit.Equal(t, written(t, mustRead(t, text).Problem, format), text)
		}
	})
}
