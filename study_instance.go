package infostruct

import (
	"fmt"

	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/solver/simulate"
)

// instance draws one problem of a study. It depends only on the seed and its number.
// Every element is standard normal; X, P and R are A'A for such an A, and r is a square.
func (s StudySettings) instance(number int) *Problem {
	random := simulate.Stream(s.Seed, number)
	normal := func(rows, cols int) dense.Matrix {
		m := dense.New(rows, cols)
		for i := range m.Data {
			m.Data[i] = random.NormFloat64()
		}
		return m
	}
	square := func(n int) dense.Matrix {
		a := normal(n, n)
		return dense.Mul(1, dense.Trans, dense.NoTrans, a, a)
	}
	decisions := s.Agents * s.Decisions
	p := &Problem{State: State{Size: s.States, Covariance: square(s.States)}, Cost: &Cost{Q: normal(decisions, s.States), P: square(decisions)}}
	// A'A is now and then singular to within rounding; this keeps such a draw from ending a long study.
	for d, weights := 0, p.Cost.P.(dense.Matrix); d < decisions; d++ {
		weights.Set(d, d, weights.At(d, d)*(1+1e-11))
	}
	for i := range s.Agents {
		name := fmt.Sprintf("a%d", i+1)
		p.Agents = append(p.Agents, Agent{Name: name, Decisions: s.Decisions, H: normal(s.Readings, s.States), R: square(s.Readings)})
		for j := range s.Candidates {
			p.Candidates = append(p.Candidates, Candidate{Name: fmt.Sprintf("%s-%d", name, j+1), To: []string{name}, H: normal(1, s.States), R: square(1)})
		}
	}
	return p
}
