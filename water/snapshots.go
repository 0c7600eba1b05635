package water

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/infostruct/infostruct/internal/format/epanet"
	"github.com/infostruct/infostruct/internal/linalg/linop"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
	"github.com/infostruct/infostruct/internal/netmodel"
	"github.com/infostruct/infostruct/water/internal/hydraulics"
)

// peak names the time of highest total demand.
const peak = "peak"

// snapshot is the steady state at one of the times.
type snapshot struct {
	*hydraulics.State
	label string
	first int // the place of its first unknown among all
}

// solve finds the steady state at each time. Times that are the same count once.
func (b *builder) solve(ctx context.Context) error {
	spellings := b.options.Times
	if len(spellings) == 0 {
		spellings = []string{peak}
	}
	var seen []time.Duration
	for _, spelt := range spellings {
		t, label, err := b.time(spelt)
		if err != nil {
			return err
		}
		if slices.Contains(seen, t) {
			continue
		}
		state, err := hydraulics.Solve(ctx, b.file, t)
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if err != nil {
			return netmodel.Errorf("", "%w", err)
		}
		seen, b.snapshots = append(seen, t), append(b.snapshots, snapshot{state, label, b.unknowns})
		b.unknowns += state.Unknowns()
		b.warnOfHeads(state, epanet.FormatTime(t))
	}
	return nil
}

func (b *builder) time(spelt string) (t time.Duration, label string, err error) {
	if strings.EqualFold(spelt, peak) {
		t = b.file.Peak()
		return t, b.label(t) + " (the peak)", nil
	}
	t, err = b.file.ParseTime(spelt)
	if err != nil {
		return 0, "", netmodel.Errorf("time", "%w; or say %s", err, peak)
	}
	return t, b.label(t), nil
}

// label words a time so that it is not taken for the clock's, where the two differ.
func (b *builder) label(t time.Duration) string {
	if b.file.StartClock == 0 {
		return epanet.FormatTime(t)
	}
	return fmt.Sprintf("%s after the start at %s", epanet.FormatTime(t), epanet.FormatTime(b.file.StartClock))
}

// warnOfHeads tells of the heads that no real network would have.
func (b *builder) warnOfHeads(state *hydraulics.State, when string) {
	var stagnant, negative []string
	lowest := 0.0
	for k, junction := range b.file.Nodes[:b.file.Junctions] {
		switch pressure := state.Heads[k] - junction.Elevation; {
		case state.Stagnant[k]:
			stagnant = append(stagnant, junction.ID)
		case pressure < -epanet.HeadTolerance:
			negative, lowest = append(negative, junction.ID), min(lowest, pressure)
		}
	}
	if negative != nil {
		b.Warnf("%s: at time %s the pressure is negative, down to %.3g m, at junction %s",
			b.file.Name, when, lowest, netmodel.Some(negative))
	}
	if stagnant != nil {
		b.Warnf("%s: at time %s closed links cut off junction %s; there is no demand there, so those heads are left out",
			b.file.Name, when, netmodel.Some(stagnant))
	}
}

// linearise sets Basis = J⁻¹F, with a diagonal block of J for each time. The state
// holds each junction's demand at each time, and then each link's friction, which the times share.
func (b *builder) linearise() error {
	junctions := b.file.Junctions
	demands := len(b.snapshots) * junctions
	var jacobian, forcing []sparse.Entry
	for k, s := range b.snapshots {
		block, causes := s.Linearise()
		for _, e := range block {
			jacobian = append(jacobian, sparse.Entry{Row: s.first + e.Row, Col: s.first + e.Col, Value: e.Value})
		}
		for _, e := range causes {
			column := k*junctions + e.Col
			if e.Col >= junctions {
				column = demands + e.Col - junctions
			}
			forcing = append(forcing, sparse.Entry{Row: s.first + e.Row, Col: column, Value: e.Value})
		}
	}
	inverse, err := linop.NewInverse(sparse.New(b.unknowns, b.unknowns, jacobian))
	if err != nil {
		return netmodel.Errorf("", "%s: the hydraulics cannot be linearised: %w", b.file.Name, err)
	}
	b.Deviation = append(slices.Repeat([]float64{b.demandDeviation}, demands),
		slices.Repeat([]float64{b.frictionDeviation}, len(b.file.Links))...)
	b.Basis = linop.Multiply(inverse, sparse.New(b.unknowns, len(b.Deviation), forcing))
	return nil
}

// truth is the nonlinear system behind the problem.
type truth struct {
	file      *epanet.Network
	snapshots []snapshot
	reads     map[string][]int // the unknowns that each signal reads
	targets   []int            // the unknown that each decision estimates
}

// draw is an infostruct.Nonlinear.
func (t truth) draw(state []float64, signals []string) (readings [][]float64, ideal []float64, err error) {
	junctions := t.file.Junctions
	friction := state[len(t.snapshots)*junctions:]
	var changes []float64
	for k, base := range t.snapshots {
		// One draw is a few sparse factors, and the caller looks at its context between draws.
		drawn, err := base.Perturb(context.Background(), state[k*junctions:(k+1)*junctions], friction)
		if err != nil {
			return nil, nil, err
		}
		for i := range base.Unknowns() {
			changes = append(changes, drawn.Unknown(i)-base.Unknown(i))
		}
	}
	for _, signal := range signals {
		unknowns, known := t.reads[signal]
		if !known {
			return nil, nil, fmt.Errorf("%s is no sensor of the water network", signal)
		}
		readings = append(readings, pick(changes, unknowns))
	}
	return readings, pick(changes, t.targets), nil
}

func pick(values []float64, places []int) []float64 {
	picked := make([]float64, len(places))
	for k, place := range places {
		picked[k] = values[place]
	}
	return picked
}
