package grid

import (
	"github.com/infostruct/infostruct/internal/linalg/sparse"
)

// quantity is what one reading measures.
type quantity int

const (
	angle quantity = iota
	magnitude
	voltageRe
	voltageIm
	currentRe // into a branch
	currentIm
	injectionP // into the network, shunts included
	injectionQ
	flowP // into a branch
	flowQ
)

func (q quantity) isPower() bool { return q >= injectionP }

// part is the part of a phasor or a complex power that the quantity is.
func (q quantity) part(value complex128) float64 {
	if q == voltageIm || q == currentIm || q == injectionQ || q == flowQ {
		return imag(value)
	}
	return real(value)
}

// device tells apart the three errors with which the DC model reads a flow.
type device int

const (
	scadaDevice device = iota
	tieDevice
	pmuDevice
)

// reading is one number that a sensor gives.
type reading struct {
	quantity quantity
	bus      int
	branch   int // of a current or a flow
	device   device
	noise    *float64 // the standard deviation, where the user gave one
}

// coefficient is an entry of a sparse row. Those of one column add up.
type coefficient struct {
	column int
	value  float64
}

// stack makes a matrix of rows on the basis.
func (b *builder) stack(rows [][]coefficient) *sparse.Matrix {
	var entries []sparse.Entry
	for i, row := range rows {
		for _, c := range row {
			if c.value != 0 {
				entries = append(entries, sparse.Entry{Row: i, Col: c.column, Value: c.value})
			}
		}
	}
	size, _ := b.Basis.Dims()
	return sparse.New(len(rows), size, entries)
}

// meter lists the readings of a conventional meter: those of the quantities that the model knows.
func (b *builder) meter(bus, branch int, quantities ...quantity) []reading {
	var readings []reading
	for _, q := range quantities {
		if b.flow.has(q) {
			readings = append(readings, reading{quantity: q, bus: bus, branch: branch})
		}
	}
	return readings
}

// rtu lists all that SCADA can read at a bus: |V|, the injection, and the flow into each branch.
func (b *builder) rtu(bus int) []reading {
	readings := b.meter(bus, 0, magnitude, injectionP, injectionQ)
	for _, branch := range b.branchesAt[bus] {
		readings = append(readings, b.meter(bus, branch, flowP, flowQ)...)
	}
	return readings
}
