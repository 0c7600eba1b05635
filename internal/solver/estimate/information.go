package estimate

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"math"
	"slices"

	"github.com/infostruct/infostruct/internal/solver/model"
)

// row is one of the model's rows as an agent knows it, from all its copies together.
type row struct {
	number   int
	variance float64 // of the noise
}

// information lists the rows that an agent knows, in increasing order.
type information []row

// informationOf merges the copies of each row. They share the source's noise, and their channels average out.
func (s *Solver) informationOf(readings []model.Reading) information {
	readings = slices.Clone(readings)
	slices.SortStableFunc(readings, func(a, b model.Reading) int { return cmp.Compare(a.Row, b.Row) })
	held := make(information, 0, len(readings))
	for len(readings) > 0 {
		first, precision := readings[0], 0.0
		for ; len(readings) > 0 && readings[0].Row == first.Row; readings = readings[1:] {
			precision += 1 / readings[0].Channel
		}
		held = append(held, row{first.Row, s.model.Noise.At(first.Row, first.Row) + first.Jam + 1/precision})
	}
	return held
}

func (held information) numbers() []int {
	numbers := make([]int, len(held))
	for k, r := range held {
		numbers[k] = r.number
	}
	return numbers
}

func (held information) where(keep func(row) bool) information {
	return slices.DeleteFunc(slices.Clone(held), func(r row) bool { return !keep(r) })
}

// variance is +Inf for a row that is not known.
func (held information) variance(number int) float64 {
	k, known := slices.BinarySearchFunc(held, number, func(r row, number int) int { return cmp.Compare(r.number, number) })
	if !known {
		return math.Inf(1)
	}
	return held[k].variance
}

// beyond returns the independent readings that would take an agent from less to held: precisions add.
func (held information) beyond(less information) (more information) {
	for _, r := range held {
		if before := less.variance(r.number); r.variance < before {
			more = append(more, row{r.number, r.variance / (1 - r.variance/before)})
		}
	}
	return more
}

// key identifies what one agent knows.
type key struct {
	agent int
	sum   [sha256.Size]byte
}

func (held information) key(agent int) key {
	data := make([]byte, 0, 16*len(held))
	for _, r := range held {
		data = binary.LittleEndian.AppendUint64(data, uint64(r.number))
		data = binary.LittleEndian.AppendUint64(data, math.Float64bits(r.variance))
	}
	return key{agent, sha256.Sum256(data)}
}
