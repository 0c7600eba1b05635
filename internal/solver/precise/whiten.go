package precise

import (
	"cmp"
	"math"
	"slices"

	"github.com/infostruct/infostruct/internal/linalg/extended"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// Shares of a reading's variance. A new part below repeatShare is rounding, even in 32 digits.
// One below faintShare may be the rounding of the problem's own float64 numbers.
const (
	repeatShare = 1e-28
	faintShare  = 1e-12
)

// basis is a largest independent subset of one agent's readings, with the Cholesky factor L of their covariance.
type basis struct {
	readings []model.Reading
	at       []int             // their positions among all the agent's readings
	gross    []float64         // their variances, as in moments
	l        []extended.Vector // row by row
	lost     float64           // what the readings left out may have gained
}

// whiten runs a Cholesky factorisation that pivots on the reading with the largest share of new variance.
func (s *Solver) whiten(agent int, readings []model.Reading) *basis {
	b := &basis{}
	rest, gross := make(extended.Vector, len(readings)), make([]float64, len(readings))
	factor := make([]extended.Vector, len(readings))
	for k, r := range readings {
		rest[k] = s.covariance(r, r)
		gross[k] = s.moments[r.Row]().gross + s.model.Noise.At(r.Row, r.Row) + r.Jam + r.Channel
	}
	waiting := slices.DeleteFunc(model.Sequence(0, len(readings)), func(k int) bool { return gross[k] == 0 })
	share := func(k int) float64 { return rest[k].Float() / gross[k] }
	for len(waiting) > 0 {
		next := slices.MaxFunc(waiting, func(j, k int) int { return cmp.Compare(share(j), share(k)) })
		waiting = slices.DeleteFunc(waiting, func(k int) bool { return k == next })
		if share(next) < faintShare {
			keep, lost := s.judge(agent, b, readings[next], factor[next], rest[next].Float(), gross[next])
			b.lost += lost
			if !keep {
				continue
			}
		}
		pivot := rest[next].Sqrt()
		for _, k := range waiting {
			element := s.covariance(readings[k], readings[next]).Sub(factor[k].Dot(factor[next])).Div(pivot)
			factor[k], rest[k] = append(factor[k], element), rest[k].Sub(element.Mul(element))
		}
		b.readings, b.at = append(b.readings, readings[next]), append(b.at, next)
		b.gross, b.l = append(b.gross, gross[next]), append(b.l, append(factor[next], pivot))
	}
	return b
}

// judge decides on a reading that nearly repeats the basis. known is its row of the factor, and variance that of its new part.
// If it is left out, lost bounds what it might have gained.
func (s *Solver) judge(agent int, b *basis, r model.Reading, known extended.Vector, variance, gross float64) (keep bool, lost float64) {
	m := s.model
	weights := append(b.backward(slices.Clone(known)), extended.Of(-1))
	all := append(slices.Clone(b.readings), r)

	// The new part's own terms show how much of its variance the rounding of X and R can make up.
	loadings := m.Loadings(model.Rows(all))
	terms, cancelled := make([]float64, m.Size), true
	for i := range terms {
		size := 0.0
		for k, h := range loadings.Row(i) {
			terms[i] += h * weights[k].Float()
			size += math.Abs(h * weights[k].Float())
		}
		cancelled = cancelled && math.Abs(terms[i]) <= 10*model.Epsilon*size
	}
	given, own := 0.0, r.Channel
	if x, isSparse := m.X.(*sparse.Matrix); !isSparse || !x.IsDiagonal() {
		given, _ = m.TermVariances(terms)
	}
	for k, other := range all {
		index, _ := m.Noise.Row(other.Row)
		noise := m.Noise.At(other.Row, other.Row) * weights[k].Float() * weights[k].Float()
		if len(index) > 1 {
			given += noise
		} else if other.Row != r.Row || other == r && !slices.ContainsFunc(b.readings, func(o model.Reading) bool { return o.Row == r.Row }) {
			own += noise
		}
	}
	uncertain := max(model.Epsilon*given, repeatShare*gross)
	if variance > uncertain || variance > repeatShare*gross && own > variance/2 {
		return true, 0
	}
	if cancelled && own < repeatShare*repeatShare*gross {
		return false, 0
	}
	a := m.Agents[agent]
	cost := m.Teams[a.Team].Cost
	for d := a.First; d < a.First+a.Decisions; d++ {
		var cross extended.Number
		for k, other := range all {
			cross = cross.Add(weights[k].Mul(s.moments[other.Row]().cross[cost][d]))
		}
		lost += cross.Float() * cross.Float() / math.Abs(m.Costs[cost].P.At(d, d))
	}
	return false, lost / max(math.Abs(variance), uncertain/100)
}

// forward overwrites x with L⁻¹x, and returns it.
func (b *basis) forward(x extended.Vector) extended.Vector {
	for k, row := range b.l {
		x[k] = x[k].Sub(row[:k].Dot(x)).Div(row[k])
	}
	return x
}

// backward overwrites x with L⁻ᵀx, and returns it.
func (b *basis) backward(x extended.Vector) extended.Vector {
	for k, row := range slices.Backward(b.l) {
		x[k] = x[k].Div(row[k])
		x.AddScaled(x[k].Scale(-1), row[:k])
	}
	return x
}
