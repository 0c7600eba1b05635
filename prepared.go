package infostruct

import (
	"context"

	"github.com/infostruct/infostruct/internal/solver/engine"
)

// Prepared is a problem that has been checked and solved with nothing bought, so that further sets
// cost little. It serves searches of your own, and is safe for concurrent use.
type Prepared struct {
	compiled *compiled
	engine   *engine.Engine
}

// Prepare does the work that all sets share. Zero threads means every core.
func Prepare(ctx context.Context, p *Problem, threads int) (*Prepared, error) {
	c, err := compile(p, threads)
	if err != nil {
		return nil, err
	}
	e, err := c.start(ctx)
	if err != nil {
		return nil, err
	}
	return &Prepared{compiled: c, engine: e}, nil
}

// Cost returns the first team's cost once the named candidates are bought, as Solve would.
// Where Solve would warn that the cost is inaccurate, it gives an error.
func (p *Prepared) Cost(ctx context.Context, with []string) (float64, error) {
	costs, err := p.Costs(ctx, with)
	return costs[p.compiled.Teams[0].Name], err
}

// Costs is Cost for every team.
func (p *Prepared) Costs(ctx context.Context, with []string) (map[string]float64, error) {
	set, err := p.compiled.boughtSet(with)
	if err != nil {
		return nil, err
	}
	costs, doubt, err := p.engine.WholeCosts(ctx, set)
	if err != nil {
		return nil, public(err)
	}
	if doubt != "" {
		return nil, inputErrorf("", "%s", doubt)
	}
	return p.compiled.byTeam(costs), nil
}
