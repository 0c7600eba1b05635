package game

import (
	"maps"
	"math"
	"slices"
	"sync"

	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// updater evaluates a set by bordering the factor of the system with nothing bought.
//
// A set is made of changes, each with one unknown for each of an agent's decisions.
// A new reading is one change. To lose or jam a reading, an agent holds its old gains at zero, with one
// change of Lagrange multipliers for each old reading, and takes what it has left as new readings.
// Eliminating the old unknowns leaves a small game among the changes. Its elements depend only on
// pairs of changes, so they are kept.
type updater struct {
	base       *system
	transposed dense.Matrix // stacked'
	most       int          // the unknowns up to which an update beats a fresh solve

	mutex   sync.RWMutex
	changes map[changeKey]*change
	pairs   map[[2]*change][]dense.Matrix
	cells   int
}

// keptCells bounds the numbers in the kept changes and pairs (240 MB).
const keptCells = 30_000_000

// safePivot is the ratio of pivots below which a fresh solve decides whether the system is singular.
const safePivot = 1e-4

type changeKey struct {
	agent      int
	reading    model.Reading
	replaces   bool // the agent's old gains are held at zero, so the reading is taken whole
	multiplier int  // for a multiplier, one more than the position of the old reading
}

// change stands for the variable scale·(reading − predicted), where predicted is its part in the agent's old readings.
// Its matrices have a row for each decision.
type change struct {
	changeKey
	scale     float64
	variance  float64   // of the raw reading
	predicted []float64 // on the agent's old whitened readings, scaled
	cov       []float64 // with all old whitened readings

	shift    dense.Matrix   // how the old unknowns move with the change's: −M⁻¹ times its columns
	equation dense.Matrix   // its equations, on the old unknowns
	residual []float64      // of those at the old equilibrium
	hessians []dense.Matrix // each cost's Hessian times the whole move, on the old unknowns
	coupling []dense.Matrix // each cost's Hessian between the change and the old unknowns
	slopes   [][]float64    // each cost's slope along the whole move
}

// newUpdater returns nil if the system with nothing bought is no safe start.
func (s *Solver) newUpdater() *updater {
	base, err := s.solve(s.model.Holdings(nil))
	if err != nil || base.rcond < model.NearlySingular {
		return nil
	}
	return &updater{base: base, most: max(len(base.gains)/2, s.model.Tuning.UpdateUnknowns), transposed: s.stacked.Transposed(), changes: map[changeKey]*change{}, pairs: map[[2]*change][]dense.Matrix{}}
}

// costs returns the varying part of each cost. It reports false where a fresh solve is quicker or safer.
func (u *updater) costs(set []int) ([]float64, bool) {
	changes, ok := u.changesOf(set)
	if !ok {
		return nil, false
	}
	start := make([]int, len(changes)+1)
	var y []float64
	for a, change := range changes {
		start[a+1], y = start[a]+len(change.residual), append(y, change.residual...)
	}
	pairs, equations := u.pairsOf(changes), dense.Borrow(len(y), len(y))
	defer dense.Release(equations)
	for k, blocks := range pairs {
		block, corner := blocks[0], equations.Data[start[k/len(changes)]*len(y)+start[k%len(changes)]:]
		for i := range block.Rows {
			for j, v := range block.Row(i) {
				corner[i*len(y)+j] = v
			}
		}
	}
	lu := dense.FactorLU(1, equations)
	if !(lu.PivotRatio() > safePivot) || !(smallestPivot(equations) > safePivot) {
		return nil, false
	}
	step := dense.Of(len(y), 1, y)
	step.Scale(-1)
	lu.Solve(1, dense.NoTrans, step)
	varying := slices.Clone(u.base.varying)
	for c := range varying {
		for k, blocks := range pairs {
			varying[c] += bilinear(y[start[k/len(changes)]:], blocks[1+c], y[start[k%len(changes)]:]) / 2
		}
		for a, change := range changes {
			varying[c] += dense.Dot(change.slopes[c], y[start[a]:start[a+1]])
		}
	}
	return varying, true
}

// bilinear returns x'Ay, for as much of x and y as A covers.
func bilinear(x []float64, a dense.Matrix, y []float64) (sum float64) {
	for i := range a.Rows {
		for j, v := range a.Row(i) {
			sum += x[i] * v * y[j]
		}
	}
	return sum
}

// pairsOf returns pair for every two changes, row by row. Most are kept, and are looked up under one lock.
func (u *updater) pairsOf(changes []*change) [][]dense.Matrix {
	pairs := make([][]dense.Matrix, 0, len(changes)*len(changes))
	u.mutex.RLock()
	for _, a := range changes {
		for _, b := range changes {
			pairs = append(pairs, u.pairs[[2]*change{a, b}])
		}
	}
	u.mutex.RUnlock()
	for k, blocks := range pairs {
		if blocks == nil {
			pairs[k] = u.pair(changes[k/len(changes)], changes[k%len(changes)])
		}
	}
	return pairs
}

// smallestPivot is near 1, given the changes' scaling, unless the system is close to singular.
func smallestPivot(factored dense.Matrix) float64 {
	least := math.Inf(1)
	for i := range factored.Rows {
		least = min(least, math.Abs(factored.At(i, i)))
	}
	return least
}

func (u *updater) changesOf(set []int) (changes []*change, ok bool) {
	m := u.base.model
	changed := m.Changes(set)
	var keys [][]changeKey
	unknowns := 0
	for _, i := range slices.Sorted(maps.Keys(changed)) {
		if m.Agents[i].Decisions > 0 {
			keys = append(keys, u.keysOf(i, changed[i]))
			unknowns += len(keys[len(keys)-1]) * m.Agents[i].Decisions
		}
	}
	if unknowns > u.most {
		return nil, false
	}
	for _, own := range keys {
		var readings []*change
		for _, key := range own {
			if a := u.change(key); key.multiplier > 0 {
				changes = append(changes, a)
			} else if a.scale > 0 {
				readings = append(readings, a)
			}
		}
		changes = append(changes, u.independent(readings)...)
	}
	return changes, true
}

// keysOf lists the changes that take an agent from its old readings to the given ones.
func (u *updater) keysOf(agent int, readings []model.Reading) (keys []changeKey) {
	old := u.base.readings[agent]
	replaces := len(readings) < len(old) || !slices.Equal(readings[:len(old)], old)
	if replaces {
		for s := range u.base.bases[agent].Readings {
			keys = append(keys, changeKey{agent: agent, multiplier: s + 1})
		}
	} else {
		readings = readings[len(old):]
	}
	for _, r := range readings {
		keys = append(keys, changeKey{agent: agent, reading: r, replaces: replaces})
	}
	return keys
}

// independent drops those of one agent's new readings that repeat the others.
func (u *updater) independent(changes []*change) []*change {
	if len(changes) < 2 {
		return changes
	}
	cov, variances := dense.New(len(changes), len(changes)), make([]float64, len(changes))
	for s, a := range changes {
		variances[s] = a.variance * a.scale * a.scale
		for t, b := range changes[:s+1] {
			blocks := u.pair(a, b)
			cov.Set(s, t, blocks[len(blocks)-1].At(0, 0))
		}
	}
	kept, _ := model.Independent(1, cov, variances)
	return model.Select(changes, kept)
}

func (u *updater) change(key changeKey) *change {
	return keep(u, func() map[changeKey]*change { return u.changes }, key, func() (*change, int) {
		a := u.newChange(key)
		return a, len(a.shift.Data) * (2 + 2*len(u.base.solver.p))
	})
}

// pair returns the block of the equations, that of each cost's Hessian, and the changes' covariance.
func (u *updater) pair(a, b *change) []dense.Matrix {
	return keep(u, func() map[[2]*change][]dense.Matrix { return u.pairs }, [2]*change{a, b}, func() ([]dense.Matrix, int) {
		blocks := u.newPair(a, b)
		return blocks, len(blocks) * (len(blocks[0].Data) + 12)
	})
}

// keep looks a value up, or makes and stores it. When the store is full it starts again.
func keep[K comparable, V any](u *updater, store func() map[K]V, key K, create func() (value V, cells int)) V {
	u.mutex.RLock()
	value, found := store()[key]
	u.mutex.RUnlock()
	if found {
		return value
	}
	value, cells := create()
	u.mutex.Lock()
	defer u.mutex.Unlock()
	if earlier, found := store()[key]; found {
		return earlier
	}
	u.cells += cells
	if u.cells > keptCells {
		clear(u.changes)
		clear(u.pairs)
		u.cells = cells
	}
	store()[key] = value
	return value
}
