package matrixfile

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
	"gonum.org/v1/gonum/mat"

	"github.com/infostruct/infostruct/internal/format/formattest"
	"github.com/infostruct/infostruct/internal/format/matfile"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/testutil/testkit"
)

func write(t testing.TB, name string, content []byte) string {
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, content, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func matFile(t testing.TB, name string, value matfile.Value) []byte {
	var file bytes.Buffer
	if err := matfile.Write(&file, matfile.Struct{{Name: name, Value: value}}); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

func TestGapsMayBeNaNButNotInfinite(t *testing.T) {
	m, _, err := ParseGaps("a.mat", "", matFile(t, "A", dense.Of(1, 2, []float64{1, math.NaN()})))
	formattest.WantMatrix(t, "a gap", m, err, "1 NaN")
	_, _, err = ParseGaps(write(t, "a.mat", matFile(t, "A", dense.Of(1, 2, []float64{math.NaN(), math.Inf(1)}))), "", nil)
	formattest.WantError(t, "infinity", err, "column 2 is +Inf")
}

func TestEveryFormatGivesTheSameMatrix(t *testing.T) {
	for _, requests := range [][]request{
		{{"data.npz", "X"}, {"v6.mat", "X"}, {"v7.mat", "sys.X"}, {"X.npy", ""}, {"X.csv", ""}},
		{{"data.npz", "Q"}, {"v6.mat", "Q"}, {"v7.mat", "sys.Q"}, {"Q.mtx", ""}, {"Q.csv", ""}},
		{{"data.npz", "P"}, {"v6.mat", "P"}, {"v7.mat", "P"}, {"P.mtx", ""}, {"P.txt", ""}},
	} {
		var first mat.Matrix
		for _, r := range requests {
			m, warnings, err := Read(testkit.Case("files/"+r.path), r.name)
			if err != nil || len(warnings) > 0 {
				t.Fatalf("%v: %v, %v", r, warnings, err)
			}
			if first == nil {
				first = m
			}
			if !mat.EqualApprox(m, first, 1e-14) {
				t.Errorf("%v differs from %v", r, requests[0])
			}
		}
	}
}

const (
	octaveText   = "# name: a\n# type: scalar\n1\n\n# name: b\n# type: scalar\n2\n"
	matrixMarket = "%%MatrixMarket matrix coordinate real general\n1 2 2\n"
)

func TestRead(t *testing.T) {
	for _, c := range []struct{ file, content, name, want string }{
		{"A.CSV", "1,2", "", "1 2"},
		{"a.csv", "site,Price\nx,1\ny,2", "price", "1; 2"},
		{"ascii.mat", "   1.0e+00   2.0e+00\n", "", "1 2"},
		{"octave.txt", octaveText, "b", "2"},
		{"market.txt", matrixMarket + "1 1 3\n1 2 4", "", "3 4"},
		{"one.mat", string(matFile(t, "sys", matfile.Struct{{Name: "X", Value: 5.0}})), "", "5"},
	} {
		m, _, err := Read(write(t, c.file, []byte(c.content)), c.name)
		formattest.WantMatrix(t, c.file, m, err, c.want)
	}
}

func TestErrorsBeginWithThePath(t *testing.T) {
	for _, c := range []struct{ file, content, name, want string }{
		{"a.pkl", "1", "", `: the extension ".pkl"`},
		{"a.mat", "", "", ": the file is empty"},
		{"a.npz", "PK\x03\x04", "", ": the file is damaged"},
		{"a.npy", "1,2", "", ": this is not a .npy array"},
		{"a.csv", "a,b\n1,2", "c", `:1: no column is named "c"; this row has "a", "b"`},
		{"a.txt", octaveText, "", `: name the variable to read; the file has "a", "b"`},
		{"a.mtx", matrixMarket + "1 1 3\n1 2 4", "X", ": the file is one matrix"},
		{"a.mtx", matrixMarket + "1 2 1e308\n1 2 1e308", "", ": row 1, column 2 is +Inf"},
		{"a.mat", string(matFile(t, "X", dense.Of(2, 2, []float64{1, 2, math.NaN(), 4}))), "X", ": X: row 2, column 1 is NaN"},
	} {
		path := write(t, c.file, []byte(c.content))
		_, _, err := Read(path, c.name)
		formattest.WantError(t, c.file, err, path+c.want)
	}
}

func TestNamesInAWorkbook(t *testing.T) {
	book, path := excelize.NewFile(), filepath.Join(t.TempDir(), "a.xlsx")
	err := errors.Join(book.SetSheetRow("Sheet1", "A1", &[]any{"a", "b"}), book.SetSheetRow("Sheet1", "A2", &[]any{1, 2}), book.SaveAs(path))
	if err != nil {
		t.Fatal(err)
	}
	for name, want := range map[string]string{"": "1 2", "sheet1": "1 2", "b": "2", "Sheet1!a": "1"} {
		m, _, err := Read(path, name)
		formattest.WantMatrix(t, name, m, err, want)
	}
	_, _, err = Read(path, "X")
	formattest.WantError(t, "X", err, `this row has "a", "b" (the sheets are "Sheet1")`)
}

func TestCacheReadsAndWarnsOnce(t *testing.T) {
	path := write(t, "a.csv", []byte("Z\xfcrich\na,b\n1,2"))
	var cache Cache
	var all []string
	for i, name := range []string{"a", "b", "a"} {
		m, warnings, err := cache.Read(path, name)
		formattest.WantMatrix(t, name, m, err, fmt.Sprint(i%2+1))
		all = append(all, warnings...)
		if err := os.RemoveAll(path); err != nil {
			t.Fatal(err)
		}
	}
	if len(all) != 1 || !strings.HasPrefix(all[0], path) {
		t.Errorf("the warnings are %q", all)
	}
}
