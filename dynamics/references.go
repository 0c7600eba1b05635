package dynamics

import "math"

// References are the costs between which that of every pattern lies. One that is beyond double precision is nil.
type References struct {
	// Centralised is the optimal cost if every controller sees every output at once.
	Centralised *float64 `json:"centralised"`
	// OpenLoop is the cost of the best inputs that are fixed in advance.
	OpenLoop *float64 `json:"open_loop"`
}

// References returns the System's centralised and open-loop costs.
func (m *Model) References() References {
	known := func(cost float64) *float64 {
		if math.IsNaN(cost) {
			return nil
		}
		return &cost
	}
	return References{known(m.centralised), known(m.openLoop)}
}

// findReferences works out what does not depend on the pattern. The recursions can lose digits
// too, so each is repeated on a twin of the plant that differs by a few roundings.
func (m *Model) findReferences() error {
	p, twin := m.st.plant, *m.st.plant
	twin.a, twin.b = p.a.Clone(), p.b.Clone()
	twin.a.Scale(1 + 3e-15)
	twin.b.Scale(1 - 7e-15)
	reg, ok := p.regulate()
	if !ok && m.factors.r.Rows < p.inputs {
		return faultf("input_cost", "input_cost is singular, and some input then costs nothing at some step; make it positive definite")
	}
	twinReg, twinOK := twin.regulate()
	if !ok || !twinOK {
		return inaccuratef("the Riccati recursion breaks down")
	}
	m.regulator, m.course = reg, p.meanCourse(reg)
	m.floor = m.course.cost + p.perfectCost(reg)
	if !reproduced(m.floor, twin.meanCourse(twinReg).cost+twin.perfectCost(twinReg)) {
		return inaccuratef("the Riccati recursion overflows or loses its digits")
	}

	shared := func(delays []int) float64 {
		cost, doubtful := p.sharedCost(reg, delays)
		again, _ := twin.sharedCost(twinReg, delays)
		if cost += m.course.cost; !reproduced(cost, again+m.course.cost) || doubtful && !m.onlyExactRepeats(delays) {
			return math.NaN()
		}
		return cost
	}
	m.centralised, m.openLoop = shared(make([]int, p.outputs)), shared(blankPattern(1, p.outputs)[0])
	if m.centralised > m.floor {
		m.floor = m.centralised
	}
	return nil
}

func reproduced(a, b float64) bool { return a < math.Inf(1) && math.Abs(a-b) <= 1e-8*a }

// onlyExactRepeats reports whether each output, under shared control, is either clearly new or an exact repeat.
func (m *Model) onlyExactRepeats(delays []int) bool {
	p := m.st.plant
	outputs := p.run(m.factors, p.sharedGain(m.regulator, delays), p.shocks(m.factors)).outputs
	return conditioning(p.threads, outputs, true) < 1/faint
}
