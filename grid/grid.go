// Package grid builds a design problem from a power grid in a MATPOWER or PSS/E file.
//
// The state is each bus's deviation in injection, and a power flow gives the voltages and flows
// that it causes: an AC flow linearised at its base point, or a DC flow. Each area is an agent, and
// reads a meter on each of its ties and any SCADA that it has. The candidates are a phasor
// measurement unit (PMU) at each bus, other meters on request, and links and feeds between
// neighbouring areas. docs/grids.md has the whole model.
//
// Faults in the options or the files are reported as *infostruct.InputError.
package grid

import (
	"context"
	"fmt"
	"strings"

	"github.com/infostruct/infostruct/internal/format/matpower"
	"github.com/infostruct/infostruct/internal/format/psse"
	"github.com/infostruct/infostruct/internal/format/text"
	"github.com/infostruct/infostruct/internal/netmodel"
	"github.com/infostruct/infostruct/network"
)

// Load builds the model of the case in a .m, .mat or .raw file.
func Load(ctx context.Context, path string, options Options) (*network.Model, error) {
	data, err := text.ReadFile(path)
	if err != nil {
		return nil, netmodel.Errorf("", "%w", err)
	}
	model, err := Read(ctx, path, data, options)
	if err != nil {
		return nil, err
	}
	model.Inputs = append([]string{path}, model.Inputs...)
	return model, nil
}

// Read is Load for a case in memory. The name is for messages, and its extension tells the format.
func Read(ctx context.Context, name string, data []byte, options Options) (*network.Model, error) {
	parse, defaultModel := matpower.Parse, modelDC
	if psse.Recognise(name, data) {
		parse, defaultModel = psse.Parse, modelAC
	}
	settings, err := options.resolve(defaultModel)
	if err != nil {
		return nil, err
	}
	c, err := parse(name, data)
	if err != nil {
		return nil, netmodel.Errorf("", "%w", err)
	}
	b := &builder{name: name, options: options, settings: settings}
	b.Noun, b.Nouns, b.Warnings = "bus", "buses", c.Warnings
	return b.build(ctx, c)
}

// builder holds the part of a case that is in service. Its buses and branches match Map.Nodes and Map.Edges.
type builder struct {
	netmodel.Network
	name    string
	options Options
	settings
	topology

	flow     powerFlow
	readings map[string][]reading // of each sensor and meter, by its name
}

// powerFlow is the physics, AC or DC. Making one sets the builder's Deviation and Basis.
type powerFlow interface {
	// pmu lists what a PMU at the bus reads.
	pmu(bus int) []reading
	// has reports whether the model knows the quantity at all.
	has(q quantity) bool
	// row gives the reading's coefficients on the basis, and the standard deviation of its error.
	row(r reading) (coefficients []coefficient, noise float64)
	// objective is the goal's cost.
	objective(ctx context.Context) (netmodel.Objective, error)
	// describe states the assumptions.
	describe()
}

func (b *builder) build(ctx context.Context, c *matpower.Case) (*network.Model, error) {
	for _, step := range []func() error{
		func() error { return b.keepInService(c) },
		b.setAreas,
		func() error { return b.ReadCoordinates(b.options.Coordinates) },
		func() error { return b.solveFlow(ctx) },
		b.addSensors,
		ctx.Err,
	} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	objective, err := b.flow.objective(ctx)
	if err != nil {
		return nil, err
	}
	b.flow.describe()
	b.statePremise()
	if len(b.unused) > 0 {
		b.Warnf("under these settings, %s has no effect", netmodel.Some(b.unused))
	}
	groups, waivers, err := b.observability()
	if err != nil {
		return nil, err
	}
	model, err := b.Finish(objective, b.offer)
	if err != nil {
		return nil, err
	}
	model.Problem.Groups, model.Problem.Waivers = groups, waivers
	if ac, isAC := b.flow.(*acFlow); isAC {
		model.Problem.Nonlinear = ac.nonlinear(objective.Order)
	}
	return model, nil
}

// statePremise names each default that the user has left as it is, and that can change the advice altogether.
func (b *builder) statePremise() {
	var parts []string
	state := func(applies bool, premise, refinement string) {
		if applies {
			parts, b.Refinements = append(parts, premise), append(b.Refinements, refinement)
		}
	}
	o, isDC := b.options, b.model == modelDC
	state(isDC && o.Model == "", "DC flow", "model: ac")
	state(isDC && o.Slack == "", "one slack bus", "slack: shared")
	state(o.SCADA == "", "no SCADA", "scada: all")
	state(o.Areas == 0 && o.AreaFile == "" && b.AreaCount() > 1, fmt.Sprintf("%d separate control centres", b.AreaCount()), "areas: 1")
	if last := len(parts) - 1; last > 0 {
		parts = []string{strings.Join(parts[:last], ", "), parts[last]}
	}
	b.Premise = strings.Join(parts, " and ")
}

func (b *builder) solveFlow(ctx context.Context) (err error) {
	if b.model == modelAC {
		b.flow, err = newACFlow(ctx, b)
	} else {
		b.flow, err = newDCFlow(b)
	}
	return err
}

func (b *builder) setAreas() error {
	areas, zones := make([]int, len(b.buses)), make([]int, len(b.buses))
	for k, bus := range b.buses {
		areas[k], zones[k] = bus.Area, bus.Zone
	}
	return b.SetAreas(b.options.Areas, b.options.AreaFile, b.dropped,
		netmodel.Grouping{Name: "area", Values: areas}, netmodel.Grouping{Name: "zone", Values: zones})
}
