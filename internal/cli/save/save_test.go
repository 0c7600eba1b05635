package save

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/format/matrixfile"
)

func saved(t *testing.T, name string) []byte {
	t.Helper()
	write, err := For(name)
	if err != nil {
		t.Fatal(err)
	}
	var out bytes.Buffer
	err = write(&out, &infostruct.Solution{
		Costs:    map[string]float64{"team": 1},
		Agents:   []infostruct.Strategy{{Name: "a", Gain: [][]float64{{}}, Offset: []float64{0}, Sites: []string{"=here"}}},
		Matrices: map[string][][]float64{"filter": {{1, 2, 3}, {4, 5, 6}}},
	})
	if err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

func TestMatricesReadBack(t *testing.T) {
	for _, name := range []string{"saved.mat", "saved.npz"} {
		path := filepath.Join(t.TempDir(), name)
		if err := os.WriteFile(path, saved(t, name), 0o600); err != nil {
			t.Fatal(err)
		}
		got, _, err := new(matrixfile.Cache).Read(path, "filter")
		if err != nil || !mat.Equal(got, mat.NewDense(2, 3, []float64{1, 2, 3, 4, 5, 6})) {
			t.Errorf("%s: got %v (%v)", name, got, err)
		}
	}
}

func TestTableHasSitesAndMatrices(t *testing.T) {
	text := string(saved(t, "saved.csv"))
	for _, row := range []string{"site,a,1,'=here,\n", "matrix,filter,2,3,6\n"} {
		if !strings.Contains(text, row) {
			t.Errorf("%q is not in\n%s", row, text)
		}
	}
}
