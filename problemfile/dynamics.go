package problemfile

import (
	"context"

	"github.com/infostruct/infostruct/dynamics"
	"github.com/infostruct/infostruct/network"
)

type dynamicsSection struct {
	dynamics.System
	built *dynamics.Model
}

func (s *dynamicsSection) build(ctx context.Context, threads int) (_ *network.Model, err error) {
	if s.built, err = dynamics.Build(ctx, &s.System, threads); err != nil {
		return nil, err
	}
	return &network.Model{Problem: s.built.Problem, Assumptions: []string{
		"The plant is linear and time-invariant, with white Gaussian noises and no limits on inputs or states.",
		"Links have fixed delays, and add no noise and lose nothing. Controllers forget nothing.",
		"Each cost is an expected sum over the horizon, under the best controllers. Prices limit what is bought; they are not part of the cost.",
		"Only quadratically invariant patterns are considered, so every cost shown can be achieved.",
	}}, nil
}

// keepDynamics hands on a dynamic model, if the file has one.
func (f *File) keepDynamics(spec *fileSpec) error {
	if spec.Dynamics == nil {
		return nil
	}
	if len(spec.Candidates) > 0 {
		return f.places.errorAt("candidates", "the candidates of a dynamic problem go inside dynamics; indent them")
	}
	f.Dynamics = spec.Dynamics.built
	return nil
}
