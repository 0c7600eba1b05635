// Package water builds a design problem from an EPANET network.
//
// The state is the relative deviation of each junction's demand and of each pipe's friction loss. The
// hydraulics, linearised at a steady state, give the heads and flows that it causes. The candidates are a
// pressure logger at each junction and, on request, flow meters. The cost is the mean squared error of head.
// This is first-order sampling design (Bush and Uber, 1998; Kapelan, Savic and Walters, 2003).
// docs/water.md has the whole model.
//
// Faults in the options or the files are reported as *infostruct.InputError.
package water

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/infostruct/infostruct/internal/format/epanet"
	"github.com/infostruct/infostruct/internal/format/text"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/linop"
	"github.com/infostruct/infostruct/internal/netmodel"
	"github.com/infostruct/infostruct/network"
)

// Load builds the model of the network in an .inp file.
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

// Read is Load for a network in memory. The name is for messages.
func Read(ctx context.Context, name string, data []byte, options Options) (*network.Model, error) {
	settings, err := options.resolve()
	if err != nil {
		return nil, err
	}
	file, err := epanet.Parse(name, data)
	if err != nil {
		return nil, netmodel.Errorf("", "%w", err)
	}
	b := &builder{file: file, options: options, settings: settings, reads: map[string][]int{}}
	b.Noun, b.Nouns, b.Warnings = "node", "nodes", file.Warnings
	if err := b.solve(ctx); err != nil {
		return nil, err
	}
	b.drawMap()
	for _, step := range []func() error{b.setAreas, b.linearise, b.addLoggers, b.addMeters, ctx.Err} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	objective, err := b.objective()
	if err != nil {
		return nil, err
	}
	b.warnOfStillHeads(objective.Order)
	b.describe()
	model, err := b.Finish(objective, settings.offer)
	if err != nil {
		return nil, err
	}
	model.Problem.Nonlinear = truth{file, b.snapshots, b.reads, objective.Order}.draw
	return model, nil
}

// builder's nodes and links match Map.Nodes and Map.Edges.
type builder struct {
	netmodel.Network
	file    *epanet.Network
	options Options
	settings

	snapshots []snapshot
	unknowns  int              // of all the snapshots: the rows of Basis
	reads     map[string][]int // the unknowns that each sensor reads
}

func (b *builder) setAreas() error {
	b.Minor = map[int]bool{}
	for source := b.file.Junctions; source < len(b.file.Nodes); source++ {
		b.Minor[source] = true
	}
	return b.SetAreas(cmp.Or(b.options.Areas, 1), b.options.AreaFile, nil)
}

// objective is the mean squared error of the heads that mean something, over the junctions and the times.
func (b *builder) objective() (netmodel.Objective, error) {
	var heads []int
	sites := 0
	for junction := range b.file.Junctions {
		own := b.heads(junction)
		heads, sites = append(heads, own...), sites+min(1, len(own))
	}
	if sites == 0 {
		return netmodel.Objective{}, netmodel.Errorf("",
			"%s: closed links cut off every junction from every source", b.file.Name)
	}
	weight, weights := 1/float64(len(heads)), make([]float64, b.unknowns)
	for _, head := range heads {
		weights[head] = weight
	}
	each := b.unknowns / len(b.snapshots)
	return b.EstimateTarget(netmodel.Target{
		Node: func(head int) int { return head % each }, Weights: weights,
		Name: "RMS error of head", Unit: "m", Scale: math.Sqrt(float64(sites) * weight),
	}), nil
}

// warnOfStillHeads tells when the loggers' errors drown what there is to measure. The mean variance
// of the heads is estimated from a few draws of random signs (Hutchinson, 1989).
func (b *builder) warnOfStillHeads(heads []int) {
	random := rand.New(rand.NewPCG(1, 1))
	draws := dense.New(len(b.Deviation), linop.Batch)
	for k, deviation := range b.Deviation {
		for j := range draws.Cols {
			draws.Set(k, j, math.Copysign(deviation, random.NormFloat64()))
		}
	}
	changes := linop.Apply(b.Basis, draws).PickRows(heads).Data
	spread := math.Sqrt(dense.Dot(changes, changes) / float64(len(changes)))
	if spread < b.pressureNoise/2 {
		b.Warnf("%s: the heads vary by only about %.1g m, against a logger's error of %.4g m, so the picks may crowd "+
			"together to average their errors; check the time, the deviations and pressure_noise",
			b.file.Name, spread, b.pressureNoise)
	}
}

func (b *builder) describe() {
	var times []string
	for _, s := range b.snapshots {
		times = append(times, s.label)
	}
	b.Premise = "demands at " + strings.Join(times, " and ")
	if slices.ContainsFunc(b.file.Nodes, func(n epanet.Node) bool { return n.Kind == epanet.Tank }) {
		b.Premise += ", with the tanks at their initial levels"
	}
	b.Refinements = []string{"time: HH:MM"}
	b.Assumef("The hydraulics are linearised for the %s. Each pump and valve keeps its status.", b.Premise)
	b.Assumef("Each demand has a standard deviation of %.4g %%, and each pipe's friction loss one of %.4g %%.",
		100*b.demandDeviation, 100*b.frictionDeviation)
	if len(b.snapshots) > 1 {
		b.Assumef("Demands deviate anew at each time and friction does not. Every estimate uses all the times' readings.")
	}
	b.Assumef("A pressure logger reads the head with an error of standard deviation %.4g m.", b.pressureNoise)
	if len(b.Meters) > 0 {
		b.Assumef("Both sides read a flow meter on each of the %d open links between areas.", len(b.Meters))
	}
	if len(b.Meters) > 0 || slices.ContainsFunc(b.Sensors, func(s netmodel.Sensor) bool { return s.Kind == flowKind }) {
		b.Assumef("A flow meter's error has a standard deviation of %.4g %% of the flow, and at least %.4g L/s.",
			100*b.flowNoise, b.minFlowNoise)
	}
	b.Assumef("Each area estimates the heads at its own junctions; the cost is the mean squared error, in m².")
	b.Assumef("Water quality, leaks, the filling of tanks, pressure-driven demand and rules are left out.")
}
