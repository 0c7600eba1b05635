package grid

import (
	"fmt"
	"slices"

	"github.com/infostruct/infostruct/internal/netmodel"
	"github.com/infostruct/infostruct/network"
)

// The kinds of sensor that may be for sale. Each begins the names of its candidates.
const (
	kindPMU       = "pmu"
	kindRTU       = "rtu"
	kindVoltage   = "voltage"
	kindInjection = "injection"
	kindFlow      = "flow"
)

var sensorKinds = []string{kindPMU, kindRTU, kindVoltage, kindInjection, kindFlow}

// addSensors adds the meters on the ties, the SCADA, and the sensors that are installed or for sale.
func (b *builder) addSensors() error {
	b.readings = map[string][]reading{}
	installed, err := b.selectBuses("installed", b.options.Installed)
	if err != nil {
		return err
	}
	eligible, err := b.selectBuses("eligible", b.options.Eligible)
	if err != nil {
		return err
	}
	b.addTieMeters()
	if err := b.addSCADA(); err != nil {
		return err
	}
	for _, kind := range sensorKinds {
		for bus := range b.buses {
			isEligible := eligible[bus] || b.options.Eligible == nil && !b.buses[bus].StarPoint
			if kind == kindPMU && installed[bus] {
				b.install(b.sensorName(kind, bus), bus, b.flow.pmu(bus))
			} else if isEligible && slices.Contains(b.forSale, kind) {
				b.offerAt(kind, bus)
			}
		}
	}
	return nil
}

func (b *builder) selectBuses(key string, numbers []int) ([]bool, error) {
	selected, err := netmodel.Select(key, b.Noun, numbers, b.Positions())
	for bus, isSelected := range selected {
		if isSelected && b.buses[bus].StarPoint {
			return nil, netmodel.Errorf(key, "%s names bus %d, which is the star point of a transformer",
				key, b.buses[bus].ID)
		}
	}
	return selected, err
}

func (b *builder) addTieMeters() {
	names := b.EdgeNames()
	for k, edge := range b.Map.Edges {
		if !b.IsBorder(edge) {
			continue
		}
		readings := b.meter(edge.From, k, flowP, flowQ)
		for i := range readings {
			readings[i].device = tieDevice
		}
		b.Meters = append(b.Meters, b.sensor("meter-"+names[k], network.Site{From: edge.From, To: edge.To}, readings))
	}
}

func (b *builder) sensorName(kind string, bus int) string {
	return fmt.Sprintf("%s-%d", kind, b.buses[bus].ID)
}

// offerAt puts the sensors of one kind at a bus up for sale.
func (b *builder) offerAt(kind string, bus int) {
	offer := func(name string, site network.Site, price float64, readings []reading) {
		sensor := b.sensor(name, site, readings)
		sensor.Kind, sensor.Price = kind, new(price)
		b.Sensors = append(b.Sensors, sensor)
	}
	name, site := b.sensorName(kind, bus), network.Site{From: bus, To: bus}
	switch kind {
	case kindPMU:
		offer(name, site, b.offer.SensorPrice, b.flow.pmu(bus))
	case kindRTU:
		offer(name, site, b.rtuPrice, b.rtu(bus))
	case kindVoltage:
		offer(name, site, b.meterPrice, b.meter(bus, 0, magnitude))
	case kindInjection:
		offer(name, site, b.meterPrice, b.meter(bus, 0, injectionP, injectionQ))
	case kindFlow:
		for k, end := range b.endNames(bus) {
			branch := b.branchesAt[bus][k]
			site.To = b.farEnd(branch, bus)
			offer(kind+"-"+end, site, b.meterPrice, b.meter(bus, branch, flowP, flowQ))
		}
	}
}

// install gives the readings to the bus's area.
func (b *builder) install(name string, bus int, readings []reading) {
	sensor := b.sensor(name, network.Site{From: bus, To: bus}, readings)
	sensor.Installed = true
	b.Sensors = append(b.Sensors, sensor)
}

func (b *builder) sensor(name string, site network.Site, readings []reading) netmodel.Sensor {
	b.readings[name] = readings
	rows, noise := make([][]coefficient, len(readings)), make([]float64, len(readings))
	for k, r := range readings {
		rows[k], noise[k] = b.flow.row(r)
		if r.noise != nil {
			noise[k] = *r.noise
		}
	}
	return netmodel.Sensor{Name: name, Site: site, Rows: b.stack(rows), Noise: noise}
}
