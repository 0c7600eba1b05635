package dynamics

import (
	"slices"

	"gonum.org/v1/gonum/graph/simple"
	"gonum.org/v1/gonum/graph/topo"

	"github.com/infostruct/infostruct/dynamics/internal/algebra"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/linop"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// nominal is a controller within the pattern, around which the static team works. Both matrices act on
// the outputs of all steps, and then on the inputs. Written so, as an observer, their elements die away
// with age even where the controller itself is unstable.
type nominal struct {
	feedback dense.Matrix // gives the inputs
	// forecast gives what every reader of an output knows of it beforehand. Unless that is taken off, an unstable
	// controller makes the outputs all but repeat each other. It has no columns where there is no feedback.
	forecast dense.Matrix
}

func (p *plant) noFeedback() nominal {
	return nominal{dense.New(p.horizon*p.inputs, p.horizon*p.outputs), dense.New(p.horizon*p.outputs, 0)}
}

// stabiliser returns a controller that keeps the state small where the pattern lets it.
//
// The plant is block triangular over its feedback loops, so each can be stabilised alone. Within
// a loop, invariance makes every controller see every output sooner or later, and the controller
// is LQG on what they all know.
func (st *structure) stabiliser(least, most pattern) nominal {
	signals := st.horizon * (st.outputs + st.inputs)
	k := nominal{dense.New(st.horizon*st.inputs, signals), dense.New(st.horizon*st.outputs, signals)}
	for _, loop := range st.loops(least) {
		st.stabilise(k, loop, least, most)
	}
	return k
}

// stabilise fills in one loop's part of k.
func (st *structure) stabilise(k nominal, l loop, least, most pattern) {
	inputs := slices.Concat(model.Select(st.sets, l.controllers)...)
	var outputs, delays []int
	for _, j := range l.outputs {
		latest := 0
		for _, i := range l.controllers {
			latest = max(latest, least[i][j])
		}
		if latest < never {
			outputs, delays = append(outputs, j), append(delays, latest)
		}
	}
	part := st.part(l.states, inputs, outputs)
	reg, ok := part.regulate()
	if !ok || len(outputs) == 0 {
		return
	}
	columns := slices.Concat(st.places(0, st.outputs, outputs), st.places(st.horizon*st.outputs, st.inputs, inputs))
	scatter := func(into dense.Matrix, rows []int, own dense.Matrix) {
		for r, row := range rows {
			for c, column := range columns {
				into.Set(row, column, own.At(r, c))
			}
		}
	}
	applied := linop.Units(len(columns), st.horizon*len(outputs), len(columns)).Transposed()
	part.filter(delays, applied, func(t int, b belief) {
		scatter(algebra.Step(k.feedback, t, st.inputs), inputs, part.Mul(reg.gain[t], b.estimate))
	})
	for row, j := range outputs {
		part.filter(model.Select(st.knownWith(j, least, most), outputs), applied, func(t int, b belief) {
			scatter(algebra.Step(k.forecast, t, st.outputs), []int{j}, part.Mul(part.c.RowRange(row, row+1), b.estimate))
		})
	}
}

// knownWith gives ages, from 1 up, at which each output is known to whoever has just learnt output j,
// under every invariant pattern from least to most.
func (st *structure) knownWith(j int, least, most pattern) []int {
	ages, acting := slices.Repeat([]int{1}, st.outputs), st.acting()
	for l := range ages {
		// Output j shows what b did, so by invariance its reader knows what b knew then.
		implied, direct := never, 0
		for _, b := range acting {
			implied, direct = min(implied, st.lag[b][j]+least[b][l]), max(direct, least[b][l]-most[b][j])
		}
		if l != j {
			ages[l] = max(1, min(implied, direct))
		}
	}
	return ages
}

// places lists some of each step's size signals among those of all steps, which begin at first.
func (p *plant) places(first, size int, some []int) (places []int) {
	for t := range p.horizon {
		for _, k := range some {
			places = append(places, first+t*size+k)
		}
	}
	return places
}

// corrections has a column for each input of each step, which is raised by one. The nominal controller
// answers that, but only through those who know of it by then, under every pattern from least to most.
func (st *structure) corrections(least, most pattern) drive {
	acting, ages := st.acting(), blankPattern(len(st.names), len(st.names))
	for _, a := range acting {
		for _, b := range acting {
			ages[a][b] = st.catchesUp(least[a], b, most[b])
		}
	}
	unit := dense.Identity(st.inputs)
	return drive{initial: dense.New(st.states, st.horizon*st.inputs), input: func(t int, u dense.Matrix) {
		for _, a := range acting {
			for column := range t * st.inputs {
				b := st.owners[column%st.inputs]
				if b < 0 || b == a || t-column/st.inputs >= ages[a][b] {
					continue
				}
				for _, input := range st.sets[a] {
					u.Set(input, column, 0)
				}
			}
		}
		addAt(u, t*st.inputs, unit)
	}}
}

// catchesUp bounds the steps until a controller knows all that b does. Its delays are least or shorter,
// and b's are most or longer.
func (st *structure) catchesUp(least []int, b int, most []int) int {
	behind := 0
	for j, d := range most {
		behind = max(behind, least[j]-d)
	}
	noticed, _ := st.notices(least, b)
	return min(behind, noticed)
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
		Products: p.Products, horizon: p.horizon, states: len(states), inputs: len(inputs), outputs: len(outputs),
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
