package table

import (
	"fmt"
	"strconv"
	"testing"

	"github.com/infostruct/infostruct/internal/format/formattest"
)

func areasOf(content string) (string, error) {
	t, err := tableOf(content, "")
	if err != nil {
		return "", err
	}
	rows, err := t.Columns("bus", "area")
	return fmt.Sprint(rows), err
}

func TestColumnsAreFoundByName(t *testing.T) {
	for content, want := range map[string]string{
		"bus,area\n1,007\n2,Zone 12":                "[{2 [1 007]} {3 [2 Zone 12]}]",
		"Areas, 2024\n\nnote;AREA ;Bus\nx;no;1":     "[{4 [1 no]}]",
		"area,bus\nZone 1,5\nZone 2,6":              "[{2 [5 Zone 1]} {3 [6 Zone 2]}]",
		"bus,area\n1,\"a; b\nc\"\n2,":               "[{2 [1 a; b\nc]} {4 [2 ]}]",
		"bus,area\n1,a;b\n2,c\n3,d":                 "[{2 [1 a;b]} {3 [2 c]} {4 [3 d]}]",
		"bus,area\n1,a;b":                           "[{2 [1 a;b]}]",
		"bus;area\n1;a,b\n2;c,d":                    "[{2 [1 a,b]} {3 [2 c,d]}]",
		"# bus area\n1 2":                           "[{2 [1 2]}]",
		"#bus,area\n1,2":                            "[{2 [1 2]}]",
		"bus,area\n1,North end\n2,South end\n3,x y": "[{2 [1 North end]} {3 [2 South end]} {4 [3 x y]}]",
	} {
		if got, err := areasOf(content); got != want || err != nil {
			t.Errorf("%q gave %q, %v; want %q", content, got, err, want)
		}
	}
}

func TestColumnFaultsAreNamed(t *testing.T) {
	for content, want := range map[string]string{
		"":                          "empty",
		"Title\nbus,zone\n1,2":      `f:2: no column is named "area"; this row has "bus", "zone"`,
		"Title\nnode,zone\n1,2":     `f:2: no column is named "bus", "area"`,
		"bus,area,area\n1,2,3":      `columns 2 and 3 are both named "area"`,
		"bus,area\n1,2\n3,4,5":      "f:3: the row has 3 cells but the header on line 1 has 2",
		"bus note area\n1 x 2\n3 4": "f:3: the row has 2 cells",
	} {
		_, err := areasOf(content)
		formattest.WantError(t, strconv.Quote(content), err, want)
	}
}

func TestColumnOfNumbers(t *testing.T) {
	table, err := tableOf("Price\nname;price;noise_level\nx;1,5;2\ny;3;", "")
	if err != nil {
		t.Fatal(err)
	}
	m, err := table.Column("price")
	formattest.WantMatrix(t, "price", m, err, "1.5; 3")
	_, err = table.Column("Noise level")
	formattest.WantError(t, "noise", err, `f:4: column "Noise level": the cell is empty`)
}
