package team

import "context"

// Paths names the paths that the solver has taken, for a test to assert.
func (s *Solver) Paths() (solve, greedy, bound string) {
	solve = "iteration"
	if s.base.residual == 0 {
		solve = "factor"
	}
	greedy = "screen"
	if s.bordering() {
		greedy = "dense border"
		if b, _ := s.border(); b.exact {
			greedy = "sparse border"
		}
	}
	switch root, _ := s.Root(context.Background()); root.(type) {
	case nil:
		return solve, greedy, "none"
	case *anchoredNode:
		return solve, greedy, "decoupled"
	}
	return solve, greedy, "perspective"
}

// IsThin reports whether products go through the thin factors of P.
func (s *Solver) IsThin() bool { return s.weights.thin != nil }
