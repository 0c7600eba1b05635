package estimate

import (
	"context"
	"math"
	"slices"

	"github.com/infostruct/infostruct/internal/search"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// neighbourhood screens the sensors. Links and relays are few, and get no floor.
type neighbourhood struct {
	solver  *Solver
	set     []int
	relays  []int     // in the set
	screens []*screen // for each agent that decides
	cost    float64

	lastTried int      // the sensor whose trials Add can reuse, or -1
	tried     []*trial // for the agents that it reaches
}

// Around implements search.Screener, for sets that only add information.
func (s *Solver) Around(ctx context.Context, set []int) (search.Neighbourhood, error) {
	n := &neighbourhood{solver: s, set: set, screens: make([]*screen, len(s.start)), lastTried: -1}
	return n, n.rebuild(ctx, func(int) bool { return true })
}

// rebuild sets up some agents' screens afresh.
func (n *neighbourhood) rebuild(ctx context.Context, stale func(agent int) bool) error {
	s := n.solver
	n.relays = s.model.Relays(n.set)
	changes := s.model.Changes(n.set)
	for i, p := range s.start {
		if p == nil || !stale(i) {
			continue
		}
		held := s.initial[i]
		if readings, changed := changes[i]; changed {
			held = s.informationOf(readings)
		}
		var err error
		n.screens[i], err = s.newScreen(ctx, i, held, s.sensorsFor(i, n.relays))
		if err != nil {
			return err
		}
	}
	n.sumCosts()
	return nil
}

func (n *neighbourhood) sumCosts() {
	n.cost = n.solver.constant
	for _, sc := range n.screens {
		if sc != nil {
			n.cost += sc.cost
		}
	}
}

func (n *neighbourhood) Cost() float64 { return n.cost }

func (n *neighbourhood) Floors(ctx context.Context, candidates []int) ([]float64, error) {
	m := n.solver.model
	gains := make([]float64, len(m.Candidates))
	for _, sc := range n.screens {
		if sc == nil {
			continue
		}
		if sc.ceilings == nil {
			sc.findCeilings()
		}
		for k, e := range sc.blocks.sensors {
			gains[e] += sc.ceilings[k]
		}
	}
	floors := make([]float64, len(candidates))
	for k, e := range candidates {
		floors[k] = n.cost - gains[e]
		if !m.Candidates[e].Sensor {
			floors[k] = math.Inf(-1)
		}
	}
	return floors, ctx.Err()
}

// isSensor reports whether a move is one new sensor, and so an update of the present posteriors.
func (n *neighbourhood) isSensor(add []int) bool {
	return len(add) == 1 && n.solver.model.Candidates[add[0]].Sensor
}

func (n *neighbourhood) Try(ctx context.Context, moves []search.Move) ([]float64, error) {
	add := moves[0].Add
	if !n.isSensor(add) {
		cost, err := n.solver.Cost(ctx, slices.Concat(n.set, add))
		return []float64{cost}, err
	}
	if err := n.trySensor(ctx, add[0]); err != nil {
		return nil, err
	}
	cost := n.cost
	for _, t := range n.tried {
		cost -= t.gain
	}
	return []float64{cost}, nil
}

func (n *neighbourhood) trySensor(ctx context.Context, sensor int) error {
	if sensor == n.lastTried {
		return nil
	}
	s := n.solver
	n.lastTried, n.tried = -1, nil
	changes := s.model.Changes(append(slices.Clone(n.relays), sensor))
	signal := s.model.SensorSignal(sensor)
	for i, sc := range n.screens {
		readings := slices.DeleteFunc(changes[i], func(r model.Reading) bool { return r.Row < signal.First || r.Row >= signal.First+signal.Rows })
		if sc == nil || len(readings) == 0 {
			continue
		}
		t, err := sc.tracker.try(ctx, s.informationOf(readings))
		if err != nil {
			return err
		}
		n.tried = append(n.tried, t)
	}
	n.lastTried = sensor
	return nil
}

func (n *neighbourhood) Add(ctx context.Context, candidates []int) error {
	defer func() { n.lastTried = -1 }()
	n.set = slices.Concat(n.set, candidates)
	if !n.isSensor(candidates) {
		m := n.solver.model
		return n.rebuild(ctx, func(agent int) bool {
			reaches := func(e int) bool { return m.Candidates[e].Reaches(agent) }
			return slices.ContainsFunc(candidates, reaches) || slices.ContainsFunc(n.relays, reaches)
		})
	}
	if err := n.trySensor(ctx, candidates[0]); err != nil {
		return err
	}
	for _, t := range n.tried {
		if err := t.accept(ctx); err != nil {
			return err
		}
	}
	n.sumCosts()
	return nil
}
