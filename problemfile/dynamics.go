package problemfile

import (
	"context"
	"fmt"
	"strings"

	"github.com/infostruct/infostruct/dynamics"
	"github.com/infostruct/infostruct/internal/format/document"
	"github.com/infostruct/infostruct/network"
)

func init() {
	register(Model{
		Key: "dynamics",
		Settings: []Setting{
			goalSetting("control", "estimate"),
			{Name: "patterns", Help: "invariant, or any for a bracket on the cost", Values: []string{"invariant", "any"}},
		},
		Examples: []Example{{
			Name:    "platoon",
			Summary: "Four vehicles keep their gaps over 15 steps, and choose faster radio links",
			Try:     "infostruct design example:platoon -k 3",
			Paths:   []string{"platoon.yaml"},
		}, {
			Name:    "rod",
			Summary: "Thermometers on a rod, for a Kalman filter in steady state",
			Try:     "infostruct design example:rod -k 2",
			Paths:   []string{"rod.yaml"},
		}, {
			Name:    "pendulums",
			Summary: "Motors and sensors that keep two pendulums upright, in steady state",
			Try:     "infostruct design example:pendulums --budget 6",
			Paths:   []string{"pendulums.yaml"},
		}, {
			Name:    "masses",
			Summary: "Four masses on springs under local control, in a pattern that is not invariant",
			Try:     "infostruct design example:masses -k 2",
			Paths:   []string{"masses.yaml"},
		}, {
			Name:    "damping",
			Summary: "Wide-area damping on the 18-bus grid: which generator should hear which",
			Try:     "infostruct design example:damping -k 2 --method greedy",
			Paths:   []string{"damping.yaml"},
		}},
		help:          "Build the problem from a plant that several controllers steer over time.",
		section:       (*dynamicsSection)(nil),
		ownCandidates: true,
	})
}

type dynamicsSection struct {
	Horizon horizon `key:"horizon" symbols:"T N" required:"true" types:"integer string" help:"The number of steps T, or steady."`
	dynamics.System
	built *dynamics.Model
}

// horizon is a count of steps, or the word steady.
type horizon struct{ steps int }

func (h *horizon) decode(_ *decoder, n *document.Node) (err error) {
	if n.IsText() && strings.EqualFold(n.Text, "steady") {
		h.steps = dynamics.Steady
		return nil
	}
	if _, err := number(n); err != nil {
		return faultf(n, "expected a number of steps or the word steady, found %s", n.Describe())
	}
	h.steps, err = count(n)
	return err
}

func (s *dynamicsSection) build(ctx context.Context, threads int) (_ *network.Model, err error) {
	s.System.Horizon = s.Horizon.steps
	s.built, err = dynamics.Build(ctx, &s.System, threads)
	if err != nil {
		return nil, err
	}
	return &network.Model{Problem: s.built.Problem, Assumptions: s.assumptions()}, nil
}

func (s *dynamicsSection) assumptions() []string {
	list := []string{
		"The plant is linear and time-invariant, with white Gaussian noises and no limits on inputs or states.",
		"Links have fixed delays, and add no noise and lose nothing. Controllers forget nothing.",
	}
	if s.SampleTime != nil {
		list = append(list, fmt.Sprintf("The plant is sampled every %g, and inputs are held between samples. "+
			"Costs count the samples alone.", *s.SampleTime))
	}
	span := "Each cost is an expected sum over the horizon."
	if s.built.Steady() {
		span = "Each cost is the mean of one step, in the long run."
	}
	list = append(list, span+" Prices limit what is bought; they are not part of the cost.")
	switch {
	case s.built.Estimates():
		return append(list, "The cost is the weighted squared error of Kalman filters, which know the inputs.")
	case s.built.Steady():
		return append(list, "The controllers all know the same, and are the best that stabilise the plant.")
	case s.Patterns == "any":
		return append(list,
			"Where a pattern is not quadratically invariant, its cost is that of a linear controller from a local search.")
	}
	return append(list,
		"Only quadratically invariant patterns are considered, so every cost shown is the best, and can be achieved.")
}

func (s *dynamicsSection) attach(f *File) {
	f.Dynamics, f.solver = s.built, s.built
	f.settle = func(context.Context) error { return s.built.Accurate() }
}
