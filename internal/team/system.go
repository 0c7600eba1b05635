package team

import (
	"slices"

	"github.com/infostruct/infostruct/internal/dense"
	"github.com/infostruct/infostruct/internal/model"
	"github.com/infostruct/infostruct/internal/parallel"
	"github.com/infostruct/infostruct/internal/refusal"
	"github.com/infostruct/infostruct/internal/sparse"
)

// maxNumbers bounds the unknowns of a system, and the covariances that it keeps (2 GB each).
const maxNumbers = 250_000_000

// system is M k = −b for one information structure. Agent i's part of a vector is a
// decisions × readings matrix, and M's block for agents i and j is P_ij ⊗ cov_ij.
type system struct {
	*Solver
	threads  int
	readings [][]model.Reading
	bases    []model.Basis
	offset   []int
	cov      [][]dense.Matrix // of each agent's whitened readings with each neighbour's
	b        []float64
	changed  []bool // since the parent
	joint    model.Joint
}

func (sys *system) unknowns() int { return sys.offset[len(sys.agents)] }

func (sys *system) rank(i int) int { return len(sys.bases[i].Readings) }

// block views agent i's part of a vector.
func (sys *system) block(v []float64, i int) dense.Matrix {
	return dense.Of(sys.agents[i].Decisions, sys.rank(i), v[sys.offset[i]:])
}

