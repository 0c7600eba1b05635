package infostruct

import (
	"context"

	"github.com/infostruct/infostruct/internal/search"
	"github.com/infostruct/infostruct/internal/solver/engine"
	"github.com/infostruct/infostruct/internal/solver/game"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// Tuned is a problem on the fast paths that a test has chosen.
type Tuned struct {
	c *compiled
	e *engine.Engine
}

func NewTuned(p *Problem, tune func(*model.Tuning), threads int) (Tuned, error) {
	c, err := compile(p, threads)
	if err != nil {
		return Tuned{}, err
	}
	c.Tuning.PreciseEffort = 0
	tune(&c.Tuning)
	e, err := c.start(context.Background())
	return Tuned{c, e}, err
}

func (t Tuned) Function(team int) search.Function { return t.e.Function(team) }

// Origin is what the Function leaves out.
func (t Tuned) Origin(team int) float64 { return t.e.Origin(team) }

func (t Tuned) Space(team int, s Settings) (*search.Space, error) {
	return t.c.space(context.Background(), team, s.Limit, s.Require, s.Forbid)
}

func (t Tuned) Model() *model.Model { return t.c.Model }

func (t Tuned) Game() *game.Solver {
	solver, _ := game.New(t.c.Model)
	return solver
}

func (t Tuned) Names(set []int) []string { return t.c.candidateNames.of(set) }

// ContestByOracle is Contest with no room for a whole table.
func ContestByOracle(p *Problem, settings ContestSettings) (*ContestResult, error) {
	r, err := newReferee(context.Background(), p, settings)
	if err != nil {
		return nil, err
	}
	if err := r.start(context.Background()); err != nil {
		return nil, err
	}
	r.tableCells = 1
	return r.settle(context.Background())
}
