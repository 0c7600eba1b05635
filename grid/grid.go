// Package grid builds a design problem from a MATPOWER case.
//
// The state is each bus's deviation in injection, and DC power flow gives the angles and flows
// that it causes. Each area is an agent and reads a meter on each of its ties. The candidates are
// a phasor measurement unit (PMU) at each bus, and links between neighbouring areas.
// docs/grids.md has the whole model.
//
// Faults in the options or the files are reported as *infostruct.InputError.
package grid

import (
	"context"
	"fmt"
	"math"

	"github.com/infostruct/infostruct/internal/format/matpower"
	"github.com/infostruct/infostruct/internal/format/text"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
	"github.com/infostruct/infostruct/internal/netmodel"
	"github.com/infostruct/infostruct/network"
)

// Load builds the model of the case in a .m or .mat file.
func Load(ctx context.Context, path string, options Options) (*network.Model, error) {
	data, err := text.ReadFile(path)
	if err != nil {
		return nil, netmodel.Errorf("", "%v", err)
	}
	model, err := Read(ctx, path, data, options)
	if err != nil {
		return nil, err
	}
	model.Inputs = append([]string{path}, model.Inputs...)
	return model, nil
}

// Read is Load for a case in memory. The name is for messages.
func Read(ctx context.Context, name string, data []byte, options Options) (*network.Model, error) {
	settings, err := options.resolve()
	if err != nil {
		return nil, err
	}
	c, err := matpower.Parse(name, data)
	if err != nil {
		return nil, netmodel.Errorf("", "%v", err)
	}
	b := &builder{name: name, options: options, settings: settings}
	b.Noun, b.Nouns, b.Warnings = "bus", "buses", c.Warnings
	if err := b.keepInService(c); err != nil {
		return nil, err
	}
	for _, step := range []func() error{b.setAreas, b.setCoordinates, b.solveAngles, b.addSensors, ctx.Err} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	objective, err := b.objective(ctx)
	if err != nil {
		return nil, err
	}
	b.describe()
	return b.Finish(objective, settings.offer)
}

// builder holds the part of a case that is in service. Its buses and branches match Map.Nodes and Map.Edges.
type builder struct {
	netmodel.Network
	name    string
	options Options
	settings

	buses     []matpower.Bus
	branches  []matpower.Branch
	generates []bool       // for each bus
	isolated  map[int]bool // the numbers of the buses that were dropped

	islands [][]int
	flows   *sparse.Matrix // from bus angles to branch flows
}

func (b *builder) keepInService(c *matpower.Case) error {
	b.Map, b.isolated = &network.Map{}, map[int]bool{}
	position := make([]int, len(c.Buses))
	for k, bus := range c.Buses {
		if bus.Type == matpower.Isolated {
			position[k], b.isolated[bus.ID] = -1, true
			continue
		}
		position[k], b.buses = len(b.buses), append(b.buses, bus)
		b.Map.Nodes = append(b.Map.Nodes, network.Node{ID: bus.ID, Name: fmt.Sprintf("bus %d", bus.ID)})
		b.Deviation = append(b.Deviation, max(b.loadDeviation*math.Abs(bus.Load)/c.BaseMVA, b.minDeviation))
	}
	for _, branch := range c.Branches {
		branch.From, branch.To = position[branch.From], position[branch.To]
		if branch.InService && branch.From >= 0 && branch.To >= 0 && branch.From != branch.To {
			b.branches = append(b.branches, branch)
			b.Map.Edges = append(b.Map.Edges, network.Edge{From: branch.From, To: branch.To})
		}
	}
	if len(b.branches) == 0 {
		return netmodel.Errorf("", "%s: no branch in service joins two buses in service", b.name)
	}
	b.generates = make([]bool, len(b.buses))
	for _, g := range c.Generators {
		if bus := position[g.Bus]; bus >= 0 && g.InService && g.MaxPower > 0 {
			b.generates[bus] = true
		}
	}
	if c.HasDCLines {
		b.Warnf("%s: the DC lines are held at their set points, so they carry none of the deviations", b.name)
	}
	return nil
}

func (b *builder) setAreas() error {
	areas, zones := make([]int, len(b.buses)), make([]int, len(b.buses))
	for k, bus := range b.buses {
		areas[k], zones[k] = bus.Area, bus.Zone
	}
	return b.SetAreas(b.options.Areas, b.options.AreaFile, b.isolated,
		netmodel.Grouping{Name: "area", Values: areas}, netmodel.Grouping{Name: "zone", Values: zones})
}

func (b *builder) setCoordinates() error { return b.ReadCoordinates(b.options.Coordinates, b.isolated) }

func (b *builder) describe() {
	b.Assumef("Each bus's injection deviates independently, with a standard deviation of %.4g %% of its load and at least %.4g per unit.",
		100*b.loadDeviation, b.minDeviation)
	b.Assumef("Both sides read a flow meter on each of the %d ties between areas, with errors of standard deviation %.4g per unit.",
		len(b.Meters), b.meterNoise)
	b.Assumef("A PMU gives its own area the bus's angle (standard deviation %.4g rad) and the flow on each branch there (%.4g per unit).",
		b.angleNoise, b.flowNoise)
	b.Assumef("Power flow is DC and static: there are no losses, voltages or reactive power, no limits on lines or generators, and no outages.")
}
