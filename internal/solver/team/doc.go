// Package team solves the problem of a single team whose decisions bear on each other, and offers its cost to the
// search as a set function. The package engine says which problems come here; docs/method.md has the proofs.
//
// The optimal strategy is linear in the readings (Radner, 1962). Each agent's readings are whitened, and its decisions
// scaled so that its own block of P is the identity (weights.go). The gains k then solve M k = −b, where M has the
// blocks P_ij ⊗ cov_ij and identities on its diagonal (system.go). Names in capitals below are fields of model.Tuning,
// and paths.go holds the tests on them.
//
// # One set's cost (state.go)
//
//	dense Cholesky        up to DenseUnknowns unknowns                                   matrix.go
//	conjugate gradients   beyond, from the solution of the set before; M is not formed   iterate.go   Hestenes and Stiefel, 1952
//	a factor after all    if that stalls: sparse where M is, otherwise dense             matrix.go
//
// # The best candidate to add
//
// A candidate borders M, and gains r'S⁻¹r/2 for its residual r and Schur complement S. Both paths bound S from below,
// so that only candidates whose bound reaches the best gain so far are solved. The picks are those of plain greedy.
//
//	border   candidates add at most NarrowBlock unknowns each, or EagerColumns in all; M can be factored; no relays
//	         border*.go, and the package subset: a pivoted Cholesky factorisation of the candidates' Schur complement
//	screen   otherwise: agents with many decisions, as on a network
//	         screen*.go: S is bounded without a solve, and a solve stops early by Gauss–Radau (Golub and Meurant, 2010)
//
// # Bounds for branch and bound
//
//	perspective relaxation   up to NarrowColumns unknowns in all candidates, and up to WholeColumns if a trial prefers it
//	                         the package subset (Frangioni and Gentile, 2007)
//	decoupled bound          otherwise, up to DecoupledAgents agents and DecoupledDecisions decisions
//	                         split.go, anchor.go and the package decoupled
//	everything added         always, if it fits; otherwise perfect information       floor.go
//
// # Chains
//
// Where most agents recall an earlier one and can hold over ChainReadings readings between them, as controllers do over
// time, [Chains] takes the place of all the above. It runs conjugate gradients with a chain of agents as one block,
// preconditioned by the centralised problem (chains*.go). Its only bound is everything added.
package team
