package grid

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/infostruct/infostruct/internal/format/matpower"
	"github.com/infostruct/infostruct/internal/netmodel"
	"github.com/infostruct/infostruct/internal/netmodel/partition"
	"github.com/infostruct/infostruct/network"
)

// topology is the part of a case that is in service. Branches and generators index its buses.
type topology struct {
	baseMVA    float64
	buses      []matpower.Bus
	branches   []matpower.Branch
	generators [][]matpower.Generator // at each bus
	branchesAt [][]int                // of each bus, in the case's order
	islands    [][]int
	islandOf   []int

	dropped map[int]bool // the numbers of the buses that are left out
	// circuits numbers the branches between each two buses from 1. Those out of service count too,
	// so that a table of meters keeps its meaning through an outage.
	circuits []int
	opened   map[string]bool // the names of both ends of the branches that are left out
}

func (b *builder) keepInService(c *matpower.Case) error {
	b.Map, b.Minor, b.baseMVA, b.dropped = &network.Map{}, map[int]bool{}, c.BaseMVA, map[int]bool{}
	for _, bus := range c.Buses {
		if bus.Type == matpower.Isolated {
			b.dropped[bus.ID] = true
		}
	}
	if b.model == modelAC {
		b.dropDeadIslands(c)
	}
	position := b.keepBuses(c)
	b.keepBranches(c, position)
	if len(b.branches) == 0 {
		return b.noBranchError(c)
	}
	b.generators = make([][]matpower.Generator, len(b.buses))
	for _, g := range c.Generators {
		if g.InService && !b.dropped[c.Buses[g.Bus].ID] {
			g.Bus = position[g.Bus]
			b.generators[g.Bus] = append(b.generators[g.Bus], g)
		}
	}
	b.findIslands()
	if c.HasDCLines && b.model == modelAC {
		b.Warnf("%s: the DC lines are left out, so the base point lacks the power that they carry", b.name)
	} else if c.HasDCLines {
		b.Warnf("%s: the DC lines are held at their set points, so they carry none of the deviations", b.name)
	}
	return nil
}

// keepBuses returns the new place of each of the case's buses that is kept.
func (b *builder) keepBuses(c *matpower.Case) []int {
	position := make([]int, len(c.Buses))
	for k, bus := range c.Buses {
		if b.dropped[bus.ID] {
			continue
		}
		position[k], b.buses = len(b.buses), append(b.buses, bus)
		b.AddNode(strconv.Itoa(bus.ID))
		if bus.StarPoint {
			b.Minor[position[k]] = true
		}
	}
	return position
}

func (b *builder) keepBranches(c *matpower.Case, position []int) {
	b.branchesAt, b.opened = make([][]int, len(b.buses)), map[string]bool{}
	parallel := map[[2]int]int{}
	for _, branch := range c.Branches {
		from, to := c.Buses[branch.From].ID, c.Buses[branch.To].ID
		pair := [2]int{min(from, to), max(from, to)}
		parallel[pair]++
		circuit := parallel[pair]
		if !b.isClosed(c, branch) {
			b.opened[endName(from, to, circuit)], b.opened[endName(to, from, circuit)] = true, true
			continue
		}
		branch.From, branch.To = position[branch.From], position[branch.To]
		for _, bus := range []int{branch.From, branch.To} {
			b.branchesAt[bus] = append(b.branchesAt[bus], len(b.branches))
		}
		b.branches, b.circuits = append(b.branches, branch), append(b.circuits, circuit)
		b.Map.Edges = append(b.Map.Edges, network.Edge{From: branch.From, To: branch.To})
	}
}

// endName names the end of a branch by the numbers of its buses, BUS-OTHER, with the circuit if that is not the first.
func endName(bus, other, circuit int) string {
	if circuit == 1 {
		return fmt.Sprintf("%d-%d", bus, other)
	}
	return fmt.Sprintf("%d-%d-%d", bus, other, circuit)
}

// endNames names the ends of branches at a bus.
func (t *topology) endNames(bus int) []string {
	names := make([]string, len(t.branchesAt[bus]))
	for k, branch := range t.branchesAt[bus] {
		names[k] = endName(t.buses[bus].ID, t.buses[t.farEnd(branch, bus)].ID, t.circuits[branch])
	}
	return names
}

func (b *builder) isClosed(c *matpower.Case, branch matpower.Branch) bool {
	from, to := c.Buses[branch.From].ID, c.Buses[branch.To].ID
	return branch.InService && from != to && !b.dropped[from] && !b.dropped[to]
}

func (b *builder) noBranchError(c *matpower.Case) error {
	hasSource := slices.Contains(sources(c), true)
	if b.model == modelAC && !hasSource {
		return netmodel.Errorf("", "%s: an AC flow needs a generator in service or a bus of type 3", b.name)
	}
	return netmodel.Errorf("", "%s: no branch in service joins two buses in service", b.name)
}

// sources marks the buses of a case that can energise an island.
func sources(c *matpower.Case) []bool {
	isSource := make([]bool, len(c.Buses))
	for k, bus := range c.Buses {
		isSource[k] = bus.Type == matpower.Reference
	}
	for _, g := range c.Generators {
		isSource[g.Bus] = isSource[g.Bus] || g.InService
	}
	return isSource
}

