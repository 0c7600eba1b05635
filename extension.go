package infostruct

import "context"

// Nonlinear is the system that a Problem linearises. For one draw of the state it returns the
// noiseless readings of the named signals, and the decisions that full knowledge would call for,
// both as the linear model measures them. The cost of decisions u is (u − ideal)'P(u − ideal)/2.
// An error says that the draw has no solution; such draws are counted and left out.
// It must be safe for concurrent use.
type Nonlinear func(state []float64, signals []string) (readings [][]float64, ideal []float64, err error)

// Evaluator gives the costs of a model that is no static team, such as a plant in steady state, so
// that the limits and methods serve it too. A set lists positions in Problem.Candidates, of which
// only the names, prices and receivers are read. The methods must be deterministic and safe for concurrent use.
type Evaluator interface {
	// Cost is +Inf for a set that has no value.
	Cost(ctx context.Context, set []int) (float64, error)
	// Resolution is the difference in cost that is no more than rounding.
	Resolution() float64
	// Effort estimates the floating-point operations of one Cost for a set of that size.
	Effort(size int) float64
	// Solve returns the Cost and the strategies. The library fills in Costs, With and Measure.
	Solve(ctx context.Context, set []int) (*Solution, error)
}
