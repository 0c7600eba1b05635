package estimate

import "context"

// KeepOneFactor makes every change of base factor anew.
func (s *Solver) KeepOneFactor() { s.systems = newMemo[*augmented](1) }

// Base names what the first deciding agent's posterior for a set starts from, for a test to assert.
func (s *Solver) Base(set []int) string {
	p, _ := s.posterior(context.Background(), 0, s.informationOf(s.model.Holdings(set)[0]))
	switch {
	case len(p.base.held) > 0:
		return "augmented"
	case s.lowRank != nil:
		return "low rank"
	}
	return "prior"
}
