package grid

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/infostruct/infostruct/internal/format/table"
	"github.com/infostruct/infostruct/internal/netmodel"
)

// The presets of the setting scada. Anything else names a table.
const (
	scadaNone = "none"
	scadaAll  = "all"
)

// meterKinds gives the quantities of each kind in a table of meters. The kind rtu is all of them at a bus.
var meterKinds = map[string][]quantity{
	kindVoltage:   {magnitude},
	kindInjection: {injectionP, injectionQ}, "injection-p": {injectionP}, "injection-q": {injectionQ},
	kindFlow: {flowP, flowQ}, "flow-p": {flowP}, "flow-q": {flowQ},
	kindRTU: nil,
}

// isCoarse reports an error, per unit, above any working meter's: it was probably given in MW or per cent.
func isCoarse(r reading) bool {
	const ofPower, ofVoltage = 0.5, 0.1
	return r.noise != nil && (*r.noise >= ofPower || *r.noise >= ofVoltage && r.quantity == magnitude)
}

// errOutOfService marks a meter on a part of the case that the model leaves out.
var errOutOfService = errors.New("out of service")

// addSCADA gives each area one signal for each of its buses that has meters.
func (b *builder) addSCADA() error {
	atBus := make([][]reading, len(b.buses))
	switch b.scada {
	case scadaNone:
		b.Assumef("There is no SCADA: an area starts with no meters but those on its ties and any installed PMUs.")
	case scadaAll:
		b.Assumef("Each area has SCADA at all its buses, on the injection and on every branch.")
		for bus := range b.buses {
			if !b.buses[bus].StarPoint {
				atBus[bus] = b.rtu(bus)
			}
		}
	default:
		if err := b.readMeters(atBus); err != nil {
			return netmodel.Errorf("scada", "%w", err)
		}
	}
	for bus, readings := range atBus {
		if len(readings) > 0 {
			b.install(b.sensorName("scada", bus), bus, readings)
		}
	}
	return nil
}

// meterTable reads a user's list of meters.
type meterTable struct {
	*builder
	table *table.Table
	index netmodel.NodeIndex
}

// meterRow holds the cells of one row. Any but the kind may be empty.
type meterRow struct{ kind, bus, branch, to, circuit, error string }

var meterColumns = []string{"kind", "bus", "branch", "to", "circuit", "error"}

func (b *builder) readMeters(atBus [][]reading) error {
	t, err := table.Read(b.scada, "")
	if err != nil {
		return fmt.Errorf("scada must be none, all or a table of meters: %w", err)
	}
	rows, err := netmodel.OptionalColumns(t, meterColumns[:1], meterColumns[1:]...)
	if err != nil {
		return err
	}
	b.warnOfOtherColumns(t, len(rows))
	m := meterTable{b, t, b.Index()}
	var open, unknown, coarse, repeated []int // lines
	listed := map[meterRow]bool{}
	for _, row := range rows {
		c := row.Cells
		meter := meterRow{kind: c[0], bus: c[1], branch: c[2], to: c[3], circuit: c[4], error: c[5]}
		if listed[meter] {
			repeated = append(repeated, row.Line)
		}
		listed[meter] = true
		readings, err := m.read(meter)
		switch {
		case errors.Is(err, errOutOfService):
			open = append(open, row.Line)
			continue
		case err != nil:
			return fmt.Errorf("%s:%d: %w", t.Name, row.Line, err)
		case len(readings) == 0:
			unknown = append(unknown, row.Line)
			continue
		case slices.ContainsFunc(readings, isCoarse):
			coarse = append(coarse, row.Line)
		}
		atBus[readings[0].bus] = append(atBus[readings[0].bus], readings...)
	}
	b.Used(b.scada, t)
	warn := func(lines []int, text string) {
		if len(lines) > 0 {
			b.Warnf("%s: the meter on line %s %s", t.Name, netmodel.Some(lines), text)
		}
	}
	warn(open, "is on a bus or branch that is out of service, so it is left out")
	warn(unknown, "reads a voltage or reactive power, which a DC flow lacks, so it is left out")
	warn(coarse, "has a very large error; errors are per unit, not in MW or per cent")
	warn(repeated, "repeats an earlier row, and counts as a second meter")
	if len(rows) == 0 {
		b.Warnf("%s: the table lists no meters", t.Name)
	}
	b.Assumef("The areas have the %d meters of %s, with the errors that it gives.",
		len(rows)-len(open)-len(unknown), t.Name)
	return nil
}

// warnOfOtherColumns names the columns that are not read, since one headed sigma or ckt would otherwise
// leave its meters with the wrong error, or on the wrong circuit, in silence.
func (b *builder) warnOfOtherColumns(t *table.Table, meters int) {
	above := t.Rows[:len(t.Rows)-meters]
	if len(above) == 0 { // the header is a comment
		return
	}
	header := above[len(above)-1]
	others := slices.DeleteFunc(slices.Clone(header.Cells), func(name string) bool {
		return name == "" || slices.Contains(meterColumns, strings.ToLower(name))
	})
	if len(others) > 0 {
		b.Warnf("%s:%d: the column %s is not read; those that are have the names %s",
			t.Name, header.Line, netmodel.Some(others), strings.Join(meterColumns, ", "))
	}
}

