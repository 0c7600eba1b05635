package grid

import (
	"fmt"
	"slices"

	"github.com/infostruct/infostruct/internal/linalg/sparse"
	"github.com/infostruct/infostruct/internal/netmodel"
	"github.com/infostruct/infostruct/network"
)

// addSensors adds a meter on each tie, and a PMU at each bus that has one or is eligible.
func (b *builder) addSensors() error {
	position := b.Positions()
	installed, err := netmodel.Select("installed", b.Noun, b.options.Installed, position)
	if err != nil {
		return err
	}
	eligible, err := netmodel.Select("eligible", b.Noun, b.options.Eligible, position)
	if err != nil {
		return err
	}
	branchesAt, names := make([][]int, len(b.buses)), b.EdgeNames()
	for k, edge := range b.Map.Edges {
		branchesAt[edge.From], branchesAt[edge.To] = append(branchesAt[edge.From], k), append(branchesAt[edge.To], k)
		if b.IsBorder(edge) {
			b.Meters = append(b.Meters, netmodel.Sensor{
				Name: "meter-" + names[k], Site: network.Site{From: edge.From, To: edge.To},
				Rows: b.flows.PickRows([]int{k}), Noise: []float64{b.meterNoise},
			})
		}
	}
	for bus := range b.buses {
		if installed[bus] || eligible[bus] || b.options.Eligible == nil {
			b.Sensors = append(b.Sensors, b.pmu(bus, branchesAt[bus], installed[bus]))
		}
	}
	return nil
}

// pmu reads the bus's angle, then the flow on each of its branches, from the branch's first bus to its second.
func (b *builder) pmu(bus int, branches []int, installed bool) netmodel.Sensor {
	entries := []sparse.Entry{{Row: 0, Col: bus, Value: 1}}
	for _, e := range b.flows.PickRows(branches).Entries() {
		e.Row++
		entries = append(entries, e)
	}
	return netmodel.Sensor{
		Name: fmt.Sprintf("pmu-%d", b.buses[bus].ID), Site: network.Site{From: bus, To: bus}, Installed: installed,
		Rows:  sparse.New(1+len(branches), len(b.buses), entries),
		Noise: append([]float64{b.angleNoise}, slices.Repeat([]float64{b.flowNoise}, len(branches))...),
	}
}
