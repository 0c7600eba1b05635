package roads

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/format/tntp"
	"github.com/infostruct/infostruct/internal/linalg/linop"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
	"github.com/infostruct/infostruct/internal/netmodel"
)

const unit = "vehicles"

func (b *builder) objective(ctx context.Context) (netmodel.Objective, error) {
	if b.goal == netmodel.GoalEstimate {
		return b.estimate(), nil
	}
	return b.balance(ctx)
}

func (b *builder) estimate() netmodel.Objective {
	b.Assumef("Each district estimates the flow on the roads that start in it; " +
		"the cost is half the summed squared error, in vehicles².")
	return b.EstimateTarget(netmodel.Target{
		Node:    func(road int) int { return b.Map.Edges[road].From },
		Site:    func(road int) string { return b.Map.Edges[road].Name },
		Weights: slices.Repeat([]float64{0.5}, len(b.roads)), Name: "RMS error of flow", Unit: unit,
	})
}

func (b *builder) balance(ctx context.Context) (netmodel.Objective, error) {
	if !slices.ContainsFunc(b.roads, func(road tntp.Link) bool { return road.Capacity != 1 }) {
		b.Warnf("%s: every capacity is 1, a placeholder, so the goal balance, which weighs flows by capacity, "+
			"means nothing here; use the goal estimate", b.netPath)
	}
	weights := make([]float64, len(b.roads))
	for k, road := range b.roads {
		weights[k] = b.flowWeight / (road.Capacity * road.Capacity)
	}
	controls := make([]netmodel.Control, len(b.origins))
	for k, node := range b.origins {
		controls[k] = netmodel.Control{State: k, Node: node, Effort: b.effortWeight / (b.demand[k] * b.demand[k])}
	}
	b.Assumef("Each district meters its origins; the cost is half of %.4g × squared deviations of volume/capacity + "+
		"%.4g × squared fractions of trips metered.", b.flowWeight, b.effortWeight)
	w := linop.Multiply(b.Basis.T(), sparse.Diagonal(weights), b.Basis)
	objective, err := b.Balance(ctx, b.options.Threads, w, controls)
	// A deviation of d vehicles on every road costs d² Σ weights / 2.
	if factor := 2 / floats.Sum(weights); factor > 0 && !math.IsInf(factor, 1) {
		objective.Measure = &infostruct.Measure{Name: "equivalent deviation of flow", Unit: unit, Factor: factor}
	}
	return objective, err
}
