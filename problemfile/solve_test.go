package problemfile

import (
	"errors"
	"io/fs"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/testutil/testkit"
)

const twoFamilies = `state: {size: 2, covariance: 1}
agents: {name: a, decisions: 2}
cost: {Q: -1, P: 1}
candidates:
  - {name: fine, rows: 1, to: a, R: 0.1}
  - {name: rough, rows: 1, to: a, R: 10}
`

func TestFamilyNamesInRequests(t *testing.T) {
	file := mustRead(t, twoFamilies)
	for _, settings := range []infostruct.Settings{{Forbid: []string{"fine"}}, {Require: []string{"rough"}}} {
		settings.Limit = infostruct.Exactly(2)
		result, err := file.Design(t.Context(), settings)
		if err != nil {
			t.Fatal(err)
		}
		testkit.Equal(t, slices.Sorted(slices.Values(result.Selected)), []string{"rough-1", "rough-2"})
	}
}

func TestDynamicFileGivesGainsOnItsOutputs(t *testing.T) {
	file := mustLoad(t, testkit.Case("chain.json"), Options{})
	got, err := file.Solve(t.Context(), infostruct.SolveSettings{})
	want, wantErr := file.Dynamics.Solve(t.Context(), infostruct.SolveSettings{})
	if err := errors.Join(err, wantErr); err != nil {
		t.Fatal(err)
	}
	testkit.Equal(t, got.Agents, want.Agents)
}

func TestNamesMatchInEitherUnicodeForm(t *testing.T) {
	const composed, decomposed = "Z\u00fcrich", "Zu\u0308rich"
	text := strings.NewReplacer("name: a", "name: "+composed, "to: a", "to: "+decomposed, "fine", decomposed+"s")
	path := folder(t, "p.yaml", strings.Replace(text.Replace(twoFamilies), "Q: -1", "Q: {file: "+decomposed+".csv}", 1),
		decomposed+".csv", "-1,0\n0,-1\n")
	solution, err := mustLoad(t, path, Options{}).Solve(t.Context(), infostruct.SolveSettings{With: []string{decomposed + "s"}})
	if err != nil {
		t.Fatal(err)
	}
	testkit.Equal(t, solution.With, []string{composed + "s-1", composed + "s-2"})
}

func TestMissingFilesHaveTheirKind(t *testing.T) {
	path := folder(t, "p.yaml", "cost: {P: {file: absent.csv}}")
	paths := []string{path, filepath.Join(filepath.Dir(path), "absent.yaml")}
	for _, text := range []string{
		"grid: {case: absent.m}", "roads: {network: absent.tntp}", "water: {network: absent.inp}", "field: {data: absent.csv}",
	} {
		paths = append(paths, folder(t, "p.yaml", text))
	}
	for _, m := range models {
		for _, extension := range m.Extensions {
			paths = append(paths, filepath.Join(filepath.Dir(path), "absent"+extension))
		}
	}
	for _, path := range paths {
		if _, err := Load(t.Context(), path, Options{}); !errors.Is(err, fs.ErrNotExist) {
			t.Errorf("%s: %v", path, err)
		}
	}
}

func TestEverySettingHasItsKey(t *testing.T) {
	for _, m := range models {
		for _, setting := range m.Settings {
			values := setting.Values
			switch {
			case setting.Switch:
				values = []string{"true"}
			case setting.TakesFile:
				values = append(values, folder(t, "table.csv", "1\n2\n"))
			case values == nil:
				values = []string{"1"}
			}
			for _, value := range values {
				s := reflect.New(reflect.TypeOf(m.section).Elem())
				err := new(File).override(t.Context(), &m, s.Interface().(section), Options{}.With(setting.Name, value))
				if err != nil || s.Elem().IsZero() {
					t.Errorf("%s: %s = %s is not taken (%v)", m.Key, setting.Name, value, err)
				}
			}
		}
	}
}
