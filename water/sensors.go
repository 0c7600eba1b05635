package water

import (
	"math"
	"slices"

	"github.com/infostruct/infostruct/internal/linalg/sparse"
	"github.com/infostruct/infostruct/internal/netmodel"
	"github.com/infostruct/infostruct/network"
)

// The kinds of sensor, which begin their names.
const (
	pressureKind = "pressure"
	flowKind     = "flow"
	borderKind   = "meter"
)

// heads lists the unknowns that are a junction's head, at the times when it has one.
func (b *builder) heads(junction int) []int {
	var unknowns []int
	for _, s := range b.snapshots {
		if !s.Stagnant[junction] {
			unknowns = append(unknowns, s.first+junction)
		}
	}
	return unknowns
}

// addLoggers puts one at each junction that has one or is eligible.
func (b *builder) addLoggers() error {
	junctions := b.file.Nodes[:b.file.Junctions]
	index := map[string]int{}
	for k, junction := range junctions {
		index[junction.ID] = k
	}
	installed, err := netmodel.Select("installed", "junction", b.options.Installed, index)
	if err != nil {
		return err
	}
	eligible, err := netmodel.Select("eligible", "junction", b.options.Eligible, index)
	if err != nil {
		return err
	}
	for k, junction := range junctions {
		heads := b.heads(k)
		if len(heads) > 0 && (installed[k] || eligible[k] || b.options.Eligible == nil) {
			logger := b.sensor(pressureKind, junction.ID, heads, slices.Repeat([]float64{b.pressureNoise}, len(heads)))
			logger.Site, logger.Installed = network.Site{From: k, To: k}, installed[k]
			b.Sensors = append(b.Sensors, logger)
		}
	}
	return nil
}

// addMeters puts one on each link between areas, and on each other that has one or is eligible.
func (b *builder) addMeters() error {
	index := map[string]int{}
	for k, link := range b.file.Links {
		index[link.ID] = k
	}
	installed, err := netmodel.Select("installed_meters", "link", b.options.InstalledMeters, index)
	if err != nil {
		return err
	}
	eligible, err := netmodel.Select("eligible_meters", "link", b.options.EligibleMeters, index)
	if err != nil {
		return err
	}
	anywhere := b.options.FlowMeters && b.options.EligibleMeters == nil
	for k, link := range b.file.Links {
		flows, noise := b.flows(k)
		site := network.Site{From: link.From, To: link.To}
		switch {
		case len(flows) == 0:
		case b.IsBorder(b.Map.Edges[k]):
			meter := b.sensor(borderKind, link.ID, flows, noise)
			meter.Site = site
			b.Meters = append(b.Meters, meter)
		case installed[k] || eligible[k] || anywhere:
			meter := b.sensor(flowKind, link.ID, flows, noise)
			meter.Site, meter.Installed, meter.Price = site, installed[k], new(b.meterPrice)
			b.Sensors = append(b.Sensors, meter)
		}
	}
	return nil
}

// flows lists the unknowns that are a link's flow, at the times when it is open, and a meter's error in each.
func (b *builder) flows(link int) (unknowns []int, noise []float64) {
	for _, s := range b.snapshots {
		if !s.IsShut(link) {
			unknowns = append(unknowns, s.first+b.file.Junctions+link)
			noise = append(noise, max(b.flowNoise*math.Abs(s.Flows[link]), b.minFlowNoise))
		}
	}
	return unknowns, noise
}

// sensor reads some unknowns, each as a row of its own.
func (b *builder) sensor(kind, id string, unknowns []int, noise []float64) netmodel.Sensor {
	entries := make([]sparse.Entry, len(unknowns))
	for row, unknown := range unknowns {
		entries[row] = sparse.Entry{Row: row, Col: unknown, Value: 1}
	}
	name := kind + "-" + id
	b.reads[name] = unknowns
	return netmodel.Sensor{Name: name, Kind: kind, Rows: sparse.New(len(unknowns), b.unknowns, entries), Noise: noise}
}