// dropDeadIslands leaves out the islands that have no source, and so no voltage.
func (b *builder) dropDeadIslands(c *matpower.Case) {
	var edges [][2]int
	for _, branch := range c.Branches {
		if b.isClosed(c, branch) {
			edges = append(edges, [2]int{branch.From, branch.To})
		}
	}
	isSource := sources(c)
	var dead []int
	for _, island := range partition.New(len(c.Buses), edges).Components() {
		if slices.ContainsFunc(island, func(bus int) bool { return isSource[bus] }) {
			continue
		}
		for _, k := range island {
			bus := c.Buses[k]
			if !b.dropped[bus.ID] && !bus.StarPoint {
				dead = append(dead, bus.ID)
			}
			b.dropped[bus.ID] = true
		}
	}
	if len(dead) > 0 {
		b.Warnf("%s: bus %s is cut off from every generator, so it is left out", b.name, netmodel.Some(dead))
	}
}

func (b *builder) findIslands() {
	b.islands, b.islandOf = b.Graph().Components(), make([]int, len(b.buses))
	for k, island := range b.islands {
		for _, bus := range island {
			b.islandOf[bus] = k
		}
	}
	if len(b.islands) > 1 {
		b.Warnf("%s: the grid has %d islands, each with its own reference bus and its own balance", b.name, len(b.islands))
	}
}

// capacity is the Pmax of a bus's generators. A dispatchable load, whose Pmax is not above zero, adds nothing.
func (t *topology) capacity(bus int) (sum float64) {
	for _, g := range t.generators[bus] {
		sum += max(0, g.MaxPower)
	}
	return sum
}

func (t *topology) generates(bus int) bool { return t.capacity(bus) > 0 }

// references takes each island's first bus of type 3, else its first that generates, else its first.
// Under AC, as in MATPOWER, a bus of type 3 whose generators are all off gives way to one that generates.
// It warns of a choice if the results depend on it.
func (b *builder) references(matters bool) []int {
	var references, chosen, demoted []int
	for _, island := range b.islands {
		marked := slices.DeleteFunc(slices.Clone(island), func(bus int) bool { return b.buses[bus].Type != matpower.Reference })
		if b.model == modelAC && slices.ContainsFunc(island, b.generates) {
			marked = slices.DeleteFunc(marked, func(bus int) bool { return len(b.generators[bus]) == 0 })
		}
		if len(marked) == 0 {
			marked = []int{island[max(0, slices.IndexFunc(island, b.generates))]}
			chosen = append(chosen, b.buses[marked[0]].ID)
		}
		references = append(references, marked[0])
		for _, bus := range marked[1:] {
			demoted = append(demoted, b.buses[bus].ID)
		}
	}
	if matters && len(chosen) > 0 {
		b.Warnf("%s: where an island has no working bus of type 3, the reference is bus %s", b.name, netmodel.Some(chosen))
	}
	if matters && len(demoted) > 0 {
		b.Warnf("%s: only an island's first bus of type 3 is its reference, so bus %s is not",
			b.name, netmodel.Some(demoted))
	}
	return references
}

// shares gives each bus's part α of its island's imbalance, in proportion to its capacity.
// Buses of infinite capacity share all of it equally. Where nothing generates, the reference takes it.
func (b *builder) shares(references []int) []float64 {
	shares := make([]float64, len(b.buses))
	var unshared []int
	for k, island := range b.islands {
		unlimited := slices.ContainsFunc(island, func(bus int) bool { return math.IsInf(b.capacity(bus), 1) })
		for _, bus := range island {
			if !unlimited {
				shares[bus] = b.capacity(bus)
			} else if math.IsInf(b.capacity(bus), 1) {
				shares[bus] = 1
			}
		}
		if !slices.ContainsFunc(island, b.generates) {
			shares[references[k]] = 1
			unshared = append(unshared, b.buses[references[k]].ID)
		}
	}
	if len(unshared) > 0 {
		b.Warnf("%s: where no generator in service has a Pmax above 0, bus %s takes up the whole imbalance",
			b.name, netmodel.Some(unshared))
	}
	return b.normalised(shares)
}

// normalised scales the values, in place, to add up to 1 in each island.
func (t *topology) normalised(values []float64) []float64 {
	for _, island := range t.islands {
		var sum float64
		for _, bus := range island {
			sum += values[bus]
		}
		for _, bus := range island {
			values[bus] /= sum
		}
	}
	return values
}

// sites returns the value at each bus, and zero at each star point, which is no place in the grid.
func (t *topology) sites(value float64) []float64 {
	values := make([]float64, len(t.buses))
	for k, bus := range t.buses {
		if !bus.StarPoint {
			values[k] = value
		}
	}
	return values
}

// farEnd is the other bus of a branch.
func (t *topology) farEnd(branch, bus int) int {
	return t.branches[branch].From + t.branches[branch].To - bus
}

func (t *topology) branchName(branch matpower.Branch) string {
	return fmt.Sprintf("%d-%d", t.buses[branch.From].ID, t.buses[branch.To].ID)
}

func (b *builder) branchError(branch matpower.Branch, fault string) error {
	return netmodel.Errorf("", "%s: branch %s %s", matpower.Place(b.name, branch.Line), b.branchName(branch), fault)
}
