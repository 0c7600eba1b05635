package infostruct

import (
	"context"
)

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
