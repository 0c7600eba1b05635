package team

import (
	"slices"

	"github.com/infostruct/infostruct/internal/base/parallel"
	"github.com/infostruct/infostruct/internal/base/refusal"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// maxNumbers bounds the unknowns of a system, and the covariances that it keeps (2 GB each).
const maxNumbers = 250_000_000

// system is M k = −b for one information structure. Agent i's part of a vector is a
// decisions × readings matrix, and M's block for agents i and j is P_ij ⊗ cov_ij.
type system struct {
	model    *model.Model
	weights  *weights
	threads  int
	readings [][]model.Reading
	bases    []model.Basis
	offset   []int
	cov      [][]dense.Matrix // of each agent's whitened readings with each neighbour's
	b        []float64
	changed  []bool // since the parent
	joint    model.Joint
}

func (sys *system) unknowns() int { return sys.offset[len(sys.model.Agents)] }

func (sys *system) rank(i int) int { return len(sys.bases[i].Readings) }

// block views agent i's part of a vector.
func (sys *system) block(v []float64, i int) dense.Matrix {
	return dense.Of(sys.model.Agents[i].Decisions, sys.rank(i), v[sys.offset[i]:])
}

// build sets up the system, and takes from the parent, if any, what concerns only agents whose readings are the same.
func (s *Solver) build(parent *system, readings [][]model.Reading) (*system, error) {
	n := len(s.model.Agents)
	sys := &system{
		model: s.model, weights: s.weights, threads: s.weights.threads, readings: readings, joint: s.model.Joint(),
		bases: make([]model.Basis, n), offset: make([]int, n+1), cov: make([][]dense.Matrix, n), changed: make([]bool, n),
	}
	var changed []int
	var deciding [][]model.Reading
	for i, a := range s.model.Agents {
		if a.Decisions == 0 {
			continue
		}
		deciding = append(deciding, readings[i])
		sys.changed[i] = parent == nil || !slices.Equal(parent.readings[i], readings[i])
		if sys.changed[i] {
			changed = append(changed, i)
		} else {
			sys.bases[i] = parent.bases[i]
		}
	}
	var err error
	if len(changed) > 2 {
		sys.joint, err = s.model.Among(deciding)
		if err != nil {
			return nil, err
		}
	} else if len(changed) > 0 {
		sys.joint = s.model.Between(slices.Concat(model.Select(readings, changed)...), slices.Concat(deciding...))
	}
	err = parallel.Try(sys.threads, len(changed), func(k int) (err error) {
		sys.bases[changed[k]], err = sys.joint.Basis(readings[changed[k]])
		return err
	})
	if err != nil {
		return nil, err
	}
	if err := sys.layOut(); err != nil {
		return nil, err
	}
	parallel.For(sys.threads, len(changed), func(k int) { sys.fill(changed[k]) })
	for i := range s.model.Agents {
		sys.complete(parent, i)
	}
	sys.joint = s.model.Joint() // let go of the table
	return sys, nil
}

func (sys *system) layOut() error {
	covariances := 0
	for i, a := range sys.model.Agents {
		sys.offset[i+1] = sys.offset[i] + a.Decisions*sys.rank(i)
		covariances += sys.rank(i) * sys.width(i)
	}
	if most := max(4*sys.unknowns(), covariances); most > maxNumbers {
		return refusal.TooLargef("the problem has %d unknown gains and %d covariances, a size that would not fit in memory", sys.unknowns(), covariances)
	}
	sys.b = make([]float64, sys.unknowns())
	return nil
}

// width counts the readings of agent i's neighbours.
func (sys *system) width(i int) int {
	width := 0
	for _, j := range sys.weights.neighbours[i] {
		width += sys.rank(j)
	}
	return width
}

// fill computes a changed agent's right-hand side, and its covariances with the neighbours
// that will not compute them themselves.
func (sys *system) fill(i int) {
	basis := sys.bases[i]
	b := sys.block(sys.b, i)
	b.CopyFrom(sys.scaledCross(i, basis.Readings))
	dense.SolveRight(1, dense.Trans, basis.L, b)

	var others []int
	for _, j := range sys.weights.neighbours[i] {
		if j < i || !sys.changed[j] {
			others = append(others, j)
		}
	}
	cov := sys.againstBases(sys.joint, basis.Readings, others)
	dense.SolveLeft(1, dense.NoTrans, basis.L, cov)
	sys.cov[i] = make([]dense.Matrix, len(sys.weights.neighbours[i]))
	at := 0
	for n, j := range sys.weights.neighbours[i] {
		if j < i || !sys.changed[j] {
			sys.cov[i][n] = cov.ColRange(at, at+sys.rank(j)).Clone() // compact blocks multiply faster
			at += sys.rank(j)
		}
	}
}

// complete takes what fill left out from the neighbours or the parent.
func (sys *system) complete(parent *system, i int) {
	if sys.model.Agents[i].Decisions == 0 {
		return
	}
	if !sys.changed[i] {
		sys.cov[i] = slices.Clone(parent.cov[i])
		sys.block(sys.b, i).CopyFrom(parent.block(parent.b, i))
	}
	for n, j := range sys.weights.neighbours[i] {
		if sys.changed[j] && (j > i || !sys.changed[i]) {
			back, _ := slices.BinarySearch(sys.weights.neighbours[j], i)
			sys.cov[i][n] = sys.cov[j][back].Transposed()
		}
	}
}

// scaledCross is the covariance of agent i's part of Q x, in its scaled decisions, with raw readings.
func (sys *system) scaledCross(i int, readings []model.Reading) dense.Matrix {
	cross := sys.joint.Cross(0, i, readings)
	sys.weights.scalings[i].Left(dense.NoTrans, cross)
	cross.Scale(sys.weights.sign)
	return cross
}

// againstBases is the covariance of raw readings with the whitened readings of some agents, side by side.
func (sys *system) againstBases(joint model.Joint, readings []model.Reading, agents []int) dense.Matrix {
	width := 0
	for _, j := range agents {
		width += sys.rank(j)
	}
	theirs := make([]model.Reading, 0, width)
	for _, j := range agents {
		theirs = append(theirs, sys.bases[j].Readings...)
	}
	cov, at := joint.Cov(readings, theirs), 0
	for _, j := range agents {
		dense.SolveRight(1, dense.Trans, sys.bases[j].L, cov.ColRange(at, at+sys.rank(j)))
		at += sys.rank(j)
	}
	return cov
}
