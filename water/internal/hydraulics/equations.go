package hydraulics

import (
	"context"
	"fmt"

	"github.com/infostruct/infostruct/internal/format/epanet"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
)

// Three small terms keep the equations regular. The first two are EPANET's own.
const (
	// leastSlope is added to every loss, for loops in which nothing flows.
	leastSlope = 1e-7 * foot / cubicFoot
	// seepage is the flow for each metre of head across a closed link, which gives the water behind it a head.
	seepage = 1e-8 * cubicFoot / foot
	// droop is how far a held head yields for each metre across its valve. Where the valve cannot hold it,
	// the other head then runs off in the direction that opens or shuts the valve.
	droop = 1e-9
)

// equation is that of a branch: its residual, and the derivatives in the two heads, the flow and the
// relative friction loss. It is scaled so that the largest of the first three derivatives is about 1.
type equation struct{ residual, byFrom, byTo, byFlow, byFriction float64 }

func (s *State) equation(k int) equation {
	b, q := &s.branches[k], s.Flows[k]
	from, to := s.Heads[b.From], s.Heads[b.To]
	drop := from - to
	switch {
	case b.mode == shut:
		return equation{q - seepage*drop, -seepage, seepage, 1, 0}
	case b.mode == regulating && b.Kind == epanet.FCV:
		return equation{q - b.setting.Value - seepage*drop, -seepage, seepage, 1, 0}
	case b.mode == regulating && b.Kind == epanet.PRV:
		return equation{to - s.heldHead(b) - droop*drop, -droop, 1 + droop, 0, 0}
	case b.mode == regulating:
		return equation{s.heldHead(b) - from - droop*drop, -1 - droop, droop, 0, 0}
	}
	var friction, frictionSlope, local, localSlope float64
	if b.friction != nil {
		friction, frictionSlope = b.friction(q)
	}
	if b.local != nil {
		local, localSlope = b.local(q)
	}
	loss := b.roughened*friction + local + leastSlope*q
	slope := b.roughened*frictionSlope + localSlope + leastSlope
	scale := 1 / max(1, slope)
	return equation{scale * (loss - drop), -scale, scale, scale * slope, scale * friction}
}

// Unknowns counts the junctions' heads, which come first, and the flows.
func (s *State) Unknowns() int { return len(s.demands) + len(s.branches) }

// evaluate fills in the residuals. A junction's is its outflow less its inflow.
func (s *State) evaluate(residuals []float64) {
	junctions := copy(residuals, s.demands)
	for k, flow := range s.Flows {
		b := &s.branches[k]
		residuals[junctions+k] = s.equation(k).residual
		if b.From < junctions {
			residuals[b.From] += flow
		}
		if b.To < junctions {
			residuals[b.To] -= flow
		}
	}
}

// jacobian lists the derivatives of the residuals in the unknowns. Its pattern is symmetric.
func (s *State) jacobian() []sparse.Entry {
	junctions := len(s.demands)
	entries := make([]sparse.Entry, 0, 5*len(s.branches))
	for k := range s.branches {
		e, row := s.equation(k), junctions+k
		entries = append(entries, sparse.Entry{Row: row, Col: row, Value: e.byFlow})
		end := func(node int, outward, byHead float64) {
			if node < junctions {
				entries = append(entries,
					sparse.Entry{Row: node, Col: row, Value: outward}, sparse.Entry{Row: row, Col: node, Value: byHead})
			}
		}
		end(s.branches[k].From, 1, e.byFrom)
		end(s.branches[k].To, -1, e.byTo)
	}
	return entries
}

// Linearise returns the J and F of J·y = F·x, with each link kept in its mode. Here y is the change in the
// unknowns, and x the relative change in each junction's demand and then in each link's friction loss.
func (s *State) Linearise() (jacobian, forcing []sparse.Entry) {
	for junction, demand := range s.demands {
		forcing = append(forcing, sparse.Entry{Row: junction, Col: junction, Value: -demand})
	}
	for k := range s.network.Links {
		row := len(s.demands) + k
		forcing = append(forcing, sparse.Entry{Row: row, Col: row, Value: -s.equation(k).byFriction})
	}
	return s.jacobian(), forcing
}

// perturbedAccuracy is the share of a change that Perturb may leave unsolved.
const perturbedAccuracy = 1e-5

// Perturb returns the steady state after relative changes in each junction's demand and each link's
// friction loss. Valves and pumps answer to the new heads.
func (s *State) Perturb(ctx context.Context, demand, friction []float64) (*State, error) {
	changed := s.clone()
	for k, change := range demand {
		changed.demands[k] *= 1 + change
	}
	for k, change := range friction {
		if b := &s.branches[k]; change <= -1 && b.friction != nil {
			return nil, fmt.Errorf("%v would have no friction", b.Element)
		}
		changed.branches[k].roughened *= 1 + change
	}
	if err := changed.settle(ctx, perturbedAccuracy); err != nil {
		return nil, err
	}
	return changed, nil
}

// Unknown returns the value of one.
func (s *State) Unknown(k int) float64 {
	if k < len(s.demands) {
		return s.Heads[k]
	}
	return s.Flows[k-len(s.demands)]
}
