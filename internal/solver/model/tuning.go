package model

// Tuning holds the sizes at which the solvers change from one path to another. It affects only speed, memory and how
// tight a bound is. Tests lower the sizes to reach every path on small problems.
type Tuning struct {
	// Covariances of readings (moments.go).
	TableRows int // up to here all are worked out at the start

	// The choice of solver (package engine).
	EstimateAgents int     // up to here a diagonal P may take the estimation path
	ChainReadings  int     // from here agents that recall each other are solved as chains
	ChainOrder     int     // up to so many decisions and readings
	PreciseEffort  float64 // up to so many operations a set, extended precision is used where float64 fails

	// One set's cost.
	DenseUnknowns  int // up to here a factor is quicker than iteration
	SparseShare    int // a system is sparse if under one in so many of its elements is stored
	ThinDecisions  int // from so many decisions an agent, the blocks of P are tried as products of thin factors
	UpdateRows     int // up to here the estimation path takes readings in by an update, and beyond by a sparse factor
	UpdateUnknowns int // up to here a game is updated even if that is more than half its size

	// The best candidate to add (package team).
	BorderUnknowns int // up to here the base system may be factored densely
	NarrowBlock    int // bordering suits candidates that add at most this many unknowns
	BorderCells    int // and whose diagonal blocks have at most so many elements together
	EagerColumns   int // up to here all of the Schur complement G is computed at once
	CachedCells    int // the most covariances that the screen keeps between steps

	// Bounds.
	WholeColumns       int // up to here the perspective relaxation can keep G in full
	NarrowColumns      int // up to here it is used whatever the candidates' sizes
	DecoupledAgents    int // up to here P is split for the decoupled bound
	DecoupledDecisions int
	EnumerationShare   float64 // of a bound's budget that may go to trying every set of one size
	RegressionRows     int     // up to here one agent's candidates are written out as a regression

	// The cost with everything added.
	CondenseEffort float64 // from here private readings are first condensed to a sufficient statistic
	FloorCells     int     // the most covariances that it may hold (200 MB)
}

// DefaultTuning suits a few cores and a few gigabytes.
func DefaultTuning() Tuning {
	return Tuning{
		TableRows:      2000,
		EstimateAgents: 256, ChainReadings: 600, ChainOrder: 6000, PreciseEffort: 5e9,
		DenseUnknowns: 400, SparseShare: 20, ThinDecisions: 16, UpdateRows: 400,
		BorderUnknowns: MaxDense, NarrowBlock: 32, BorderCells: 4_000_000, EagerColumns: 600, CachedCells: 40_000_000,
		WholeColumns: 1200, NarrowColumns: 150, DecoupledAgents: 64, DecoupledDecisions: 4000, RegressionRows: 4000,
		EnumerationShare: 0.5,
		CondenseEffort:   1e10, FloorCells: 25_000_000,
	}
}
