package field

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/linop"
)

// rankTolerance is the share of the largest variance below which what remains of another is rounding.
const rankTolerance = 1e-13

// tally sums weighted squared errors over the readings that exist.
type tally struct {
	squares, weight float64
	rows            int
}

func (t *tally) add(other tally) {
	t.squares, t.weight, t.rows = t.squares+other.squares, t.weight+other.weight, t.rows+other.rows
}

// score is nil if nothing could be compared.
func (t tally) score() *infostruct.Score {
	if t.weight == 0 {
		return nil
	}
	return &infostruct.Score{RMSE: math.Sqrt(t.squares / t.weight), Rows: t.rows}
}

// errorOn applies a solution's strategies to some rows, and compares their estimates with those rows.
// The state is the one that the solution was made for.
func (e *evidence) errorOn(
	ctx context.Context, rows dense.Matrix, state infostruct.State, solution *infostruct.Solution,
) (tally, error) {
	total := tally{rows: rows.Rows}
	for _, strategy := range solution.Agents {
		if len(strategy.Sites) == 0 {
			continue
		}
		r := &rebuilder{
			evidence: e, state: state, read: e.positionsOf(strategy.Readings), targets: e.positionsOf(strategy.Sites),
			gain: dense.Of(len(strategy.Gain), len(strategy.Readings), slices.Concat(strategy.Gain...)),
		}
		for _, group := range r.byGaps(rows) {
			if err := ctx.Err(); err != nil {
				return tally{}, err
			}
			total.add(r.errorOn(rows, group))
		}
	}
	return total, nil
}

func (e *evidence) positionsOf(names []string) []int {
	sites := make([]int, len(names))
	for k, name := range names {
		sites[k] = e.index[name]
	}
	return sites
}

// rebuilder is one owner's estimate: x̂ = μ + G (y − μ_read).
type rebuilder struct {
	*evidence
	state         infostruct.State
	read, targets []int
	gain          dense.Matrix
	joint         dense.Matrix // the covariance of y, once it is needed
}

// reading is NaN for a site that the rows have no column for.
func reading(row []float64, site int) float64 {
	if site >= len(row) {
		return math.NaN()
	}
	return row[site]
}

// byGaps groups the rows in which the same sensors have no reading.
func (r *rebuilder) byGaps(rows dense.Matrix) (groups [][]int) {
	seen := map[string]int{}
	pattern := make([]byte, len(r.read))
	for i := range rows.Rows {
		for k, site := range r.read {
			pattern[k] = 0
			if math.IsNaN(reading(rows.Row(i), site)) {
				pattern[k] = 1
			}
		}
		group, known := seen[string(pattern)]
		if !known {
			group, seen[string(pattern)], groups = len(groups), len(groups), append(groups, nil)
		}
		groups[group] = append(groups[group], i)
	}
	return groups
}

// errorOn scores a group of rows with the same gaps. A sensor's noise is not drawn:
// it adds its expected share, σ² ‖row of the gain‖², to each squared error.
func (r *rebuilder) errorOn(rows dense.Matrix, group []int) (t tally) {
	present, fill := r.filling(rows.Row(group[0]))
	seen := dense.New(len(group), len(present))
	for g, i := range group {
		for k, site := range present {
			seen.Set(g, k, rows.At(i, site)-r.state.Mean[site])
		}
	}
	filled := dense.Mul(1, dense.NoTrans, dense.Trans, seen, fill)
	estimates := dense.Mul(r.threads, dense.NoTrans, dense.Trans, filled, r.gain)
	fromNoise := make([]float64, len(r.targets))
	if r.noise > 0 {
		gain := dense.Mul(r.threads, dense.NoTrans, dense.NoTrans, r.gain, fill)
		for d := range fromNoise {
			fromNoise[d] = r.noise * dense.Dot(gain.Row(d), gain.Row(d))
		}
	}
	for g, i := range group {
		row := rows.Row(i)
		for d, site := range r.targets {
			miss := reading(row, site) - r.state.Mean[site] - estimates.At(g, d)
			if !math.IsNaN(miss) {
				t.squares += r.weights[site] * (miss*miss + fromNoise[d])
				t.weight += r.weights[site]
			}
		}
	}
	return t
}

// filling returns the sites of y that a row has, and the M with E[y | those] = M · those, about the means.
// By the tower property, G M is then the best gain on those sites.
func (r *rebuilder) filling(row []float64) (sites []int, fill dense.Matrix) {
	var present []int
	for k, site := range r.read {
		if !math.IsNaN(reading(row, site)) {
			present = append(present, k)
		}
	}
	if len(present) == len(r.read) {
		return r.read, dense.Identity(len(r.read))
	}
	if r.joint.Rows == 0 {
		units := dense.New(r.state.Size, len(r.read))
		for k, site := range r.read {
			units.Set(site, k, 1)
		}
		r.joint = linop.Apply(r.state.Covariance, units).PickRows(r.read)
		for k := range r.read {
			r.joint.Add(k, k, r.noise)
		}
	}
	order, l := dense.PivotedCholesky(1, r.joint.Pick(present, present), rankTolerance*floats.Max(r.joint.Data))
	independent := pick(present, order[:l.Cols])
	fill, l = r.joint.Pick(sequence(len(r.read)), independent), l.RowRange(0, l.Cols)
	dense.SolveRight(1, dense.Trans, l, fill)
	dense.SolveRight(1, dense.NoTrans, l, fill)
	return pick(r.read, independent), fill
}
