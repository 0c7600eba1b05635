package sparse

// graph is the pattern of a symmetric matrix, with one vertex for each group of indices that
// have the same neighbours. The unknowns of one node of a network usually form a group.
type graph struct {
	members    [][]int // the indices of each vertex
	neighbours [][]int
}

func (g *graph) weight(v int) int { return len(g.members[v]) }

// newGraph builds the graph of a's pattern and the cliques, unless that alone puts more
// than limit entries in one triangle.
func newGraph(a *Matrix, cliques [][]int, limit int) (*graph, error) {
	p := pattern{a: a, cliques: cliques, cliquesOf: make([][]int, a.Rows)}
	for c, clique := range cliques {
		for _, i := range clique {
			if of := p.cliquesOf[i]; len(of) == 0 || of[len(of)-1] != c {
				p.cliquesOf[i] = append(of, c)
			}
		}
	}
	members, vertex := groupBy(p.signatures())
	g := &graph{members: members, neighbours: make([][]int, len(members))}
	seen, seenCliques, entries := newMarks(len(members)), newMarks(len(cliques)), 0
	var found []int
	for v := range members {
		seen.clear()
		seenCliques.clear()
		seen.add(v)
		found = found[:0]
		join := func(indices []int) {
			for _, j := range indices {
				if w := vertex[j]; seen.add(w) {
					found = append(found, w)
					entries += g.weight(v) * g.weight(w)
				}
			}
		}
		for _, i := range members[v] {
			index, _ := a.Row(i)
			join(index)
			for _, c := range p.cliquesOf[i] {
				if seenCliques.add(c) {
					join(cliques[c])
				}
			}
		}
		entries += g.weight(v) * g.weight(v)
		if entries > 2*limit {
			return nil, ErrTooLarge
		}
		g.neighbours[v] = append([]int(nil), found...)
	}
	return g, nil
}

type pattern struct {
	a                  *Matrix
	cliques, cliquesOf [][]int
}

// signatures hashes each index's cliques and its other neighbours. A collision would only
// add fill, because a vertex takes the neighbours of all its members.
func (p *pattern) signatures() []uint64 {
	n := p.a.Rows
	signatures := make([]uint64, n)
	for i, of := range p.cliquesOf {
		for _, c := range of {
			signatures[i] += scramble(n + c)
		}
	}
	classes, _ := groupBy(signatures)
	covered := newMarks(n)
	for _, class := range classes {
		covered.clear()
		for _, c := range p.cliquesOf[class[0]] {
			for _, j := range p.cliques[c] {
				covered.add(j)
			}
		}
		for _, i := range class {
			if !covered.has(i) {
				signatures[i] += scramble(i)
			}
			index, _ := p.a.Row(i)
			for _, j := range index {
				if j != i && !covered.has(j) {
					signatures[i] += scramble(j)
				}
			}
		}
	}
	return signatures
}

// groupBy lists the indices that share each key, in order of first appearance.
func groupBy(keys []uint64) (groups [][]int, group []int) {
	group = make([]int, len(keys))
	numbers := map[uint64]int{}
	for i, key := range keys {
		number, known := numbers[key]
		if !known {
			number, numbers[key], groups = len(groups), len(groups), append(groups, nil)
		}
		group[i], groups[number] = number, append(groups[number], i)
	}
	return groups, group
}

// scramble is the output function of the SplitMix64 generator.
func scramble(i int) uint64 {
	x := uint64(i+1) * 0x9E3779B97F4A7C15
	x = (x ^ x>>30) * 0xBF58476D1CE4E5B9
	x = (x ^ x>>27) * 0x94D049BB133111EB
	return x ^ x>>31
}

// marks is a set of small integers that empties in constant time.
type marks struct {
	stamps []int
	now    int
}

func newMarks(n int) marks { return marks{make([]int, n), 1} }

func (m *marks) clear()         { m.now++ }
func (m *marks) has(i int) bool { return m.stamps[i] == m.now }

// add reports whether i is new.
func (m *marks) add(i int) bool {
	fresh := m.stamps[i] != m.now
	m.stamps[i] = m.now
	return fresh
}

func sequence(n int) []int {
	s := make([]int, n)
	for i := range s {
		s[i] = i
	}
	return s
}

// positions inverts a permutation.
func positions(order []int) []int {
	position := make([]int, len(order))
	for k, i := range order {
		position[i] = k
	}
	return position
}
