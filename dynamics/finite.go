package dynamics

import (
	"context"
	"math"
	"slices"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/dynamics/internal/algebra"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// finite is control over a finite horizon with given actuators, and all that does not depend on the pattern.
type finite struct {
	*structure
	factors   factors
	regulator regulator
	course    course

	centralised, openLoop float64 // NaN where not known
	floor                 float64 // no pattern costs less
}

func (f *finite) under(ctx context.Context) *finite {
	bound := *f
	bound.structure = f.structure.under(ctx)
	return &bound
}

// twin returns a plant that differs by a few roundings. A recursion that loses its digits gives another cost for it.
func (p *plant) twin() *plant {
	twin := *p
	twin.a, twin.b = p.a.Clone(), p.b.Clone()
	twin.a.Scale(1 + 3e-15)
	twin.b.Scale(1 - 7e-15)
	return &twin
}

func reproduced(a, b float64) bool { return a < math.Inf(1) && math.Abs(a-b) <= 1e-8*a }

// newFinite takes a structure that is equipped.
func newFinite(st *structure) (*finite, error) {
	f, twin := &finite{structure: st, factors: st.factors()}, st.twin()
	reg, ok := f.regulate()
	if !ok && f.factors.r.Rows < f.inputs {
		return nil, faultf("input_cost",
			"input_cost is singular, and some input then costs nothing at some step; make it positive definite")
	}
	twinReg, twinOK := twin.regulate()
	if !ok || !twinOK {
		return nil, inaccuratef("the Riccati recursion breaks down")
	}
	f.regulator, f.course = reg, f.meanCourse(reg)
	f.floor = f.course.cost + f.perfectCost(reg)
	if !reproduced(f.floor, twin.meanCourse(twinReg).cost+twin.perfectCost(twinReg)) {
		return nil, inaccuratef("the Riccati recursion overflows or loses its digits")
	}

	shared := func(delays []int) float64 {
		cost, doubtful := f.sharedCost(reg, delays)
		again, _ := twin.sharedCost(twinReg, delays)
		if !reproduced(f.course.cost+cost, f.course.cost+again) || doubtful && !f.onlyExactRepeats(delays) {
			return math.NaN()
		}
		return f.course.cost + cost
	}
	f.centralised, f.openLoop = shared(make([]int, f.outputs)), shared(f.blind())
	if f.centralised > f.floor {
		f.floor = f.centralised
	}
	return f, nil
}

func (f *finite) references() (centralised, openLoop float64) { return f.centralised, f.openLoop }

// onlyExactRepeats reports whether each output, under shared control, is either clearly new or an exact repeat.
func (f *finite) onlyExactRepeats(delays []int) bool {
	outputs := f.run(f.factors, f.sharedGain(f.regulator, delays), f.shocks(f.factors)).outputs
	return conditioning(f.Products, outputs, true) < 1/faint
}

// pooled gives the delays of one who sees each output as soon as any controller that acts does.
func (st *structure) pooled(p pattern) []int {
	soonest := st.blind()
	for _, i := range st.acting() {
		st.relay(soonest, p[i], 0)
	}
	return soonest
}

// pooledCost is the optimum of controllers that share all that they see, which the pattern itself cannot beat.
// It is NaN if rounding may have spoilt it.
func (f *finite) pooledCost(p pattern) float64 {
	cost, doubtful := f.sharedCost(f.regulator, f.pooled(p))
	if doubtful {
		return math.NaN()
	}
	return f.course.cost + cost
}

// soleTeam is the library's name for a problem's only team.
const soleTeam = "team"

// strategy writes some rows of a gain on the outputs of all steps as an agent's, who knows the given places.
// The offset makes the mean of its decisions the one given.
func (st *structure) strategy(name string, gain dense.Matrix, known []int, outputMeans, means []float64) infostruct.Strategy {
	s := infostruct.Strategy{Name: name, Team: soleTeam, Readings: make([]string, len(known))}
	for k, place := range known {
		s.Readings[k] = st.readingName(place)
	}
	expected := model.Select(outputMeans, known)
	for d, mean := range means {
		s.Gain = append(s.Gain, model.Select(gain.Row(d), known))
		s.Offset = append(s.Offset, mean-dense.Dot(s.Gain[d], expected))
	}
	return s
}

// realise writes a gain within a pattern as a solution's strategies, and checks their cost in closed loop.
func (f *finite) realise(gain dense.Matrix, p pattern, solution *infostruct.Solution) error {
	solution.Agents = []infostruct.Strategy{}
	for t := range f.horizon {
		means := f.course.inputs[t*f.inputs:]
		for _, i := range f.acting() {
			own := algebra.Step(gain, t, f.inputs).PickRows(f.sets[i])
			agent := f.strategy(f.agentName(i, t), own, f.known(p[i], t), f.course.outputs, model.Select(means, f.sets[i]))
			solution.Agents = append(solution.Agents, agent)
		}
	}
	final, err := f.policyOf(solution)
	if err != nil {
		return err
	}
	if !agree(f.expectedCost(f.factors, final), solution.Cost) {
		return inaccuratef("the gains that were found do not achieve their predicted cost in closed loop")
	}
	return nil
}

func agree(a, b float64) bool { return math.Abs(a-b) <= agreement*min(math.Abs(a), math.Abs(b)) }

// policyOf gathers the controllers' strategies in one matrix.
func (st *structure) policyOf(solution *infostruct.Solution) (policy, error) {
	var rows [][]int
	for t := range st.horizon {
		for _, i := range st.acting() {
			rows = append(rows, model.Select(model.Sequence(t*st.inputs, st.inputs), st.sets[i]))
		}
	}
	return st.gather(solution.Agents, rows, st.horizon*st.inputs)
}

var errForeign = faultf("", "the solution is not one of this model")

// gather puts each agent's decisions in its rows of a policy.
func (st *structure) gather(agents []infostruct.Strategy, rows [][]int, size int) (policy, error) {
	k, places := policy{dense.New(size, st.horizon*st.outputs), make([]float64, size)}, st.readingPlaces()
	if len(agents) != len(rows) {
		return k, errForeign
	}
	for a, agent := range agents {
		ragged := slices.ContainsFunc(agent.Gain, func(gains []float64) bool { return len(gains) < len(agent.Readings) })
		if ragged || len(agent.Gain) != len(rows[a]) || len(agent.Offset) != len(rows[a]) {
			return k, errForeign
		}
		for s, name := range agent.Readings {
			place, known := places[name]
			if !known {
				return k, errForeign
			}
			for d, row := range rows[a] {
				k.gain.Set(row, place, agent.Gain[d][s])
			}
		}
		for d, row := range rows[a] {
			k.offset[row] = agent.Offset[d]
		}
	}
	return k, nil
}

func (f *finite) closeLoop(ctx context.Context, _ []int, solution *infostruct.Solution) (closedLoop, error) {
	k, err := f.policyOf(solution)
	if err != nil {
		return nil, err
	}
	return newFiniteLoop(f.plant.under(ctx), f.factors, k.offset, func(p *plant, d drive, _ bool) trace {
		return p.run(f.factors, k.gain, d)
	})
}
