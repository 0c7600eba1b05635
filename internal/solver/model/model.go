// Package model is a validated problem with its names resolved. It says who holds which
// readings once a set of candidates is bought, and gives the readings' covariances.
package model

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/infostruct/infostruct/internal/linalg/sparse"
)

// MaxDense is the largest order of a square matrix that is ever held in full (1.8 GB).
const MaxDense = 15_000

// Model is read-only once built, and safe for concurrent use.
// The rows of all signals are numbered consecutively, as are all agents' decisions.
type Model struct {
	Mean       []float64 // nil means zero
	Decisions  int
	Signals    []Signal
	Agents     []Agent
	Teams      []Team
	Candidates []Candidate
	Noise      *sparse.Matrix // the joint covariance of all rows' noises
	Tuning     Tuning
	*Moments
}

// Compile turns an *infostruct.Problem into a Model. The root package sets it, for the tests of the solvers, which have no other way in.
var Compile func(problem any, threads int) (*Model, error)

// Signal is the rows [First, First+Rows).
type Signal struct {
	Name        string
	First, Rows int
}

// Agent takes the decisions [First, First+Decisions).
type Agent struct {
	Name             string
	Team             int
	First, Decisions int
	Holds            []int // signals, those that it recalls included
	Recalls          int   // the earlier agent all of whose readings it holds, or -1
	Root             int   // the first agent of that chain, which counts as one receiver
}

// Team has Sign times the cost E[u'Qx + u'Pu/2 + x'Sx/2] of Costs[Cost].
type Team struct {
	Name string
	Cost int
	Sign float64
}

// Cost holds one cost's matrices. P is a dense.Matrix or a *sparse.Matrix; S may be nil.
type Cost struct{ Q, P, S mat.Matrix }

// Candidate delivers signals, or cuts or jams them.
type Candidate struct {
	Name       string
	Team       int
	Price      float64
	Deliveries []Delivery // at most one for each agent
	Cut, Jam   Targets
	From       []int // the agents that a cut hits; nil means all
	Sensor     bool  // it brings a signal of its own
	// A relay's Deliveries hold only what its Sender has from the start. What is bought for the Sender comes on top.
	Relay  bool
	Sender int
	Noise  float64 // of a link's channel, or added by a jam
}

// Delivery gives signals to one agent.
type Delivery struct {
	Agent   int
	Signals []int
}

// Targets are signals, and link candidates whose copies are meant.
type Targets struct{ Signals, Links []int }

// Empty reports whether there is no target.
func (t Targets) Empty() bool { return len(t.Signals)+len(t.Links) == 0 }

// Adds reports whether the candidate is a sensor, a link or a relay.
func (c *Candidate) Adds() bool { return c.Cut.Empty() && c.Jam.Empty() }

// SoleTeam returns the team that takes every decision, if there is one and every other
// team's cost is its cost or the negative. Such a problem needs no game solver.
func (m *Model) SoleTeam() (team int, ok bool) {
	team = -1
	for _, a := range m.Agents {
		if a.Decisions > 0 && team >= 0 && a.Team != team {
			return 0, false
		} else if a.Decisions > 0 {
			team = a.Team
		}
	}
	return max(team, 0), len(m.Costs) == 1
}

// Sequence returns first, first+1, ..., first+count-1.
func Sequence(first, count int) []int {
	s := make([]int, count)
	for i := range s {
		s[i] = first + i
	}
	return s
}

// Reaches reports whether the candidate delivers to the agent.
func (c *Candidate) Reaches(agent int) bool {
	return slices.ContainsFunc(c.Deliveries, func(d Delivery) bool { return d.Agent == agent })
}

// SensorSignal returns the signal that a sensor brings.
func (m *Model) SensorSignal(candidate int) Signal {
	return m.Signals[m.Candidates[candidate].Deliveries[0].Signals[0]]
}

// TeamCosts gives every team's cost from that of the sole deciding team.
func (m *Model) TeamCosts(cost float64) []float64 {
	deciding, _ := m.SoleTeam()
	all := make([]float64, len(m.Teams))
	for t, team := range m.Teams {
		all[t] = team.Sign * m.Teams[deciding].Sign * cost
	}
	return all
}
