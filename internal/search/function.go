// Package search chooses a set that minimises a set function under limits. It knows the
// function only through the interfaces in this file.
//
// A Space (limits.go) is the sets that the limits allow. Minimise (search.go) runs the stages of one of the
// methods in method.go on it, and Cheapest (cheapest.go) runs such searches under falling budgets.
//
//	greedy.go, moves.go   add the best candidate, trying only those whose floors leave them a chance
//	swap.go, restart.go   exchange picks
//	relax.go              bound by the function's relaxation, and round its weights
//	prove.go              what auto and exact do after greedy
//	tree.go, branch.go    branch and bound: its rounds, and one task
//	exhaustive.go         try every set
//	complete.go, cover.go find an allowed set: depth first, or by an integer program where groups are many
//	work.go               the budgets, in counted work
package search

import "context"

// Function gives the cost of a set of candidates, which are numbered from zero.
// Its methods are safe for concurrent use and deterministic.
type Function interface {
	// Cost is +Inf for a set that has no value, such as a game without a unique equilibrium.
	Cost(ctx context.Context, set []int) (float64, error)
	// Resolution is the difference in cost that is no more than rounding.
	Resolution() float64
	// Effort estimates the floating-point operations of one Cost for a set of that size.
	Effort(size int) float64
}

// Screener is a Function that finds the best addition to a set without trying them all.
type Screener interface {
	// Around returns nil if there is no fast path for this problem after all.
	Around(ctx context.Context, set []int) (Neighbourhood, error)
}

// Neighbourhood is a set together with what is known about adding to it.
// One goroutine at a time uses a Screener's neighbourhoods.
type Neighbourhood interface {
	Cost() float64
	// Floors gives, for each candidate, a number that the cost after adding it is not below.
	Floors(ctx context.Context, candidates []int) ([]float64, error)
	// Try gives the costs after the first few moves, at least one: as many as go well together.
	// In place of a cost above the move's cutoff it may give any number above the cutoff.
	Try(ctx context.Context, moves []Move) ([]float64, error)
	// Add puts candidates into the set.
	Add(ctx context.Context, candidates []int) error
}

// Guesser is a Neighbourhood that can rank candidates better than by their floors.
type Guesser interface {
	// Guess estimates the cost after adding a candidate whose floor was just given. It decides only what is tried first.
	Guess(candidate int) float64
}

// Counter is a Neighbourhood whose floors are often the costs themselves, so that counting its tries would flatter it.
type Counter interface {
	// Evaluations returns how many sets it has costed since the last call.
	Evaluations() int
}

// Rebuilder is a Neighbourhood whose every step redoes work that grows with the set.
type Rebuilder interface {
	// RebuildEffort estimates that work, for one trial or one pass over the floors.
	RebuildEffort() float64
}

// Move adds one candidate, or several that are allowed only together.
type Move struct {
	Add    []int
	Cutoff float64
}

// Brancher is a Function with bounds of its own for branch and bound.
type Brancher interface {
	// Root returns the node of the empty set, or nil if the problem is too large for these bounds.
	// Each call returns a node with no memory of earlier work.
	Root(ctx context.Context) (Node, error)
}

// Monotone is a Function that knows in which direction some candidates move the cost.
type Monotone interface {
	// Direction is negative if adding the candidate to a set never raises the cost, positive if
	// it never lowers it, and zero if that is not known.
	Direction(candidate int) int
}

// Repairer is a Function under which small sets often have no value, and which can tell how far a set is from one.
type Repairer interface {
	// Deficit is zero for a set with a value, and grows with what the set lacks.
	Deficit(ctx context.Context, set []int) (float64, error)
	// Lack completes the sentence "these sets ...", to say why they have no value.
	Lack() string
}

// Node is a set, with bounds on the sets that extend it. One goroutine uses it at a time,
// and the free candidates that it is given only ever shrink.
type Node interface {
	Cost() float64
	// Relax bounds the sets that add some of free within the room. It may stop improving the
	// bound once it is clear on which side of the cutoff it ends.
	Relax(ctx context.Context, free []int, room Room, cutoff float64) (Relaxation, error)
	// Child adds one candidate; free lists those that may follow.
	Child(ctx context.Context, candidate int, free []int) (Node, error)
}

// Room is what may still be added.
type Room struct {
	Count  int
	Budget float64   // +Inf where there is none
	Prices []float64 // of all candidates
	// Thorough asks for the best bound that the node can give, whatever the cutoff.
	Thorough bool
	// Brief goes with Thorough, and says that the bound is only a by-product, which should cost little.
	Brief bool
}

// Relaxation bounds the extensions of a node. The slices follow free, and each may be nil.
type Relaxation struct {
	Bound   float64
	Name    string    // of the bound, as a result reports it, such as "rank"
	With    []float64 // bounds on the extensions that hold each candidate
	Without []float64 // and on those that do not
	// Priority is highest for the candidate on which to branch.
	Priority []float64
	// Weights say how much of each candidate a convex relaxation buys, from 0 to 1.
	Weights []float64
	// Effort estimates the floating-point operations spent since the node last reported any.
	Effort float64
}
