package matpower

import (
	"fmt"
	"math"

	"github.com/infostruct/infostruct/internal/format/matfile"
)

var tableNames = [4]string{"baseMVA", "bus", "gen", "branch"}

// fromTables checks the tables, given in the order of tableNames. The columns that are used
// are the same in both versions of the format.
func fromTables(tables [4]*value) (*Case, error) {
	base, buses, generators, branches := tables[0], tables[1], tables[2], tables[3]
	if !base.isScalar() || !(base.data[0] > 0) || math.IsInf(base.data[0], 0) {
		return nil, fmt.Errorf("baseMVA must be one positive number")
	}
	if buses.rows == 0 {
		return nil, fmt.Errorf("the bus table is empty")
	}
	c := &Case{BaseMVA: base.data[0]}
	index := make(map[int]int, buses.rows)
	err := eachRow("bus", buses, 13, func(r *row) {
		bus := Bus{ID: r.whole(1, "number"), Type: r.whole(2, "type"), Load: r.finite(3, "load Pd"), Area: r.whole(7, "area"), Zone: r.whole(11, "zone")}
		bus.ReactiveLoad, bus.Shunt = r.at(4), complex(r.at(5), r.at(6))
		bus.Magnitude, bus.Angle = r.at(8), r.at(9)
		if first, repeated := index[bus.ID]; repeated {
			r.failf("bus %d is already in row %d", bus.ID, first+1)
		}
		if bus.Type < 1 || bus.Type > Isolated {
			r.failf("the type is %d, not 1, 2, 3 or 4", bus.Type)
		}
		index[bus.ID] = len(c.Buses)
		c.Buses = append(c.Buses, bus)
	})
	if err != nil {
		return nil, err
	}
	err = eachRow("gen", generators, 10, func(r *row) {
		g := Generator{Bus: r.bus(1, index), InService: r.finite(8, "status") > 0, MaxPower: r.at(9)}
		g.Output, g.SetPoint = complex(r.at(2), r.at(3)), r.at(6)
		if g.InService && math.IsNaN(g.MaxPower) {
			r.failf("Pmax is %s", spell(g.MaxPower))
		}
		c.Generators = append(c.Generators, g)
	})
	if err != nil {
		return nil, err
	}
	err = eachRow("branch", branches, 11, func(r *row) { c.Branches = append(c.Branches, r.branch(index)) })
	if err != nil {
		return nil, err
	}
	return c, nil
}

// row reads the columns of one row, counted from 1, and keeps the first fault.
type row struct {
	values []float64
	line   int
	fault  string
}

func eachRow(name string, table *value, columns int, read func(*row)) error {
	if table.rows > 0 && table.cols < columns {
		return &lineError{table.line(0), fmt.Sprintf("the %s table has %d columns, but needs at least %d", name, table.cols, columns)}
	}
	for i := range table.rows {
		r := row{values: table.row(i), line: table.line(i)}
		read(&r)
		if r.fault != "" {
			return &lineError{r.line, fmt.Sprintf("row %d of the %s table: %s", i+1, name, r.fault)}
		}
	}
	return nil
}

func (r *row) failf(format string, args ...any) {
	if r.fault == "" {
		r.fault = fmt.Sprintf(format, args...)
	}
}

func (r *row) at(column int) float64 { return r.values[column-1] }

func (r *row) finite(column int, name string) float64 {
	x := r.at(column)
	if math.IsNaN(x) || math.IsInf(x, 0) {
		r.failf("the %s is %s", name, spell(x))
	}
	return x
}

func spell(x float64) string {
	if matfile.IsNotReal(x) {
		return "complex"
	}
	return fmt.Sprint(x)
}

func (r *row) whole(column int, name string) int {
	x := r.at(column)
	if x != math.Trunc(x) || x < 0 || x > 1<<53 {
		r.failf("the %s is %s, not a whole number from 0", name, spell(x))
		return 0
	}
	return int(x)
}

func (r *row) bus(column int, index map[int]int) int {
	id := r.whole(column, "bus number")
	position, ok := index[id]
	if !ok {
		r.failf("bus %d is not in the bus table", id)
	}
	return position
}

func (r *row) branch(index map[int]int) Branch {
	b := Branch{From: r.bus(1, index), To: r.bus(2, index), InService: r.finite(11, "status") != 0, Tap: 1, Line: r.line}
	if !b.InService {
		return b
	}
	b.Reactance = r.finite(4, "reactance")
	b.Resistance, b.Charging, b.Shift = r.at(3), r.at(5), r.at(10)
	if tap := r.finite(9, "tap ratio"); tap != 0 {
		b.Tap = tap
	}
	return b
}