// build sets up the system, and takes from the parent, if any, what concerns only agents whose readings are the same.
func (s *Solver) build(parent *system, readings [][]model.Reading) (*system, error) {
	n := len(s.agents)
	sys := &system{
		Solver: s, threads: s.threadsFor(s.model), readings: readings, joint: s.model.Joint(),
		bases: make([]model.Basis, n), offset: make([]int, n+1), cov: make([][]dense.Matrix, n), changed: make([]bool, n),
	}
	var changed []int
	var deciding [][]model.Reading
	for i, a := range s.agents {
		if a.Decisions == 0 {
			continue
		}
		deciding = append(deciding, readings[i])
		if sys.changed[i] = parent == nil || !slices.Equal(parent.readings[i], readings[i]); sys.changed[i] {
			changed = append(changed, i)
		} else {
			sys.bases[i] = parent.bases[i]
		}
	}
	var err error
	if len(changed) > 2 {
		if sys.joint, err = s.model.Among(deciding); err != nil {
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
	for i := range s.agents {
		sys.complete(parent, i)
	}
	sys.joint = s.model.Joint() // let go of the table
	return sys, nil
}

func (sys *system) layOut() error {
	covariances := 0
	for i, a := range sys.agents {
		sys.offset[i+1] = sys.offset[i] + a.Decisions*sys.rank(i)
		covariances += sys.rank(i) * sys.width(i)
	}
	if most := max(4*sys.unknowns(), covariances); most > maxNumbers {
		return refusal.Newf("the problem has %d unknown gains and %d covariances, a size that would not fit in memory", sys.unknowns(), covariances)
	}
	sys.b = make([]float64, sys.unknowns())
	return nil
}

// width counts the readings of agent i's neighbours.
func (sys *system) width(i int) int {
	width := 0
	for _, j := range sys.neighbours[i] {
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
	dense.SolveRight(1, true, basis.L, b)

	var others []int
	for _, j := range sys.neighbours[i] {
		if j < i || !sys.changed[j] {
			others = append(others, j)
		}
	}
	cov := sys.againstBases(sys.joint, basis.Readings, others)
	dense.SolveLeft(1, false, basis.L, cov)
	sys.cov[i] = make([]dense.Matrix, len(sys.neighbours[i]))
	at := 0
	for n, j := range sys.neighbours[i] {
		if j < i || !sys.changed[j] {
			sys.cov[i][n] = cov.ColRange(at, at+sys.rank(j)).Clone() // compact blocks multiply faster
			at += sys.rank(j)
		}
	}
}

// complete takes what fill left out from the neighbours or the parent.
func (sys *system) complete(parent *system, i int) {
	if sys.agents[i].Decisions == 0 {
		return
	}
	if !sys.changed[i] {
		sys.cov[i] = slices.Clone(parent.cov[i])
		sys.block(sys.b, i).CopyFrom(parent.block(parent.b, i))
	}
	for n, j := range sys.neighbours[i] {
		if sys.changed[j] && (j > i || !sys.changed[i]) {
			back, _ := slices.BinarySearch(sys.neighbours[j], i)
			sys.cov[i][n] = sys.cov[j][back].Transposed()
		}
	}
}

// scaledCross is the covariance of agent i's part of Q x, in its scaled decisions, with raw readings.
func (sys *system) scaledCross(i int, readings []model.Reading) dense.Matrix {
	cross := sys.joint.Cross(0, i, readings)
	sys.scalings[i].Left(false, cross)
	cross.Scale(sys.sign)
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
		dense.SolveRight(1, true, sys.bases[j].L, cov.ColRange(at, at+sys.rank(j)))
		at += sys.rank(j)
	}
	return cov
}

// Up to this many agents, each one's work is shared among threads, since they are too few to balance.
const fewAgents = 12

// multiplier returns a function that sets out = M v without forming M. It owns its workspace.
func (sys *system) multiplier() func(v, out []float64) {
	// seen is the covariance of the neighbours' decisions with each agent's readings.
	seen := make([]dense.Matrix, len(sys.agents))
	facing := make([][]dense.Matrix, len(sys.agents)) // the neighbours' covariances with each agent
	for i, neighbours := range sys.neighbours {
		facing[i] = make([]dense.Matrix, 0, len(neighbours))
	}
	for j, neighbours := range sys.neighbours {
		for n, i := range neighbours {
			facing[i] = append(facing[i], sys.cov[j][n])
		}
	}
	see := func(v []float64, i int) {
		at := 0
		for n, j := range sys.neighbours[i] {
			decisions, cov := sys.agents[j].Decisions, facing[i][n]
			dense.Gemm(1, false, false, 1, dense.Of(decisions, cov.Rows, v[sys.offset[j]:]), cov, 0, dense.Of(decisions, cov.Cols, seen[i].Data[at:]))
			at += decisions * cov.Cols
		}
	}
	feel := func(v, out []float64, i, from, to int) {
		own := sys.block(out, i).RowRange(from, to)
		own.CopyFrom(sys.block(v, i).RowRange(from, to))
		dense.Gemm(1, false, false, 1, sys.coupling[i].RowRange(from, to), seen[i], 1, own)
	}
	if len(sys.agents) > fewAgents {
		return func(v, out []float64) {
			parallel.Chunks(sys.threads, len(seen), 1+len(seen)/64, func(from, to int) {
				var space dense.Matrix
				for i := from; i < to; i++ {
					if rows := sys.coupling[i].Cols; rows*sys.rank(i) > len(space.Data) {
						dense.Release(space)
						space = dense.Borrow(rows, sys.rank(i))
					}
					seen[i] = dense.Of(sys.coupling[i].Cols, sys.rank(i), space.Data)
					see(v, i)
					feel(v, out, i, 0, sys.agents[i].Decisions)
				}
				dense.Release(space)
			})
		}
	}
	const strip = 96
	var strips [][2]int
	for i, a := range sys.agents {
		seen[i] = dense.New(sys.coupling[i].Cols, sys.rank(i))
		for from := 0; from < a.Decisions; from += strip {
			strips = append(strips, [2]int{i, from})
		}
	}
	order := model.Sequence(0, len(seen))
	slices.SortFunc(order, func(i, j int) int { return len(seen[j].Data) - len(seen[i].Data) })
	return func(v, out []float64) {
		parallel.For(sys.threads, len(order), func(k int) { see(v, order[k]) })
		parallel.For(sys.threads, len(strips), func(k int) {
			i, from := strips[k][0], strips[k][1]
			feel(v, out, i, from, min(from+strip, sys.agents[i].Decisions))
		})
	}
}

// productEffort counts the operations of one product with M.
func (sys *system) productEffort() float64 {
	effort := 0
	for i, a := range sys.agents {
		effort += 2*a.Decisions*sys.rank(i)*(1+sys.width(i)+sys.coupling[i].Cols) + 2000*len(sys.neighbours[i])
	}
	return float64(effort)
}

// stored counts the elements in M's blocks off the diagonal.
func (sys *system) stored() int {
	stored := 0
	for i := range sys.agents {
		for _, j := range sys.neighbours[i] {
			stored += (sys.offset[i+1] - sys.offset[i]) * (sys.offset[j+1] - sys.offset[j])
		}
	}
	return stored
}

// isSparse reports whether a sparse factor suits M.
func (sys *system) isSparse() bool {
	n := sys.unknowns()
	return n > sys.model.Tuning.DenseUnknowns && sys.model.Tuning.SparseShare*sys.stored() < n*n && sys.stored() < maxNumbers/10
}

// assemble writes the lower triangle of M − shift·I.
func (sys *system) assemble(m dense.Panels, shift float64) {
	parallel.For(sys.threads, len(sys.agents), func(i int) {
		first, rank := sys.offset[i], sys.rank(i)
		for row := first; row < sys.offset[i+1]; row++ {
			if len(sys.neighbours[i]) == len(sys.agents)-1 {
				clear(m.Row(row)[first:])
			} else {
				clear(m.Row(row))
			}
			m.Row(row)[row] = 1 - shift
		}
		for row := first; row < sys.offset[i+1]; row++ {
			line, weights, s := m.Row(row), sys.coupling[i].Row((row-first)/rank), (row-first)%rank
			for n, j := range sys.neighbours[i] {
				if j > i {
					break
				}
				dense.Kronecker(line[sys.offset[j]:], weights[:sys.agents[j].Decisions], sys.cov[i][n].Row(s))
				weights = weights[sys.agents[j].Decisions:]
			}
		}
	})
}

// sparseMatrix returns M.
func (sys *system) sparseMatrix() *sparse.Matrix {
	n := sys.unknowns()
	m := &sparse.Matrix{Rows: n, Cols: n, Start: make([]int, 1, n+1), Index: make([]int, 0, n+sys.stored()), Value: make([]float64, n+sys.stored())}
	for i := range sys.agents {
		for row := sys.offset[i]; row < sys.offset[i+1]; row++ {
			d, s := (row-sys.offset[i])/sys.rank(i), (row-sys.offset[i])%sys.rank(i)
			placed := false
			diagonal := func() { m.Value[len(m.Index)], m.Index, placed = 1, append(m.Index, row), true }
			sys.eachNeighbour(i, func(n, j int, p dense.Matrix) {
				if j > i && !placed {
					diagonal()
				}
				dense.Kronecker(m.Value[len(m.Index):], p.Row(d), sys.cov[i][n].Row(s))
				for col := sys.offset[j]; col < sys.offset[j+1]; col++ {
					m.Index = append(m.Index, col)
				}
			})
			if !placed {
				diagonal()
			}
			m.Start = append(m.Start, len(m.Index))
		}
	}
	return m
}
