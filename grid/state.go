package grid

import (
	"math"

	"github.com/infostruct/infostruct/internal/linalg/linop"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
)

// injectionDeviation is the standard deviation of an injection, per unit, for a load in MW or MVAr.
func (b *builder) injectionDeviation(bus int, load float64) float64 {
	if b.buses[bus].StarPoint {
		return 0
	}
	return max(b.loadDeviation*math.Abs(load)/b.baseMVA, b.minDeviation)
}

// setClockedBasis adds each island's clock to the state, and sets the basis for a shared slack.
//
// The equations have a row for each element of the state so far, and then one for each island's common
// angle, which is zero. The clocks follow as unknowns of their own, which only a PMU's readings hold.
// Adding them to the angles would leave every other reading as a difference of large numbers.
func (b *builder) setClockedBasis(equations []sparse.Entry) error {
	states, islands := len(b.Deviation), len(b.islands)
	size := states + 2*islands
	var inputs []sparse.Entry
	for k := range states {
		inputs = append(inputs, sparse.Entry{Row: k, Col: k, Value: 1})
	}
	for k := range islands {
		clock := states + islands + k
		equations = append(equations, sparse.Entry{Row: clock, Col: clock, Value: 1})
		inputs = append(inputs, sparse.Entry{Row: clock, Col: states + k, Value: 1})
		b.Deviation = append(b.Deviation, b.clockDeviation)
	}
	inverse, err := linop.NewInverse(sparse.New(size, size, equations))
	if err != nil {
		return err
	}
	b.Basis = linop.Multiply(inverse, sparse.New(size, len(b.Deviation), inputs))
	return nil
}

// clockColumn is the place in the basis of the clock that a bus's PMU reads against.
func (b *builder) clockColumn(bus int) int { return len(b.Deviation) + b.islandOf[bus] }
