// Package roads builds a design problem from a road network in TNTP files.
//
// The trips are assigned to user equilibrium. The state is each origin's deviation in demand,
// which spreads over the roads in that origin's equilibrium shares. Each district is an agent and
// reads a meter on each road across its border. The candidates are a counter on each road, and
// links between neighbouring districts. docs/roads.md has the whole model.
//
// Faults in the options or the files are reported as *infostruct.InputError.
package roads

import (
	"context"
	"fmt"
	"io/fs"
	"slices"

	"github.com/infostruct/infostruct/internal/format/tntp"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
	"github.com/infostruct/infostruct/internal/netmodel"
	"github.com/infostruct/infostruct/network"
)

// Load builds the model of the network in a NAME_net.tntp file. The assigned flows are in its Map.
func Load(ctx context.Context, netPath string, options Options) (*network.Model, error) {
	return load(ctx, source{}, netPath, options)
}

// LoadFS is Load for a network in a file system such as an embedded one. Options.Trips and
// Options.Nodes are paths in it too. Options.AreaFile and Prices are on disk, as is all that Inputs lists.
func LoadFS(ctx context.Context, files fs.FS, netPath string, options Options) (*network.Model, error) {
	return load(ctx, source{files}, netPath, options)
}

type builder struct {
	netmodel.Network
	source  source
	netPath string
	options Options
	settings

	net     *tntp.Network
	trips   *tntp.Trips
	roads   []tntp.Link // those that are open, matching Map.Edges
	names   []string    // of those roads
	origins []int       // the node of each element of the state
	demand  []float64   // the routed trips of each
}

func load(ctx context.Context, source source, netPath string, options Options) (*network.Model, error) {
	settings, err := options.resolve()
	if err != nil {
		return nil, err
	}
	b := &builder{source: source, netPath: netPath, options: options, settings: settings}
	b.Noun, b.Nouns = "node", "nodes"
	assign := func() error { return b.assign(ctx) }
	for _, step := range []func() error{b.readNetwork, b.readTrips, b.layOut, b.placeNodes, assign, b.addSensors} {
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

// addSensors adds a meter on each road across a border, and a counter on each that has one or is eligible.
func (b *builder) addSensors() error {
	position := make(map[string]int, len(b.names))
	for k, name := range b.names {
		position[name] = k
	}
	installed, err := netmodel.Select("installed", "road", b.options.Installed, position)
	if err != nil {
		return err
	}
	eligible, err := netmodel.Select("eligible", "road", b.options.Eligible, position)
	if err != nil {
		return err
	}
	units := sparse.Identity(len(b.roads), 1)
	var total, used float64
	for k, edge := range b.Map.Edges {
		sensor := func(prefix string, noise float64, installed bool) netmodel.Sensor {
			return netmodel.Sensor{
				Name: prefix + b.names[k], Site: network.Site{From: edge.From, To: edge.To}, Installed: installed,
				Rows: units.PickRows([]int{k}), Noise: []float64{max(noise*edge.Flow, b.minNoise)},
			}
		}
		if b.IsBorder(edge) {
			b.Meters = append(b.Meters, sensor("meter-", b.meterNoise, true))
		}
		forSale := (eligible[k] || b.options.Eligible == nil) && (!edge.Connector || !b.options.NoConnectors)
		if installed[k] || forSale {
			b.Sensors = append(b.Sensors, sensor("counter-", b.counterNoise, installed[k]))
		}
		if edge.Flow > 0 {
			total, used = total+edge.Flow, used+1
		}
	}
	b.offer.Attack.DefaultJamNoise(total / used)
	return nil
}

func (b *builder) describe() {
	percent := func(fraction float64) string { return fmt.Sprintf("%.4g %%", 100*fraction) }
	b.Assumef("The demand of each of the %d origins deviates independently, with a standard deviation of %s of its trips.",
		len(b.origins), percent(b.demandDeviation))
	b.Assumef("Both sides read a meter on each of the %d roads across a border, with errors of standard deviation %s of the flow and at least %.4g.",
		len(b.Meters), percent(b.meterNoise), b.minNoise)
	b.Assumef("A counter reports to the district where its road starts, with errors of standard deviation %s of the flow and at least %.4g.",
		percent(b.counterNoise), b.minNoise)
	if b.options.NoConnectors {
		b.Assumef("No counter is offered on a zone connector.")
	}
	b.Assumef("Deviations follow the equilibrium routes: nobody re-routes, and there are no queues, time of day or limits on metering.")
}

// nodeIDs lists the ends of the roads, in increasing order.
func nodeIDs(roads []tntp.Link) []int {
	ids := make([]int, 0, 2*len(roads))
	for _, road := range roads {
		ids = append(ids, road.From, road.To)
	}
	slices.Sort(ids)
	return slices.Compact(ids)
}
