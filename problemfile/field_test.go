package problemfile

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/infostruct/infostruct/internal/testutil/testkit"
)

const fieldRows = "a,b,c\n1.5,2,7\n2.5,1,3\n0.5,4,4\n3.5,3,9\n1.0,5,2\n"

// fieldSummary gives each site's owner, place, weight in the cost and price.
func fieldSummary(f *File) (summary string) {
	for k, node := range f.Map.Nodes {
		summary += fmt.Sprint(node, f.Problem.Cost.S.At(k, k), *f.Problem.Candidates[k].Price, "\n")
	}
	return summary
}

func TestFieldSettingsInEveryForm(t *testing.T) {
	dir := t.TempDir()
	load := func(name, content string) (*File, error) {
		path := filepath.Join(dir, name)
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		return Load(t.Context(), path, Options{})
	}
	_, _ = load("sites.csv", "site,x,y,area,weight,price\nc,4,5,s,1,1\nb,2,3,n,2,7\na,0,1,n,1,1")
	for _, name := range []string{"rows.csv", "rows.txt", "rows"} {
		if _, err := load(name, fieldRows); err != nil {
			t.Errorf("%s is not read as a table: %v", name, err)
		}
	}
	for _, keys := range []string{
		"data: rows.csv, coordinates: sites.csv, areas: sites.csv, weights: sites.csv, prices: sites.csv",
		"data: {file: rows.txt}, coordinates: {c: [4, 5], a: [0, 1], b: [2, 3]}, areas: {n: [a, b], s: [c]}, " +
			"weights: {b: 2}, prices: {b: 7}",
		`data: "[1.5 2 7; 2.5 1 3; 0.5 4 4; 3.5 3 9; 1 5 2]", sites: [a, b, c], coordinates: [[0, 1], [2, 3], [4, 5]], ` +
			"areas: [n, n, s], weights: [1, 2, 1], prices: {file: sites.csv, column: weight}, sensor_price: 9",
		"data: rows, coordinates: sites.csv, areas: {a: n, b: n, c: s}, weights: [2, 4, 2], prices: [1, 7, 1], kernel: matern",
	} {
		file, err := load("p.txt", "field: {"+keys+"}\n# 1, 2\n")
		if err != nil {
			t.Fatal(err)
		}
		want := "{1 a area-n 0 1} 0.5 1\n{2 b area-n 2 3} 1 7\n{3 c area-s 4 5} 0.5 1\n"
		if strings.Contains(keys, "column") {
			want = strings.Replace(want, "1 7", "1 2", 1)
		}
		testkit.Equal(t, fieldSummary(file), want)
	}
}

func TestAListInOptionsMayQuoteAComma(t *testing.T) {
	rows := strings.Replace(fieldRows, "a", `"Cork, IE"`, 1)
	file, err := Read(t.Context(), "rows", []byte(rows), Options{}.With("installed", `c, "Cork, IE"`))
	if err != nil {
		t.Fatal(err)
	}
	testkit.Equal(t, len(file.Problem.Candidates), 1)
	testkit.Equal(t, file.Problem.Candidates[0].Name, "b")
}
