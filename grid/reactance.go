package grid

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/infostruct/infostruct/internal/format/matpower"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
	"github.com/infostruct/infostruct/internal/netmodel"
)

// Fractions of the median reactance. A branch's flow is a difference of angles over its reactance,
// so below negligible rounding would swamp its variance.
const (
	negligible = 1e-6
	standIn    = 1e-4
)

// replaceNegligible gives a small reactance to each branch that has next to no impedance. At a bus
// whose angle is pinned to zero no angles are subtracted, so there a tiny one does no harm.
func (b *builder) replaceNegligible(pinned map[int]bool) error {
	median := medianReactance(b.branches)
	substitute := standIn * median
	if b.options.ZeroReactance != nil {
		substitute = *b.options.ZeroReactance
	}
	var replaced []string
	for k := range b.branches {
		branch := &b.branches[k]
		size := b.impedance(*branch)
		if size == 0 || size < negligible*median && !pinned[branch.From] && !pinned[branch.To] {
			if substitute == 0 {
				return b.branchError(*branch, "has zero or negligible reactance; give it one, merge its buses, "+
					"or set zero_reactance")
			}
			branch.Reactance, replaced = substitute, append(replaced, b.branchName(*branch))
		}
		susceptance := 1 / math.Abs(b.impedance(*branch)*branch.Tap)
		if susceptance < 1e-50 || susceptance > 1e50 {
			return b.branchError(*branch, fmt.Sprintf("has the susceptance %v, which is out of range", susceptance))
		}
	}
	if len(replaced) > 0 {
		b.Warnf("%s: branch %s has zero or negligible reactance, so %.3g per unit stands in (zero_reactance sets it)",
			b.name, netmodel.Some(replaced), substitute)
	}
	return nil
}

// impedance is the size of a branch's series impedance, as far as the model knows it.
func (b *builder) impedance(branch matpower.Branch) float64 {
	if b.model == modelAC {
		return math.Hypot(branch.Resistance, branch.Reactance)
	}
	return math.Abs(branch.Reactance)
}

// medianReactance is the median size of the reactances that are not zero, or 0 if all are.
func medianReactance(branches []matpower.Branch) float64 {
	var sizes []float64
	for _, branch := range branches {
		if branch.Reactance != 0 {
			sizes = append(sizes, math.Abs(branch.Reactance))
		}
	}
	if len(sizes) == 0 {
		return 0
	}
	slices.Sort(sizes)
	return sizes[len(sizes)/2]
}

// susceptance is 1/(x·tap), or 0 for a branch of resistance alone.
func susceptance(branch matpower.Branch) float64 {
	if branch.Reactance == 0 {
		return 0
	}
	return 1 / (branch.Reactance * branch.Tap)
}

// laplacian returns the entries of Σ weight (e_from − e_to)(e_from − e_to)' over the branches,
// less the rows and columns of the pinned buses.
func (t *topology) laplacian(weight func(matpower.Branch) float64, pinned map[int]bool) []sparse.Entry {
	var entries []sparse.Entry
	for _, branch := range t.branches {
		ends := incidence(branch, pinned)
		for _, end := range ends {
			for _, other := range ends {
				value := end.value * other.value * weight(branch)
				entries = append(entries, sparse.Entry{Row: end.column, Col: other.column, Value: value})
			}
		}
	}
	return entries
}

// incidence is e_from − e_to, less the pinned buses.
func incidence(branch matpower.Branch, pinned map[int]bool) []coefficient {
	ends := []coefficient{{branch.From, 1}, {branch.To, -1}}
	return slices.DeleteFunc(ends, func(end coefficient) bool { return pinned[end.column] })
}

const (
	// cancelled is the share of the susceptance below which what is left may be the rounding of the file.
	cancelled = 1e-6
	// cancelShift keeps the matrix of the inverse iteration regular. Being far below cancelled,
	// it lets three steps single out a pattern that cancels.
	cancelShift = 1e-9
	cancelSteps = 3
	// cancelShare is the least part of such a pattern's energy that a branch must hold to be named.
	cancelShare = 0.01
)

// cancelling names the branches whose reactances cancel, or returns "" if there are none.
//
// With B the susceptance matrix and |B| that of the susceptances' sizes, they cancel where some pattern
// of angles v has |v'Bv| ≪ v'|B|v. Inverse iteration on the pencil (B, |B|) finds the v of least ratio.
func (t *topology) cancelling(references []int) string {
	if !slices.ContainsFunc(t.branches, func(branch matpower.Branch) bool { return susceptance(branch) < 0 }) {
		return ""
	}
	n, pinned := len(t.buses), setOf(references)
	size := func(branch matpower.Branch) float64 { return math.Abs(susceptance(branch)) }
	shifted := func(branch matpower.Branch) float64 { return susceptance(branch) + cancelShift*size(branch) }
	factor, err := sparse.Factorize(sparse.New(n, n, append(t.laplacian(shifted, pinned), units(references)...)))
	if err != nil {
		return ""
	}
	sizes := sparse.New(n, n, t.laplacian(size, pinned))
	v := dense.New(n, 1)
	for bus := range n {
		v.Data[bus] = math.Sin(float64(bus + 1)) // any start without a pattern of its own
	}
	var growth float64 // tends to 1/ratio
	for range cancelSteps {
		v = sizes.Mul(v)
		factor.Solve(v)
		growth = math.Sqrt(floats.Dot(v.Data, sizes.Mul(v).Data))
		v.Scale(1 / growth)
	}
	if !(growth > 1/cancelled) {
		return ""
	}
	var names []string
	for _, branch := range t.branches {
		across := v.Data[branch.From] - v.Data[branch.To]
		name := fmt.Sprintf("bus %d and bus %d", t.buses[branch.From].ID, t.buses[branch.To].ID)
		if susceptance(branch) < 0 && size(branch)*across*across > cancelShare {
			names = append(names, name)
		}
	}
	return netmodel.Some(slices.Compact(names))
}

// singularError explains a power flow whose equations have no single solution.
func (b *builder) singularError(references []int, cause error) error {
	between := b.cancelling(references)
	if between == "" {
		return netmodel.Errorf("", "%s: the power flow has no solution: %w", b.name, cause)
	}
	return netmodel.Errorf("", "%s: the power flow has no solution, since the negative reactance between %s cancels "+
		"the positive ones beside it; check the signs and sizes there", b.name, between)
}

func setOf(buses []int) map[int]bool {
	set := make(map[int]bool, len(buses))
	for _, bus := range buses {
		set[bus] = true
	}
	return set
}

// units returns a one on the diagonal for each index.
func units(indices []int) []sparse.Entry {
	entries := make([]sparse.Entry, len(indices))
	for k, i := range indices {
		entries[k] = sparse.Entry{Row: i, Col: i, Value: 1}
	}
	return entries
}
