// Package reference solves problems the plain, slow way, for tests and benchmarks to compare with.
// It works on a Problem directly and with gonum alone, so it shares no code with the solvers.
package reference

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/infostruct/infostruct"
)

// Full writes a matrix out; a 1 × 1 one stands for that multiple of the identity, and nil for zero.
func Full(a infostruct.Matrix, rows, cols int) *mat.Dense {
	full := mat.NewDense(rows, cols, nil)
	if a == nil {
		return full
	}
	if r, c := a.Dims(); r*c > 1 {
		full.Copy(a)
		return full
	}
	for i := range min(rows, cols) {
		full.Set(i, i, a.At(0, 0))
	}
	return full
}

func product(factors ...mat.Matrix) *mat.Dense {
	var p mat.Dense
	p.Product(factors...)
	return &p
}

// root returns F with F F' = a.
func root(a *mat.Dense) *mat.Dense {
	n, _ := a.Dims()
	var eigen mat.EigenSym
	eigen.Factorize(mat.NewSymDense(n, mat.DenseCopyOf(a).RawMatrix().Data), true)
	var f mat.Dense
	eigen.VectorsTo(&f)
	values := eigen.Values(nil)
	f.Apply(func(_, j int, v float64) float64 {
		if values[j] < 1e-13*values[n-1] {
			return 0
		}
		return v * math.Sqrt(values[j])
	}, &f)
	return &f
}

// variable is a linear function of independent standard normal variables, by their numbers.
type variable map[int]float64

func (v variable) plus(source int, weight float64) variable {
	sum := variable{source: weight}
	for k, w := range v {
		sum[k] += w
	}
	return sum
}

// World is a problem with a set bought, written in independent standard normal variables.
type World struct {
	problem   *infostruct.Problem
	states    int
	decisions int
	first     []int      // of each agent's decisions
	stateRoot *mat.Dense // the first variables make the state
	x         *mat.Dense
	variables int
	// Readings holds, for each agent, a row for each reading, in the order of the solver's output.
	Readings []*mat.Dense
}

// New needs State.Size, and signals whose H is written out.
func New(p *infostruct.Problem, with []string) *World {
	w := &World{problem: p, states: p.State.Size}
	w.x = Full(p.State.Covariance, w.states, w.states)
	if p.State.Precision != nil {
		if err := w.x.Inverse(Full(p.State.Precision, w.states, w.states)); err != nil {
			panic(err)
		}
	}
	w.stateRoot = root(w.x)
	bought := named(p, with)
	signals := w.signals(bought)
	held := make([][]variable, len(p.Agents))
	for i, a := range p.Agents {
		w.first, w.decisions = append(w.first, w.decisions), w.decisions+a.Decisions
		held[i] = w.holdings(a, bought, signals)
	}
	for _, readings := range held {
		var rows *mat.Dense
		if len(readings) > 0 {
			rows = mat.NewDense(len(readings), w.variables, nil)
		}
		for s, reading := range readings {
			for k, weight := range reading {
				rows.Set(s, k, weight)
			}
		}
		w.Readings = append(w.Readings, rows)
	}
	return w
}

func (w *World) fresh(v variable, variance float64) variable {
	if variance == 0 {
		return v
	}
	w.variables++
	return v.plus(w.variables-1, math.Sqrt(variance))
}

// signals gives every signal's readings, jams included.
func (w *World) signals(bought []infostruct.Candidate) map[string][]variable {
	all := allSignals(w.problem)
	first, size, rows := map[string]int{}, map[string]int{}, 0
	for _, s := range all {
		size[s.Name], _ = s.H.Dims()
		first[s.Name], rows = rows, rows+size[s.Name]
	}
	noise := mat.NewDense(rows+1, rows+1, nil)
	place := func(a, b string, r mat.Matrix) {
		noise.Slice(first[a], first[a]+size[a], first[b], first[b]+size[b]).(*mat.Dense).Copy(r)
	}
	for _, s := range all {
		place(s.Name, s.Name, Full(s.R, size[s.Name], size[s.Name]))
	}
	for _, c := range w.problem.Correlations {
		a, b := c.Between[0], c.Between[1]
		place(a, b, Full(c.R, size[a], size[b]))
		place(b, a, Full(c.R, size[a], size[b]).T())
	}
	noiseRoot := root(noise)
	w.variables = w.states + rows + 1
	signals := map[string][]variable{}
	for _, s := range all {
		loadings := product(s.H, w.stateRoot)
		for i := range size[s.Name] {
			v := variable{}
			for k, weight := range slices.Concat(loadings.RawRowView(i), noiseRoot.RawRowView(first[s.Name]+i)) {
				v[k] = weight
			}
			signals[s.Name] = append(signals[s.Name], w.fresh(v, jamOn(s.Name, bought)))
		}
	}
	return signals
}

func jamOn(name string, bought []infostruct.Candidate) (variance float64) {
	for _, c := range bought {
		if slices.Contains(c.Jam, name) {
			variance += c.Noise
		}
	}
	return variance
}

func (w *World) holdings(a infostruct.Agent, bought []infostruct.Candidate, signals map[string][]variable) (held []variable) {
	for _, c := range copiesHeld(w.problem, a, bought) {
		for _, v := range signals[c.signal] {
			held = append(held, w.fresh(v, c.channel))
		}
	}
	return held
}
