package partition

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/infostruct/infostruct/internal/testutil/testkit"
)

func TestMain(m *testing.M) { testkit.Main(m) }

func members(partOf []int, parts int) [][]int {
	nodes := make([][]int, parts)
	for node, part := range partOf {
		nodes[part] = append(nodes[part], node)
	}
	return nodes
}

func TestPartsAreConnectedWithinEachComponent(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := rapid.IntRange(1, 40).Draw(t, "nodes")
		edges := make([][2]int, rapid.IntRange(0, 3*n).Draw(t, "edges"))
		for k := range edges {
			edges[k] = [2]int{rapid.IntRange(0, n-1).Draw(t, "from"), rapid.IntRange(0, n-1).Draw(t, "to")}
		}
		g, parts := New(n, edges), rapid.IntRange(1, n).Draw(t, "parts")
		componentOf := make([]int, n)
		for k, component := range g.Components() {
			for _, node := range component {
				componentOf[node] = k
			}
		}
		for part, nodes := range members(g.Split(parts), parts) {
			touched := map[int]bool{}
			for _, node := range nodes {
				touched[componentOf[node]] = true
			}
			if pieces := len(g.induced(nodes).Components()); pieces == 0 || pieces != len(touched) {
				t.Fatalf("part %d is %v, in %d pieces", part, nodes, pieces)
			}
		}
	})
}

func TestALatticeSplitsEvenlyWithShortBorders(t *testing.T) {
	const side = 24
	var edges [][2]int
	for i := range side {
		for j := range side - 1 {
			edges = append(edges, [2]int{i*side + j, i*side + j + 1}, [2]int{j*side + i, (j+1)*side + i})
		}
	}
	for parts := 2; parts <= 7; parts++ {
		partOf := New(side*side, edges).Split(parts)
		for _, nodes := range members(partOf, parts) {
			if share := float64(len(nodes)*parts) / (side * side); share < 0.8 || share > 1.2 {
				t.Errorf("one of %d parts has %.2f of its share", parts, share)
			}
		}
		border := slices.DeleteFunc(slices.Clone(edges), func(e [2]int) bool { return partOf[e[0]] == partOf[e[1]] })
		if stripes := (parts - 1) * side; len(border) > stripes*3/2 {
			t.Errorf("%d parts cut %d edges, where stripes cut %d", parts, len(border), stripes)
		}
	}
}

func TestTwoClustersPartAtTheirBridge(t *testing.T) {
	g := New(6, [][2]int{{0, 2}, {2, 4}, {4, 0}, {1, 3}, {3, 5}, {5, 1}, {4, 5}})
	if got := g.Split(2); !slices.Equal(got, []int{0, 1, 0, 1, 0, 1}) {
		t.Errorf("got %v", got)
	}
}