func (m meterTable) read(row meterRow) ([]reading, error) {
	kind := strings.NewReplacer("_", "-", " ", "-").Replace(strings.ToLower(row.kind))
	quantities, known := meterKinds[kind]
	if !known {
		return nil, fmt.Errorf("the kind is %.40q, but must be one of %s",
			row.kind, strings.Join(slices.Sorted(maps.Keys(meterKinds)), ", "))
	}
	var bus, branch int
	var err error
	switch {
	case strings.HasPrefix(kind, kindFlow):
		bus, branch, err = m.findEnd(row)
	case row.branch != "" || row.to != "":
		err = fmt.Errorf("a meter of the kind %s is at a bus, but the row names a branch", kind)
	default:
		bus, err = m.findBus(row.bus)
	}
	if err != nil {
		return nil, err
	}
	if m.buses[bus].StarPoint {
		return nil, fmt.Errorf("bus %d is the star point of a transformer, where no meter can be", m.buses[bus].ID)
	}
	readings := m.meter(bus, branch, quantities...)
	if kind == kindRTU {
		readings = m.rtu(bus)
	}
	if row.error == "" {
		return readings, nil
	}
	noise, err := m.table.Number(row.error)
	if err != nil {
		return nil, fmt.Errorf("the error: %w", err)
	}
	if !(noise > 0 && noise <= netmodel.Largest) {
		return nil, fmt.Errorf("the error is %v, but must be above 0 and at most %v", noise, netmodel.Largest)
	}
	for k := range readings {
		readings[k].noise = &noise
	}
	return readings, nil
}

func (m meterTable) findBus(cell string) (int, error) {
	bus, known := m.index.Find(m.table, cell)
	switch {
	case known:
		return bus, nil
	case cell == "":
		return 0, errors.New("the row names no bus; it needs a cell in a column named bus")
	case m.Ignores(m.table, cell):
		return 0, errOutOfService
	}
	return 0, errors.New(m.Unknown(m.table, cell))
}

// whole is a cell's value if that is a whole number, and otherwise -1.
func (m meterTable) whole(cell string) int {
	number, isWhole := netmodel.WholeNumber(m.table, cell)
	if !isWhole {
		return -1
	}
	return number
}

// findEnd finds a flow meter by its branch, FROM-TO or FROM-TO-CIRCUIT, or else by its bus, to and circuit.
// It stands at the row's bus if there is one, and otherwise at FROM.
func (m meterTable) findEnd(row meterRow) (bus, branch int, err error) {
	from, to, circuit := row.bus, row.to, row.circuit
	if row.branch != "" {
		parts := append(strings.Split(row.branch, "-"), circuit)
		if len(parts) < 3 || len(parts) > 4 {
			return 0, 0, fmt.Errorf("the branch is %.40q, but must be two buses, such as 4-7, or 4-7-2 for a "+
				"second circuit", row.branch)
		}
		from, to, circuit = strings.TrimSpace(parts[0]), strings.TrimSpace(parts[1]), strings.TrimSpace(parts[2])
		otherEnd := row.to != "" && m.whole(row.to) != m.whole(from) && m.whole(row.to) != m.whole(to)
		if otherEnd || row.circuit != "" && m.whole(row.circuit) != m.whole(circuit) {
			return 0, 0, fmt.Errorf("the branch is %.40s, but the columns to and circuit name another", row.branch)
		}
	}
	if to == "" {
		return 0, 0, errors.New("a flow meter needs its branch: a cell such as 4-7 in a column named branch, or " +
			"the columns bus and to")
	}
	if row.bus != "" && m.whole(row.bus) == m.whole(to) {
		from, to = to, from
	}
	if row.bus != "" && m.whole(row.bus) != m.whole(from) {
		return 0, 0, fmt.Errorf("bus %.40s is not an end of branch %.40s", row.bus, row.branch)
	}
	bus, err = m.findBus(from)
	if err != nil {
		return 0, 0, err
	}
	name := endName(m.buses[bus].ID, m.whole(to), m.whole(cmp.Or(circuit, "1")))
	names := m.endNames(bus)
	k := slices.Index(names, name)
	switch {
	case k >= 0:
		return bus, m.branchesAt[bus][k], nil
	case m.opened[name]:
		return 0, 0, errOutOfService
	}
	written := strings.TrimSuffix(from+"-"+to+"-"+circuit, "-")
	return 0, 0, fmt.Errorf("there is no branch %.40s; those at bus %d are %s",
		written, m.buses[bus].ID, netmodel.Some(names))
}
