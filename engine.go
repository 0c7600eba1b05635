package infostruct

import (
	"context"
	"math"

	"github.com/infostruct/infostruct/internal/solver/engine"
)

// start picks the solver, and solves the problem with nothing bought.
func (c *compiled) start(ctx context.Context) (*engine.Engine, error) {
	if evaluator := c.problem.Evaluator; evaluator != nil {
		return engine.External(c.Model, evaluator), nil
	}
	e, err := engine.New(ctx, c.Model)
	return e, public(err)
}

// offered lists the candidates that a team may buy.
func (c *compiled) offered(team int) []int {
	var offered []int
	for e := range c.Candidates {
		if c.Candidates[e].Team == team {
			offered = append(offered, e)
		}
	}
	return offered
}

func (c *compiled) byTeam(values []float64) map[string]float64 {
	named := make(map[string]float64, len(values))
	for t, v := range values {
		named[c.Teams[t].Name] = unsigned(v)
	}
	return named
}

// unsigned turns −0 into 0.
func unsigned(v float64) float64 {
	if v == 0 {
		return 0
	}
	return v
}

// finite returns nil for an infinity, which stands for "none" inside the library.
func finite(v float64) *float64 {
	if math.IsInf(v, 0) {
		return nil
	}
	return new(unsigned(v))
}
