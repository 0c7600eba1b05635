// Package hydraulics finds the demand-driven steady state of a water network, and linearises it.
//
// The unknowns are the head at each junction, in metres, and the flow in each link and emitter, in litres
// a second. Each junction balances its flows. Each link ties its flow to its two heads, or as an active valve
// holds a head or its flow. Newton's method on these equations is the gradient method of Todini and Pilati (1988),
// which EPANET uses. Here the flows are not eliminated, since that divides by slopes that vanish with the flow.
package hydraulics

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/infostruct/infostruct/internal/format/epanet"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
)

// State is a steady state. It does not change once it is returned.
type State struct {
	Heads []float64 // at each node, then at the outlet of each emitter
	Flows []float64 // in each link, then in each emitter
	// Stagnant marks the junctions without demand that closed links part from every source.
	// Their heads mean nothing.
	Stagnant []bool

	network  *epanet.Network
	time     time.Duration
	demands  []float64 // for each junction
	branches []branch
	factor   *sparse.Factor // of a recent Jacobian
}

// branch is a link or an emitter, as it is set.
type branch struct {
	*epanet.Link
	setting epanet.Setting
	mode    mode

	friction  law     // nil but for a pipe
	roughened float64 // multiplies the friction loss
	local     law     // any other loss, or nil

	noForward, noBackward bool    // the directions in which water may not pass
	shutoff               float64 // of a pump
	firstGuess            float64 // of the flow
}

// mode is which equation a branch obeys.
type mode int

const (
	flowing    mode = iota // its loss is the difference in head
	shut                   // it carries nothing
	regulating             // it holds a head or its flow at the setting
)

const emitter epanet.Kind = "the emitter at junction"

// Solve finds the state at time t after the start, with the tanks at their initial levels.
// Its errors name an element and its line.
func Solve(ctx context.Context, n *epanet.Network, t time.Duration) (*State, error) {
	s := &State{network: n, time: t, Heads: make([]float64, len(n.Nodes)), demands: make([]float64, n.Junctions)}
	for k := range n.Nodes {
		if k < n.Junctions {
			s.demands[k] = n.Demand(k, t)
		} else {
			s.Heads[k] = n.Head(k, t)
		}
	}
	for k, setting := range n.Settings(t) {
		s.branches = append(s.branches, newBranch(n, &n.Links[k], setting))
	}
	if err := s.checkConnected(); err != nil {
		return nil, err
	}
	s.addEmitters()
	for _, b := range s.branches {
		s.Flows = append(s.Flows, b.firstGuess)
	}
	if err := s.settle(ctx, 0); err != nil {
		return nil, err
	}
	return s, nil
}

func newBranch(n *epanet.Network, link *epanet.Link, setting epanet.Setting) branch {
	from, to := &n.Nodes[link.From], &n.Nodes[link.To]
	b := branch{
		Link: link, setting: setting, roughened: 1, firstGuess: flowAt(foot, link.Diameter),
		noForward: from.Empty || to.Full, noBackward: from.Full || to.Empty || link.CheckValve,
	}
	switch {
	case setting.Status == epanet.Closed, link.Kind == epanet.PCV && setting == epanet.Setting{Status: epanet.Active}:
		b.noForward, b.noBackward = true, true
	case link.Kind == epanet.Pipe:
		b.friction = frictionLoss(n, link)
		if link.MinorLoss > 0 {
			b.local = minorLoss(link.MinorLoss, link.Diameter)
		}
	case link.Kind == epanet.Pump:
		p := newPump(link).atSpeed(setting.Value)
		b.local, b.shutoff, b.firstGuess, b.noBackward = p.loss, p.shutoff, p.designFlow, true
	default:
		b.local = valveLoss(link, setting)
	}
	b.noBackward = b.noBackward || b.holdsHead()
	switch {
	case b.noForward && b.noBackward:
		b.mode, b.firstGuess = shut, 0
	case b.noForward:
		b.firstGuess = -b.firstGuess
	case b.holdsHead() || b.holdsFlow():
		b.mode = regulating
	}
	return b
}

// addEmitters joins each junction that has one to the open air: flow = coefficient · pressure^exponent.
func (s *State) addEmitters() {
	const usualPressure = 30.0
	n := s.network
	for k, node := range n.Nodes {
		if node.Emitter == 0 {
			continue
		}
		link := &epanet.Link{Element: epanet.Element{Kind: emitter, ID: node.ID, Line: node.Line}, From: k, To: len(s.Heads)}
		s.Heads = append(s.Heads, node.Elevation)
		s.branches = append(s.branches, branch{
			Link: link, local: powerLaw(math.Pow(node.Emitter, -1/n.EmitterExponent), 1/n.EmitterExponent),
			noBackward: !n.EmitterBackflow, firstGuess: node.Emitter * math.Pow(usualPressure, n.EmitterExponent),
		})
	}
}

func (b *branch) holdsHead() bool {
	return b.setting.Status == epanet.Active && (b.Kind == epanet.PRV || b.Kind == epanet.PSV)
}

func (b *branch) holdsFlow() bool { return b.setting.Status == epanet.Active && b.Kind == epanet.FCV }

// heldHead is the head that a PRV or a PSV works to.
func (s *State) heldHead(b *branch) float64 {
	return s.network.Nodes[b.Regulated()].Elevation + b.setting.Value
}

// IsShut reports whether a link carries nothing, because it is set so or because the heads close it.
func (s *State) IsShut(link int) bool { return s.branches[link].mode == shut }

func (s *State) clone() *State {
	c := *s
	c.Heads, c.Flows = slices.Clone(s.Heads), slices.Clone(s.Flows)
	c.demands, c.branches = slices.Clone(s.demands), slices.Clone(s.branches)
	return &c
}
