package layout

import (
	"math/cmplx"
	"slices"
	"testing"
)

// mesh is a square lattice whose quadrants are the groups.
func mesh(side int) (group []int, edges [][2]int) {
	for i := range side * side {
		row, column := i/side, i%side
		group = append(group, 2*(2*row/side)+2*column/side)
		if column > 0 {
			edges = append(edges, [2]int{i - 1, i})
		}
		if row > 0 {
			edges = append(edges, [2]int{i - side, i})
		}
	}
	return group, edges
}

func TestGroupsComeOutAsRegions(t *testing.T) {
	for _, side := range []int{8, 30} {
		group, edges := mesh(side)
		points := Place(group, edges)
		if !slices.Equal(points, Place(group, edges)) {
			t.Error("two runs differ")
		}
		var centres [4]complex128
		for i, p := range points {
			centres[group[i]] += scaled(p, 4/float64(len(points)))
		}
		for i, p := range points {
			for k, centre := range centres {
				if !(norm(p-centres[group[i]]) <= norm(p-centre)) {
					t.Fatalf("side %d: node %d of group %d lies nearer to group %d", side, i, group[i], k)
				}
			}
		}
		for _, e := range edges {
			if d := norm(points[e[0]] - points[e[1]]); group[e[0]] == group[e[1]] && (d < 0.3 || d > 2.5) {
				t.Fatalf("side %d: the edge %v has length %v", side, e, d)
			}
		}
	}
}

func TestOddGraphs(t *testing.T) {
	for name, c := range map[string]struct {
		group []int
		edges [][2]int
	}{
		"none":            {},
		"one":             {[]int{0}, [][2]int{{0, 0}}},
		"parallel":        {[]int{0, 1}, [][2]int{{0, 1}, {1, 0}}},
		"star and island": {[]int{0, 0, 0, 0, 1, 1}, [][2]int{{0, 1}, {0, 2}, {0, 3}, {4, 5}}},
		"no edges":        {make([]int, 5), nil},
	} {
		points := Place(c.group, c.edges)
		for i, p := range points {
			if cmplx.IsNaN(p) || slices.ContainsFunc(points[:i], func(q complex128) bool { return norm(p-q) < 0.3 }) {
				t.Errorf("%s: %v", name, points)
			}
		}
	}
}

func BenchmarkTenThousand(b *testing.B) {
	group, edges := mesh(100)
	for b.Loop() {
		Place(group, edges)
	}
}
