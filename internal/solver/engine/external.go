package engine

import (
	"context"
	"math"

	"github.com/infostruct/infostruct/internal/base/refusal"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/search"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// External wraps a model that computes its one team's cost itself. Its outcomes hold only that cost.
func External(m *model.Model, f search.Function) *Engine {
	return &Engine{model: m, solver: external{f}, origin: []float64{0}}
}

type external struct{ search.Function }

func (x external) Costs(ctx context.Context, set []int) ([]float64, error) {
	cost, err := x.Cost(ctx, set)
	if err != nil || math.IsInf(cost, 1) {
		return nil, err
	}
	return []float64{cost}, nil
}

func (x external) Solve(ctx context.Context, set []int) (*model.Outcome, error) {
	cost, err := x.Cost(ctx, set)
	return &model.Outcome{Costs: []float64{cost}}, err
}

func (external) MeanResponse(func(int) dense.Matrix) (dense.Matrix, error) {
	return dense.Matrix{}, refusal.Newf("this model is no static team, so it has no paper form")
}
