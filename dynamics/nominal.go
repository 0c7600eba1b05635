package dynamics

import (
	"slices"

	"gonum.org/v1/gonum/graph/simple"
	"gonum.org/v1/gonum/graph/topo"

	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// stabiliser returns a gain within the pattern that keeps the state small where the pattern lets it.
//
// The plant is block triangular over its feedback loops, so each can be stabilised alone. Within
// a loop, invariance makes every controller see every output sooner or later, and the gain is
// the LQG controller on what they all know.
func (st *structure) stabiliser(p pattern) dense.Matrix {
	gain := dense.New(st.horizon*st.inputs, st.horizon*st.outputs)
	for _, loop := range st.loops(p) {
		var inputs, outputs, delays []int
		for _, i := range loop.controllers {
			inputs = append(inputs, st.sets[i]...)
		}
		for _, j := range loop.outputs {
			latest := 0
			for _, i := range loop.controllers {
				latest = max(latest, p[i][j])
			}
			if latest < never {
				outputs, delays = append(outputs, j), append(delays, latest)
			}
		}
		part := st.part(loop.states, inputs, outputs)
		reg, ok := part.regulate()
		if !ok || len(outputs) == 0 {
			continue
		}
		own := part.sharedGain(reg, delays)
		for row := range own.Rows {
			into := gain.Row(row/len(inputs)*st.inputs + inputs[row%len(inputs)])
			for col, v := range own.Row(row) {
				into[col/len(outputs)*st.outputs+outputs[col%len(outputs)]] = v
			}
		}
	}
	return gain
}

// loop is a strongly connected part of the graph of what acts on what.
type loop struct{ states, outputs, controllers []int }

func (st *structure) loops(p pattern) (loops []loop) {
	firstOutput, firstController := st.states, st.states+st.outputs
	g := simple.NewDirectedGraph()
	connect := func(from, to int) {
		if from != to {
			g.SetEdge(simple.Edge{F: simple.Node(from), T: simple.Node(to)})
		}
	}
	for x := range st.states {
		model.EachInRow(st.a, x, func(from int, _ float64) { connect(from, x) })
		for i, inputs := range st.sets {
			if slices.ContainsFunc(inputs, func(u int) bool { return st.b.At(x, u) != 0 }) {
				connect(firstController+i, x)
			}
		}
	}
	for j := range st.outputs {
		model.EachInRow(st.c, j, func(x int, _ float64) { connect(x, firstOutput+j) })
		for i := range p {
			if p[i][j] < never {
				connect(firstOutput+j, firstController+i)
			}
		}
	}
	for _, nodes := range topo.TarjanSCC(g) {
		ids := make([]int, len(nodes))
		for k, node := range nodes {
			ids[k] = int(node.ID())
		}
		var l loop
		for _, id := range model.Distinct(ids) {
			switch {
			case id >= firstController:
				l.controllers = append(l.controllers, id-firstController)
			case id >= firstOutput:
				l.outputs = append(l.outputs, id-firstOutput)
			default:
				l.states = append(l.states, id)
			}
		}
		if l.controllers != nil {
			loops = append(loops, l)
		}
	}
	return loops
}

// part returns the plant restricted to some states, inputs and outputs.
func (p *plant) part(states, inputs, outputs []int) *plant {
	part := &plant{
		horizon: p.horizon, states: len(states), inputs: len(inputs), outputs: len(outputs), threads: p.threads,
		a: p.a.Pick(states, states), b: p.b.Pick(states, inputs), c: p.c.Pick(outputs, states),
		initial: p.initial.Pick(states, states), w: p.w.Pick(states, states), v: p.v.Pick(outputs, outputs),
		q: p.q.Pick(states, states), r: p.r.Pick(inputs, inputs), terminalState: p.terminalState.Pick(states, states),
	}
	if len(states) == p.states {
		return part
	}
	// A state with no noise or weight of its own may be stirred by, or matter to, the rest of the plant.
	noise := max(slices.Max(model.Diagonal(p.w)), slices.Max(model.Diagonal(p.initial)))
	weight := max(slices.Max(model.Diagonal(p.q)), slices.Max(model.Diagonal(p.terminalState)))
	for x := range states {
		if part.w.At(x, x) == 0 {
			part.w.Set(x, x, noise)
		}
		if part.q.At(x, x) == 0 {
			part.q.Set(x, x, weight)
		}
	}
	return part
}
