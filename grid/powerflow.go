package grid

import (
	"fmt"
	"math"
	"slices"

	"github.com/infostruct/infostruct/internal/format/matpower"
	"github.com/infostruct/infostruct/internal/linalg/linop"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
	"github.com/infostruct/infostruct/internal/netmodel"
)

// Fractions of the median reactance. A branch's flow is a difference of angles over its reactance,
// so below negligible rounding would swamp its variance.
const (
	negligible = 1e-6
	standIn    = 1e-4
)

// solveAngles sets the basis, which maps injections to angles, and the map from angles to flows.
// A reference bus keeps a unit row and column in the susceptance matrix, and a mask zeroes its angle.
func (b *builder) solveAngles() error {
	isReference := b.chooseReferences()
	susceptances, err := b.susceptances(isReference)
	if err != nil {
		return err
	}
	var flows, matrix, mask []sparse.Entry
	for k, branch := range b.branches {
		ends := []sparse.Entry{{Row: k, Col: branch.From, Value: 1}, {Row: k, Col: branch.To, Value: -1}}
		ends = slices.DeleteFunc(ends, func(end sparse.Entry) bool { return isReference[end.Col] })
		for _, end := range ends {
			flows = append(flows, sparse.Entry{Row: k, Col: end.Col, Value: end.Value * susceptances[k]})
			for _, other := range ends {
				matrix = append(matrix, sparse.Entry{Row: end.Col, Col: other.Col, Value: end.Value * other.Value * susceptances[k]})
			}
		}
	}
	for bus, reference := range isReference {
		if unit := (sparse.Entry{Row: bus, Col: bus, Value: 1}); reference {
			matrix = append(matrix, unit)
		} else {
			mask = append(mask, unit)
		}
	}
	n := len(b.buses)
	inverse, err := linop.NewInverse(sparse.New(n, n, matrix))
	if err != nil {
		return netmodel.Errorf("", "%s: the DC power flow has no solution, as when negative reactances cancel positive ones: %v", b.name, err)
	}
	b.Basis, b.flows = linop.Multiply(sparse.New(n, n, mask), inverse), sparse.New(len(b.branches), n, flows)
	return nil
}

// chooseReferences takes each island's first bus of type 3, else its first that generates, else its first.
func (b *builder) chooseReferences() []bool {
	b.islands = b.Graph().Components()
	isReference := make([]bool, len(b.buses))
	var chosen, demoted []int
	for _, island := range b.islands {
		marked := slices.DeleteFunc(slices.Clone(island), func(bus int) bool { return b.buses[bus].Type != matpower.Reference })
		if len(marked) == 0 {
			marked = []int{island[max(0, slices.IndexFunc(island, func(bus int) bool { return b.generates[bus] }))]}
			chosen = append(chosen, b.buses[marked[0]].ID)
		}
		isReference[marked[0]] = true
		for _, bus := range marked[1:] {
			demoted = append(demoted, b.buses[bus].ID)
		}
	}
	if len(b.islands) > 1 {
		b.Warnf("%s: the grid has %d islands, each with its own reference bus and its own balance", b.name, len(b.islands))
	}
	if len(chosen) > 0 {
		b.Warnf("%s: where an island has no bus of type 3, the reference is bus %s", b.name, netmodel.Some(chosen))
	}
	if len(demoted) > 0 {
		b.Warnf("%s: only an island's first bus of type 3 is its reference, so bus %s is not", b.name, netmodel.Some(demoted))
	}
	return isReference
}

// susceptances gives 1/(x·tap) for each branch, with a small reactance in place of none.
func (b *builder) susceptances(isReference []bool) ([]float64, error) {
	median := medianReactance(b.branches)
	substitute := standIn * median
	if b.options.ZeroReactance != nil {
		substitute = *b.options.ZeroReactance
	}
	susceptances := make([]float64, len(b.branches))
	var replaced []string
	for k, branch := range b.branches {
		x := branch.Reactance
		// At a reference bus no angles are subtracted, so a tiny reactance does no harm.
		if x == 0 || math.Abs(x) < negligible*median && !isReference[branch.From] && !isReference[branch.To] {
			if substitute == 0 {
				return nil, b.branchError(branch, "has zero or negligible reactance; give it one, merge its buses, or set zero_reactance")
			}
			x, replaced = substitute, append(replaced, b.branchName(branch))
		}
		susceptances[k] = 1 / (x * branch.Tap)
		if size := math.Abs(susceptances[k]); size < 1e-50 || size > 1e50 {
			return nil, b.branchError(branch, fmt.Sprintf("has the susceptance %v, which is out of range", susceptances[k]))
		}
	}
	if len(replaced) > 0 {
		b.Warnf("%s: branch %s has zero or negligible reactance, so %.3g per unit stands in (zero_reactance sets it)",
			b.name, netmodel.Some(replaced), substitute)
	}
	return susceptances, nil
}

func (b *builder) branchName(branch matpower.Branch) string {
	return fmt.Sprintf("%d-%d", b.buses[branch.From].ID, b.buses[branch.To].ID)
}

func (b *builder) branchError(branch matpower.Branch, fault string) error {
	return netmodel.Errorf("", "%s: branch %s %s", matpower.Place(b.name, branch.Line), b.branchName(branch), fault)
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
