package hydraulics

import "github.com/infostruct/infostruct/internal/format/epanet"

// The differences that EPANET takes for none when it decides a status.
const (
	headTolerance = epanet.HeadTolerance
	flowTolerance = 1e-4 * cubicFoot
)

// review puts the branches in the modes that the heads and flows call for, as far as
// the stage of the iteration allows. It returns one that changed, if any did.
func (s *State) review(step int, residual float64) (branch int, changed bool) {
	rough := residual <= roughly
	if !rough && (step == 0 || step >= ordinarySteps) {
		return 0, false
	}
	all := rough || step <= eagerSteps && step%2 == 0
	for k := range s.branches {
		b := &s.branches[k]
		if !all && !b.holdsHead() {
			continue
		}
		next := s.nextMode(b, s.Flows[k])
		if next == b.mode {
			continue
		}
		if b.mode == shut {
			s.Flows[k] = b.firstGuess
		}
		b.mode, branch, changed = next, k, true
		if step >= ordinarySteps {
			break
		}
	}
	if changed || !rough {
		return branch, changed
	}
	if branch, changed = s.applyControls(); changed {
		return branch, true
	}
	return s.stopStalledPump()
}

// nextMode follows the status checks of EPANET's manual, chapter 12.
func (s *State) nextMode(b *branch, q float64) mode {
	if b.noForward && b.noBackward {
		return shut
	}
	from, to := s.Heads[b.From], s.Heads[b.To]
	if b.holdsHead() {
		return s.nextRegulatorMode(b, q)
	}
	if b.noForward || b.noBackward {
		drive, passed := from-to+b.shutoff, q
		if b.noForward {
			drive, passed = -drive, -q
		}
		if drive < -headTolerance || passed < -flowTolerance || b.mode == shut && drive <= headTolerance {
			return shut
		}
	}
	if !b.holdsFlow() {
		return flowing
	}
	openLoss, _ := b.local(b.setting.Value)
	if b.mode == flowing && q > b.setting.Value+flowTolerance || b.mode == regulating && from-to >= openLoss-headTolerance {
		return regulating
	}
	return flowing
}

// nextRegulatorMode decides for a PRV, and for a PSV, which is its mirror image.
func (s *State) nextRegulatorMode(b *branch, q float64) mode {
	held := s.heldHead(b)
	from, to := s.Heads[b.From], s.Heads[b.To]
	// The excess at the regulated end calls for throttling, and the reserve at the other end allows it.
	excess, reserve := to-held, from-held
	if b.Kind == epanet.PSV {
		excess, reserve = held-from, held-to
	}
	openLoss, _ := b.local(q)
	switch {
	case b.mode == shut && (excess >= -headTolerance || from <= to+headTolerance):
		return shut
	case b.mode != shut && q < -flowTolerance:
		return shut
	case b.mode == regulating && excess > headTolerance && q <= flowTolerance:
		return shut
	case b.mode == flowing && excess < headTolerance:
		return flowing
	case b.mode != flowing && reserve < openLoss-headTolerance:
		return flowing
	}
	return regulating
}

// applyControls obeys the controls on the pressures at junctions. Of several on one link the last counts.
func (s *State) applyControls() (branch int, changed bool) {
	n := s.network
	decided := map[int]bool{}
	for k := len(n.Controls) - 1; k >= 0; k-- {
		c := n.Controls[k]
		if c.Node >= n.Junctions || decided[c.Link] || !c.Holds(s.Heads[c.Node]) {
			continue
		}
		decided[c.Link] = true
		if old := s.branches[c.Link]; old.setting != c.Setting {
			b := newBranch(n, old.Link, c.Setting)
			b.roughened = old.roughened
			s.branches[c.Link], s.Flows[c.Link] = b, b.firstGuess
			branch, changed = c.Link, true
		}
	}
	return branch, changed
}

// stopStalledPump shuts, for good, a pump of constant power that has nowhere to send water.
func (s *State) stopStalledPump() (branch int, changed bool) {
	for k := range s.branches {
		b := &s.branches[k]
		if b.Power > 0 && b.mode == flowing && s.Heads[b.To]-s.Heads[b.From] > b.shutoff/2 {
			b.mode, b.noForward = shut, true
			return k, true
		}
	}
	return 0, false
}
