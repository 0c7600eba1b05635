package team

import (
	"math"
	"slices"
	"sync"

	"github.com/infostruct/infostruct/internal/base/parallel"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// weights is the part of a team's problem that does not depend on anyone's information: P in the scaled decisions.
type weights struct {
	model      *model.Model
	threads    int
	sign       float64 // of the deciding team's cost, relative to the model's one cost
	scalings   []model.Scaling
	neighbours [][]int        // of each agent: the others with which it shares a block of P
	coupling   []dense.Matrix // of each agent: the scaled P against its neighbours' decisions, side by side
	thin       *thinCoupling  // the same in thin factors, or nil
	constant   float64        // the cost when nobody knows anything
	inverse    func() (*inverseP, error)
}

// threadedDecisions is the size below which starting other threads costs more than it saves.
const threadedDecisions = 100

func newWeights(m *model.Model) (*weights, error) {
	scalings, err := m.Scalings()
	if err != nil {
		return nil, err
	}
	team, _ := m.SoleTeam()
	w := &weights{model: m, threads: 1, sign: m.Teams[team].Sign, scalings: scalings, neighbours: m.Coupling(0)}
	if m.Decisions >= threadedDecisions {
		w.threads = m.Threads
	}
	w.coupling = make([]dense.Matrix, len(m.Agents))
	parallel.For(w.threads, len(m.Agents), func(i int) { w.coupling[i] = w.scaledRow(i) })
	w.thin = w.newThinCoupling()
	w.inverse = sync.OnceValues(w.invert)
	w.constant = w.sign * m.StateTerm(0)
	return w, nil
}

func (w *weights) scaledRow(i int) dense.Matrix {
	m := w.model
	width := 0
	for _, j := range w.neighbours[i] {
		width += m.Agents[j].Decisions
	}
	row, at := dense.New(m.Agents[i].Decisions, width), 0
	for _, j := range w.neighbours[i] {
		block := model.Block(m.Costs[0].P, m.Agents[i], m.Agents[j])
		w.scalings[j].Right(block)
		row.ColRange(at, at+block.Cols).CopyFrom(block)
		at += block.Cols
	}
	w.scalings[i].Left(dense.NoTrans, row)
	row.Scale(w.sign)
	return row
}

// eachNeighbour visits agent i's n-th neighbour j with the scaled block P_ij.
func (w *weights) eachNeighbour(i int, visit func(n, j int, p dense.Matrix)) {
	at := 0
	for n, j := range w.neighbours[i] {
		width := w.model.Agents[j].Decisions
		visit(n, j, w.coupling[i].ColRange(at, at+width))
		at += width
	}
}

func (w *weights) coupled() bool {
	return slices.ContainsFunc(w.neighbours, func(neighbours []int) bool { return len(neighbours) > 0 })
}

// meanResponse returns −P⁻¹ times the linear term.
func (w *weights) meanResponse(linear func(cost int) dense.Matrix) (dense.Matrix, error) {
	inverse, err := w.inverse()
	if err != nil {
		return dense.Matrix{}, err
	}
	return w.model.Respond(w.scalings, linear, inverse.solve), nil
}

// resolution is the rounding in a cost that lies so far below the constant. A gain is summed over all unknowns
// and iterated to valueTolerance, where the constant is rounded once.
func (w *weights) resolution(cost float64) float64 {
	return valueTolerance/2*math.Abs(cost-w.constant) + model.Epsilon/2*math.Abs(w.constant)
}
