// Package simulate estimates costs by drawing states and noises and playing strategies out.
// It uses a problem's data and none of the solvers' algebra, so that it can check them.
package simulate

import (
	"context"
	"encoding/binary"
	"math"
	"math/rand/v2"
	"slices"
	"sync/atomic"

	"github.com/infostruct/infostruct/internal/base/parallel"
	"github.com/infostruct/infostruct/internal/base/refusal"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/linop"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// Policy is what one agent sees and does: u = Offset + Gain·readings.
type Policy struct {
	Readings []model.Reading
	Gain     dense.Matrix
	Offset   []float64
}

// Estimate is a sample mean with its standard error.
type Estimate struct{ Mean, Error float64 }

const batchSize = 64

// Stream returns one of a seed's independent generators, so that pieces of work can draw in any order.
func Stream(seed uint64, number int) *rand.Rand {
	var key [32]byte
	binary.LittleEndian.PutUint64(key[:], seed)
	binary.LittleEndian.PutUint64(key[8:], uint64(number))
	return rand.New(rand.NewChaCha8(key))
}

// Mean averages quantities over samples. draw returns a row of count values for each quantity.
// It may return fewer, where some draws have no value.
// Each batch has a generator of its own, so the number of threads changes nothing.
func Mean(ctx context.Context, samples int, seed uint64, threads int, draw func(random *rand.Rand, count int) dense.Matrix) ([]Estimate, error) {
	const round = 1024
	var means, squares []float64
	counted := 0
	for done := 0; done < samples; {
		batches := make([]dense.Matrix, min(round, (samples-done+batchSize-1)/batchSize))
		err := parallel.Try(threads, len(batches), func(b int) error {
			first := done + b*batchSize
			batches[b] = draw(Stream(seed, first), min(batchSize, samples-first))
			return ctx.Err()
		})
		if err != nil {
			return nil, err
		}
		if means == nil {
			means, squares = make([]float64, batches[0].Rows), make([]float64, batches[0].Rows)
		}
		for _, batch := range batches {
			for q := range means {
				for k, v := range batch.Row(q) { // Welford's update
					step := v - means[q]
					means[q] += step / float64(counted+k+1)
					squares[q] += step * (v - means[q])
				}
			}
			counted += batch.Cols
		}
		done += len(batches) * batchSize
	}
	if counted < 2 {
		return nil, refusal.Newf("only %d of the %d draws have a solution", counted, samples)
	}
	estimates := make([]Estimate, len(means))
	for q := range means {
		estimates[q] = Estimate{means[q], math.Sqrt(squares[q] / float64(counted-1) / float64(counted))}
	}
	return estimates, nil
}

// Truth is a nonlinear system, as infostruct.Nonlinear describes it.
type Truth func(state []float64, signals []string) (readings [][]float64, ideal []float64, err error)

// Costs estimates each of the model's costs under the policies, through the truth unless that is nil.
// It counts the draws for which the truth has no solution.
func Costs(ctx context.Context, m *model.Model, policies []Policy, truth Truth, samples int, seed uint64) (estimates []Estimate, failed int, err error) {
	w := &world{Model: m, policies: policies, truth: truth, position: map[int]int{}}
	var rows []int
	for _, policy := range policies {
		rows = append(rows, model.Rows(policy.Readings)...)
	}
	rows = model.Distinct(rows)
	for i, row := range rows {
		w.position[row] = i
	}
	w.pick = m.Pick.PickRows(rows)
	for _, row := range rows {
		if s := m.Signals[m.SignalOf(row)]; s.First == row {
			w.held = append(w.held, s.Name)
		}
	}
	if m.Precision != nil {
		w.state, err = WithPrecision(m.Precision)
	} else {
		w.state, err = WithCovariance(m.X)
	}
	if err != nil {
		return nil, 0, err
	}
	if w.noise, err = WithCovariance(m.Noise.PickRows(rows).Transposed().PickRows(rows)); err != nil {
		return nil, 0, err
	}
	w.stopped = ctx.Err
	estimates, err = Mean(ctx, samples, seed, m.Threads, w.play)
	return estimates, int(w.failed.Load()), err
}

type world struct {
	*model.Model
	policies     []Policy
	position     map[int]int // of each row that someone holds
	pick         *sparse.Matrix
	state, noise Gaussian

	truth   Truth
	held    []string // the signals of those rows
	stopped func() error
	failed  atomic.Int64
}

// throughTruth returns the noiseless readings and the ideal decisions, with a column for each state that has a solution.
func (w *world) throughTruth(states dense.Matrix) (signals, ideal dense.Matrix) {
	var readings, decisions []float64
	solved, byDraw := 0, states.Transposed()
	for k := 0; k < byDraw.Rows && w.stopped() == nil; k++ {
		values, best, err := w.truth(byDraw.Row(k), w.held)
		flat := slices.Concat(values...)
		if err != nil || len(flat) != w.pick.Rows || len(best) != w.Decisions {
			w.failed.Add(1)
			continue
		}
		readings, decisions, solved = append(readings, flat...), append(decisions, best...), solved+1
	}
	return dense.Of(solved, w.pick.Rows, readings).Transposed(), dense.Of(solved, w.Decisions, decisions).Transposed()
}

// play returns each cost for count draws.
func (w *world) play(random *rand.Rand, count int) dense.Matrix {
	x := w.state.Draw(random, count)
	for i, mean := range w.Mean {
		for k := range count {
			x.Add(i, k, mean)
		}
	}
	var signals, ideal dense.Matrix
	if w.truth == nil {
		signals = w.pick.Mul(w.Features(x))
	} else {
		signals, ideal = w.throughTruth(x)
		count = ideal.Cols
	}
	dense.Axpy(1, w.noise.Draw(random, count).Data, signals.Data)

	// A jam's noise is drawn once for its row, and a channel's once for each copy.
	drawn := map[model.Reading][]float64{}
	disturb := func(source model.Reading, variance float64, values []float64) {
		if variance == 0 {
			return
		}
		for len(drawn[source]) < count {
			drawn[source] = append(drawn[source], random.NormFloat64())
		}
		dense.Axpy(math.Sqrt(variance), drawn[source], values)
	}
	u := dense.New(w.Decisions, count)
	for i, policy := range w.policies {
		z := dense.New(len(policy.Readings), count)
		for s, r := range policy.Readings {
			copy(z.Row(s), signals.Row(w.position[r.Row]))
			disturb(model.Reading{Row: r.Row}, r.Jam, z.Row(s))
			disturb(r, r.Channel, z.Row(s))
		}
		own := u.RowRange(w.Agents[i].First, w.Agents[i].First+len(policy.Offset))
		for d, offset := range policy.Offset {
			for k := range count {
				own.Set(d, k, offset)
			}
		}
		dense.Gemm(1, dense.NoTrans, dense.NoTrans, 1, policy.Gain, z, 1, own)
	}
	costs := dense.New(len(w.Costs), count)
	if w.truth != nil {
		dense.Axpy(-1, ideal.Data, u.Data)
		dense.AddColumnDots(0.5, u, linop.Apply(w.Costs[0].P, u), costs.Row(0))
		return costs
	}
	for c, cost := range w.Costs {
		dense.AddColumnDots(1, u, linop.Apply(cost.Q, x), costs.Row(c))
		dense.AddColumnDots(0.5, u, linop.Apply(cost.P, u), costs.Row(c))
		if cost.S != nil {
			dense.AddColumnDots(0.5, x, linop.Apply(cost.S, x), costs.Row(c))
		}
	}
	return costs
}
