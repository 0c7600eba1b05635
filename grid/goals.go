package grid

import (
	"context"

	"github.com/infostruct/infostruct/internal/linalg/linop"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
	"github.com/infostruct/infostruct/internal/netmodel"
)

func (b *builder) objective(ctx context.Context) (netmodel.Objective, error) {
	if b.goal == netmodel.GoalEstimate {
		b.Assumef("Each area estimates the angles at its own buses; the cost is half the summed squared error, in rad².")
		return b.Estimate(func(bus int) int { return bus }), nil
	}
	var controls []netmodel.Control
	for bus, generates := range b.generates {
		if generates {
			controls = append(controls, netmodel.Control{State: bus, Node: bus, Effort: b.effortWeight})
		}
	}
	if len(controls) == 0 {
		return netmodel.Objective{}, netmodel.Errorf("goal",
			"%s: the goal balance needs a generator in service with Pmax above 0; the goal estimate needs none", b.name)
	}
	b.Assumef("Each area redispatches its generators; the cost is half of %.4g × squared flows + %.4g × squared imbalance + %.4g × squared redispatch.",
		b.flowWeight, b.imbalanceWeight, b.effortWeight)
	return b.Balance(ctx, b.options.Threads, b.balanceWeight(), controls)
}

// balanceWeight is the W for which y'Wy weighs the flows and the islands' imbalances that injections y cause.
// A product with it takes two sparse solves.
func (b *builder) balanceWeight() *linop.Sum {
	var members []sparse.Entry
	for k, island := range b.islands {
		for _, bus := range island {
			members = append(members, sparse.Entry{Row: k, Col: bus, Value: 1})
		}
	}
	totals := sparse.New(len(b.islands), len(b.buses), members)
	// The basis is symmetric, so it stands for its own transpose.
	return linop.Add(
		linop.Multiply(b.Basis, scaled(b.flowWeight, b.flows.Transposed()), b.flows, b.Basis),
		linop.Multiply(scaled(b.imbalanceWeight, totals.Transposed()), totals),
	)
}

// scaled multiplies m by factor, in place.
func scaled(factor float64, m *sparse.Matrix) *sparse.Matrix {
	for k := range m.Value {
		m.Value[k] *= factor
	}
	return m
}
