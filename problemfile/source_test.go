package problemfile

import (
	"path/filepath"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/testutil/testkit"
)

const (
	sensorRows  = "%%MatrixMarket matrix coordinate real general\n3 2 2\n1 2 5\n3 1 6\n"
	sensorTable = "Survey of 2024\nName;Owner;Variance\n007;north;0,5\nZürich;south;1,25\nno;north;2\n"
)

func TestMatrixFilesAgree(t *testing.T) {
	want := mustLoad(t, testkit.Case("files/npz.json"), Options{}).Problem
	for _, name := range []string{"mat-v6", "mat-v7", "mtx", "text"} {
		got := mustLoad(t, testkit.Case("files/"+name+".json"), Options{}).Problem
		if !mat.EqualApprox(got.State.Covariance, want.State.Covariance, 1e-9) || !mat.EqualApprox(got.Cost.Q, want.Cost.Q, 1e-9) {
			t.Errorf("%s differs from npz", name)
		}
	}
}

func TestFamilyFromFiles(t *testing.T) {
	path := folder(t, "p.yaml", `state: {mean: {file: data\mean.csv}}
candidates:
  - rows: {file: data/sensors.mtx}
    names: {file: data/sensors.csv, column: name}
    receivers: {file: data/sensors.csv, column: owner}
    R: {file: data/sensors.csv, column: variance}
`, "data/sensors.mtx", sensorRows, "data/sensors.csv", sensorTable, "data/mean.csv", "1\n2\n")
	file := mustLoad(t, path, Options{})
	testkit.Equal(t, written(t, file.Problem, YAML), `version: 1
state: {mean: [1, 2]}
candidates:
  - {name: "007", to: ["north"], H: {shape: [1, 2], entries: [[1, 2, 5]]}, R: 0.5}
  - {name: "Zürich", to: ["south"], H: {shape: [1, 2], entries: []}, R: 1.25}
  - {name: "no", to: ["north"], H: {shape: [1, 2], entries: [[1, 1, 6]]}, R: 2}
`)
	data := filepath.Join(filepath.Dir(path), "data")
	testkit.Equal(t, file.Inputs, []string{path, filepath.Join(data, "mean.csv"), filepath.Join(data, "sensors.mtx"), filepath.Join(data, "sensors.csv")})

	t.Chdir(filepath.Dir(path))
	testkit.Equal(t, mustRead(t, string(contents(t, path))).Problem, file.Problem)
}

func TestFaultsInOtherFiles(t *testing.T) {
	for form, words := range map[string]string{
		"R: {file: none.csv}":                  "none.csv",
		"R: {file: t.csv, column: price}":      "price",
		"R: {file: t.csv, column: variance}":   "t.csv:3",
		"names: {file: t.csv, column: name}":   "t.csv:2",
		"R: {file: one.csv}":                   "R has 1 entries, but there are 2 rows",
		"names: {file: one.csv, column: name}": "name",
	} {
		path := folder(t, "p.yaml", "candidates:\n- name: f\n  to: a\n  rows: [[1], [2]]\n  "+form,
			"t.csv", "name,variance\n,1\nb,\n", "one.csv", "5\n")
		_, err := Load(t.Context(), path, Options{})
		wantRefusal(t, err, path+":5", words)
	}
}

func TestManualExamplesLoad(t *testing.T) {
	examples := manualExamples(t)
	testkit.Equal(t, len(examples), 3)
	for i, candidates := range []int{2, 5} {
		text := examples[i]
		if i > 0 {
			text += "state: {size: 2}"
		}
		path := folder(t, "p.yaml", text, "sensors.mtx", sensorRows, "sensors.csv", sensorTable)
		testkit.Equal(t, len(mustLoad(t, path, Options{}).Problem.Candidates), candidates)
	}
	path := folder(t, "p.yaml", examples[2], "case.m", ringCase)
	testkit.Equal(t, mustLoad(t, path, Options{}).Problem.Groups, []infostruct.Group{{Name: "substation", Candidates: []string{"pmu-1", "pmu-2"}, Max: new(1)}})
}
