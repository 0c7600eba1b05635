package estimate

import (
	"context"
	"math"
	"slices"

	"github.com/infostruct/infostruct/internal/base/parallel"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/linop"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// blocks holds, for each of some sensors with rows c, the lower triangles of c Σ c' and of c Σ T'T Σ c'.
type blocks struct {
	sensors  []int
	pick     *sparse.Matrix // all their rows
	noise    []float64      // for each row
	first    []int          // of each sensor's rows, and then their number
	corner   []int          // of each sensor's square in own and target
	own      []float64
	target   []float64
	ownError []float64 // for each row: what rounding may have added to its variance
}

func (s *Solver) newBlocks(sensors []int) *blocks {
	bl := &blocks{sensors: sensors, first: make([]int, len(sensors)+1), corner: make([]int, len(sensors)+1)}
	var rows []int
	for k, e := range sensors {
		signal := s.model.SensorSignal(e)
		for r := signal.First; r < signal.First+signal.Rows; r++ {
			rows, bl.noise = append(rows, r), append(bl.noise, s.model.Noise.At(r, r))
		}
		bl.first[k+1], bl.corner[k+1] = len(rows), bl.corner[k]+signal.Rows*signal.Rows
	}
	cells := bl.corner[len(sensors)]
	bl.pick, bl.own, bl.target, bl.ownError = s.model.Pick.PickRows(rows), make([]float64, cells), make([]float64, cells), make([]float64, len(rows))
	return bl
}

// square views one sensor's block in own or target.
func (bl *blocks) square(of []float64, k int) dense.Matrix {
	size := bl.first[k+1] - bl.first[k]
	return dense.Of(size, size, of[bl.corner[k]:])
}

// addProducts adds weight·x y' to each sensor's block, where x and y have a row for each of the sensors' rows.
func (bl *blocks) addProducts(to []float64, weight float64, x, y dense.Matrix) {
	if x.Cols == 1 && x.Rows == len(bl.sensors) { // one reading against sensors of one row, as on a field
		for k := range to {
			to[k] += weight * x.Data[k*x.Stride] * y.Data[k*y.Stride]
		}
		return
	}
	for k, first := range bl.first[:len(bl.sensors)] {
		size := bl.first[k+1] - first
		for i := range size {
			left, line := x.Row(first+i), to[bl.corner[k]+i*size:][:i+1]
			for j := range line {
				line[j] += weight * dense.Dot(left, y.Row(first+j))
			}
		}
	}
}

// blocksOf returns the sensors' blocks under a base. The first call also finds the base's variances.
func (s *Solver) blocksOf(ctx context.Context, agent int, b *base, sensors []int) (*blocks, error) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	if k := slices.IndexFunc(b.blocks, func(bl *blocks) bool { return slices.Equal(bl.sensors, sensors) }); k >= 0 {
		return b.blocks[k], nil
	}
	bl := s.newBlocks(sensors)
	var variances []float64
	if s.lowRank != nil && len(b.held) == 0 {
		s.lowRank.fill(bl, s.targetMaps[agent].own, s.lowRank.grams[agent], s.model.Threads)
		variances = s.lowRank.variances[agent]
	} else {
		variances = s.sweepTargets(ctx, agent, b, bl)
		s.sweepFeatures(ctx, b, bl)
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if b.variances == nil {
		b.variances = variances
	}
	b.blocks = append(b.blocks, bl)
	return bl, nil
}

// lanes is how many partial sums a sweep keeps. It is fixed so that the threads do not change the rounding.
const lanes = 8

// sweep takes one product Σ T'w for each of count probes w of an agent's targets. It returns their variances w'T Σ T'w,
// and the sums, of the given length, that accumulate builds up from the products.
func (s *Solver) sweep(
	ctx context.Context, agent int, times func(dense.Matrix) dense.Matrix,
	probes func(from, to int) dense.Matrix, count, length int, accumulate func(cov dense.Matrix, sums []float64),
) (variances, sums []float64) {
	variances = make([]float64, count)
	partial := make([][]float64, min(lanes, 1+count/linop.Batch))
	parallel.For(s.model.Threads, len(partial), func(lane int) {
		partial[lane] = make([]float64, length)
		for from := lane * linop.Batch; from < count && ctx.Err() == nil; from += len(partial) * linop.Batch {
			weights := probes(from, min(count, from+linop.Batch))
			loadings := s.loadings(agent, weights)
			cov := times(loadings.Clone())
			dense.AddColumnDots(1, loadings, cov, variances[from:])
			accumulate(cov, partial[lane])
			for _, spent := range []dense.Matrix{weights, loadings, cov} {
				dense.Release(spent)
			}
		}
	})
	for _, more := range partial[1:] {
		dense.Axpy(1, more, partial[0])
	}
	return variances, partial[0]
}

// sweepTargets gives the targets' variances, and the target blocks as sums of squares.
func (s *Solver) sweepTargets(ctx context.Context, agent int, b *base, bl *blocks) (variances []float64) {
	count := s.model.Agents[agent].Decisions
	units := func(from, to int) dense.Matrix { return linop.Units(count, from, to) }
	variances, bl.target = s.sweep(ctx, agent, b.times, units, count, len(bl.target), func(cov dense.Matrix, sums []float64) {
		seen := bl.pick.Mul(cov)
		bl.addProducts(sums, 1, seen, seen)
		dense.Release(seen)
	})
	return variances
}

// sweepFeatures finds the sensors' own blocks.
func (s *Solver) sweepFeatures(ctx context.Context, b *base, bl *blocks) {
	picks := make([]*sparse.Matrix, len(bl.sensors))
	for k := range picks {
		picks[k] = bl.pick.PickRows(model.Sequence(bl.first[k], bl.first[k+1]-bl.first[k]))
	}
	// An error of a hundredth of the noise hardly loosens a gain's bound.
	tolerable := func(k, r int, _ float64) float64 { return bl.noise[bl.first[k]+r] / 100 / float64(picks[k].Rows) }
	covs, rounding := model.BlockCovariances(ctx, s.model.Threads, picks, b.times, tolerable)
	for k, cov := range covs {
		bl.square(bl.own, k).CopyFrom(cov)
		for r, v := range rounding[k] {
			bl.ownError[bl.first[k]+r] = 10*v + b.accuracy*math.Abs(cov.At(r, r))
		}
	}
}
