package riccati

import (
	"cmp"
	"math"
	"slices"

	"github.com/infostruct/infostruct/dynamics/internal/algebra"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// Screen prices changes of the rows, from one solution. It is safe for concurrent use.
//
// Started at that solution under other rows, the Riccati recursion moves at each step by a matrix whose rank is
// the number of rows that differ, and the factors of these moves obey a recursion of their own (Chandrasekhar's;
// Morf, Sidhu and Kailath, 1974). A step then takes O(n²) in place of O(n³), and one product serves many trials.
//
// Each move is also the residual of the equation at that step, and that brackets the solution X*. The recursion R
// is concave, and R(0) = W, so R(αX) ⪰ α R(X) + (1 − α) W for α ≤ 1, and the reverse holds for α ≥ 1.
// Any Z ⪯ R(Z) lies below X*, and any Z ⪰ R(Z) above. Hence
//
//	−fall·W ⪯ R(X) − X ⪯ rise·W   gives   X/(1 + fall) ⪯ X* ⪯ X/(1 − rise),
//
// and the same for F, which is concave too. A move ±y y' counts y'W⁻¹y towards the rise or the fall.
type Screen struct {
	from    *Solution
	step    dense.Matrix // [A' weight']
	white   dense.Matrix // L⁻¹, with L L' = W
	varying float64      // tr(weight F weight') at the solution
	shifts  []shift
}

// Screen prepares trials for a cost that is tr(weight F weight') and a constant.
// It returns nil if the closed loop is not stable.
func (s *Solution) Screen(p algebra.Products, weight dense.Matrix) *Screen {
	e, n := s.equation, s.X.Rows
	factor, ok := s.noiseFactor(p)
	if !s.Damped || !ok {
		return nil
	}
	white := dense.Identity(n)
	dense.SolveLeft(p.Threads, dense.NoTrans, factor, white)
	step := dense.New(n, n+weight.Rows)
	step.ColRange(0, n).CopyTransposed(e.a)
	step.ColRange(n, step.Cols).CopyTransposed(weight)
	varying := algebra.Inner(p.Mul(weight, s.Posterior), weight)
	return &Screen{s, step, white, varying, e.shifts(p, e.closedLoop(p, s.Update))}
}

// noiseFactor returns Cholesky's factor of W. To make it definite, W is raised by a share of X's variances: about
// what rounding leaves in the residual anyway, or as much as W's own rounding has left it indefinite.
func (s *Solution) noiseFactor(p algebra.Products) (factor dense.Matrix, ok bool) {
	const leastRidge, mostRidge = 1e-14, 2e-9
	scale := largest(s.X)
	for ridge := leastRidge; !ok && ridge <= mostRidge; ridge *= 10 {
		factor = s.equation.w.Clone()
		for i, variance := range model.Diagonal(s.X) {
			factor.Add(i, i, ridge*cmp.Or(math.Abs(variance), scale))
		}
		ok = dense.Cholesky(p.Threads, factor)
	}
	return factor, ok
}

// Trial asks for the cost under other rows.
type Trial struct {
	Rows []int
	// Cutoff is a cost above which any number above it will do.
	Cutoff float64
}

const (
	converged     = 1e-12 // the width, as a share of the cost, at which a bracket is closed
	cancellation  = 1e3   // the most by which the moves may exceed the cost that they leave
	checkEvery    = 16    // steps between rounds of shifts and brackets
	stepsPerState = 40    // from about this many steps, doubling is cheaper
)

// track is one trial's recursion. It holds the first columns of the L D L' factor of the joint covariance of
// the rows and the state, and the vectors by whose squares F last moved.
type track struct {
	Trial
	place        int
	rows         []int // in the factor's order
	c            dense.Matrix
	columns      dense.Matrix // of L, one in each row
	pivots       []float64    // D
	signs        []float64    // of each vector's square
	cost, travel float64      // so far, and the sum of the moves' sizes
	vectors      dense.Matrix // a view into the batch
}

// Costs runs the trials together, given the cost at the solution. It gives NaN where doubling must decide.
func (s *Screen) Costs(p algebra.Products, cost float64, trials []Trial) []float64 {
	costs := slices.Repeat([]float64{math.NaN()}, len(trials))
	var tracks []*track
	for place, trial := range trials {
		if t := s.begin(p, trial); t != nil {
			t.place, t.cost, tracks = place, cost, append(tracks, t)
		}
	}
	a := s.from.equation.a
	batch := gather(tracks, a.Rows)
	products := dense.New(batch.Rows, s.step.Cols)
	joint := make([]float64, s.from.equation.c.Rows+a.Rows)
	for step := 1; len(tracks) > 0 && step <= stepsPerState*a.Rows && p.Err() == nil; step++ {
		both := products.RowRange(0, batch.Rows)
		both.Zero()
		p.AddMul(both, batch, s.step)
		batch.CopyFrom(both.ColRange(0, a.Rows))
		share(tracks, both.ColRange(a.Rows, both.Cols), func(t *track, weighted dense.Matrix) {
			for k, sign := range t.signs {
				t.charge(weighted.Row(k), sign)
			}
		})
		if step%checkEvery == 0 {
			s.climb(p, tracks, joint)
			share(tracks, p.MulT(batch, s.white), func(t *track, whitened dense.Matrix) {
				costs[t.place] = s.verdict(t, whitened, cost)
			})
			tracks = slices.DeleteFunc(tracks, func(t *track) bool { return t.signs == nil })
			batch = gather(tracks, a.Rows)
		}
		for _, t := range tracks {
			for k, sign := range t.signs {
				t.absorb(t.vectors.Row(k), sign, joint)
			}
		}
	}
	return costs
}

// climb takes a step with each shift and each vector.
func (s *Screen) climb(p algebra.Products, tracks []*track, joint []float64) {
	for _, by := range s.shifts {
		for k, left := 0, slices.Clone(tracks); p.Err() == nil; k++ {
			left = slices.DeleteFunc(left, func(t *track) bool { return len(t.signs) <= k })
			if len(left) == 0 {
				break
			}
			s.shiftedStep(p, by, left, k, joint)
		}
	}
}

// begin sets up a track, whose first move of F is what the dropped rows explained less what the added ones do.
func (s *Screen) begin(p algebra.Products, trial Trial) *track {
	e, old := s.from.equation, s.from.Rows
	kept := slices.DeleteFunc(slices.Clone(old), func(j int) bool { return !slices.Contains(trial.Rows, j) })
	after := func(all []int) []int {
		others := slices.DeleteFunc(slices.Clone(all), func(j int) bool { return slices.Contains(kept, j) })
		return slices.Concat(kept, others)
	}
	rows, dropped := after(trial.Rows), len(old)-len(kept)
	factor, explained, ok := e.whiten(p, s.from.X, rows)
	if !ok {
		return nil
	}
	count, added, n := len(rows), len(rows)-len(kept), e.a.Rows
	t := &track{
		Trial: trial, rows: rows, c: e.c.PickRows(rows),
		columns: dense.New(count, count+n), vectors: dense.New(dropped+added, n),
		signs: append(slices.Repeat([]float64{1}, dropped), slices.Repeat([]float64{-1}, added)...),
	}
	if dropped > 0 {
		_, lost, ok := e.whiten(p, s.from.X, after(old))
		if !ok {
			return nil
		}
		t.vectors.RowRange(0, dropped).CopyFrom(lost.RowRange(len(kept), len(old)))
	}
	t.vectors.RowRange(dropped, dropped+added).CopyFrom(explained.RowRange(len(kept), count))
	t.columns.ColRange(0, count).CopyTransposed(factor)
	t.columns.ColRange(count, count+n).CopyFrom(explained)
	for j, root := range model.Diagonal(factor) {
		t.columns.RowRange(j, j+1).Scale(1 / root)
		t.pivots = append(t.pivots, root*root)
	}
	return t
}

// gather moves the tracks' vectors into one matrix.
func gather(tracks []*track, n int) dense.Matrix {
	count := 0
	for _, t := range tracks {
		count += t.vectors.Rows
	}
	batch := dense.New(count, n)
	share(tracks, batch, func(t *track, own dense.Matrix) {
		own.CopyFrom(t.vectors)
		t.vectors = own
	})
	return batch
}

// share hands each track its rows of a matrix that has a row for each vector.
func share(tracks []*track, all dense.Matrix, take func(t *track, own dense.Matrix)) {
	first := 0
	for _, t := range tracks {
		take(t, all.RowRange(first, first+t.vectors.Rows))
		first += t.vectors.Rows
	}
}

// charge adds a move of F to the cost.
func (t *track) charge(weighted []float64, sign float64) {
	move := dense.Dot(weighted, weighted)
	t.cost, t.travel = t.cost+sign*move, t.travel+move
}

// verdict returns the trial's answer, or NaN. It clears the signs of a track that need not or cannot go on.
func (s *Screen) verdict(t *track, whitened dense.Matrix, firstCost float64) float64 {
	var fall, rise float64
	for k, sign := range t.signs {
		size := dense.Dot(whitened.Row(k), whitened.Row(k))
		fall, rise = fall+max(-sign, 0)*size, rise+max(sign, 0)*size
	}
	varying := max(s.varying+t.cost-firstCost, 0)
	rounding := converged*t.travel + s.from.Error*s.varying
	switch least := t.cost - varying*fall/(1+fall) - rounding; {
	case least > t.Cutoff:
		t.signs = nil
		return least
	case !(t.travel <= cancellation*t.cost && rounding <= tolerable*t.cost) || math.IsNaN(least):
		t.signs = nil
	case rise < 1 && varying*(fall+rise/(1-rise)) <= converged*t.cost:
		t.signs = nil
		return t.cost
	}
	return math.NaN()
}

// absorb takes a vector's signed square as a move of X, updates the factor, and leaves the move of F in its place.
// It is method C1 of Gill, Golub, Murray and Saunders (1974), stopped after the rows' columns.
func (t *track) absorb(vector []float64, sign float64, joint []float64) {
	const leastPivot = 1e-4 // of the old one; a smaller pivot has lost too many digits
	count, alpha := len(t.pivots), sign
	joint = joint[:t.columns.Cols]
	for j := range count {
		joint[j] = dense.Dot(t.c.Row(j), vector)
	}
	copy(joint[count:], vector)
	for j, old := range t.pivots {
		head, rest, column := joint[j], joint[j+1:], t.columns.Row(j)[j+1:]
		t.pivots[j] = old + alpha*head*head
		if t.pivots[j] < leastPivot*old {
			t.cost = math.NaN()
		}
		dense.Axpy(-head, column, rest)
		dense.Axpy(alpha*head/t.pivots[j], rest, column)
		alpha *= old / t.pivots[j]
	}
	clear(vector)
	dense.Axpy(math.Sqrt(alpha*sign), joint[count:], vector)
}
