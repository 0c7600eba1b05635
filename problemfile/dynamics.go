package problemfile

import (
	"context"

	"github.com/infostruct/infostruct/dynamics"
	"github.com/infostruct/infostruct/network"
)

func init() {
	register(Model{
		Key: "dynamics",
		Examples: []Example{{
			Name:    "platoon",
			Summary: "Four vehicles keep their gaps over 15 steps, and choose faster radio links",
			Try:     "infostruct design example:platoon -k 3",
			Paths:   []string{"platoon.yaml"},
		}},
		help:          "Build the problem from a plant that several controllers steer over time.",
		section:       (*dynamicsSection)(nil),
		ownCandidates: true,
	})
}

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

func (s *dynamicsSection) attach(f *File) { f.Dynamics, f.solver = s.built, s.built }
