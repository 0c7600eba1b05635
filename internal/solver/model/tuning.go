package model

// Tuning holds the sizes at which the solvers change from one fast path to another. It affects
// only speed and memory. Tests lower the sizes to reach every path on small problems.
type Tuning struct {
	TableRows      int     // up to here every covariance is worked out at the start
	DenseUnknowns  int     // up to here a factor is quicker than iteration
	BorderUnknowns int     // up to here the base system may be factored densely
	SparseShare    int     // the base system is sparse if under one in so many of its elements is stored
	NarrowBlock    int     // bordering suits candidates that add at most this many unknowns
	EagerColumns   int     // up to here all of the Schur complement G is computed at once
	WideColumns    int     // from here rows of G are reduced by the picks a batch at a time
	WholeColumns   int     // up to here branch and bound can keep G in full
	NarrowColumns  int     // up to here it does so whatever the candidates' sizes
	DecoupledRows  int     // up to here it can use the decoupled bound
	CachedCells    int     // the most covariances that the screen keeps between steps
	EstimateAgents int     // up to here uncoupled agents take the estimation path
	PreciseEffort  float64 // up to so many operations a set, extended precision is used where float64 fails
	UpdateRows     int     // up to here it takes readings in by an update of low rank, and beyond by a sparse factor
	UpdateUnknowns int     // up to here a game is updated even if that is more than half its size
}

// DefaultTuning suits a few cores and a few gigabytes.
func DefaultTuning() Tuning {
	return Tuning{
		TableRows: 2000, DenseUnknowns: 400, BorderUnknowns: MaxDense, SparseShare: 20, NarrowBlock: 32, EagerColumns: 600,
		WideColumns: 8192, WholeColumns: 1200, NarrowColumns: 150, DecoupledRows: 2000, CachedCells: 40_000_000,
		EstimateAgents: 256, UpdateRows: 400, PreciseEffort: 1e9,
	}
}
