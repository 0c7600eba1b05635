package dense

import (
	"math"
	"slices"
	"testing"
)

func TestPanelsSolveLikeASquareFactor(t *testing.T) {
	for _, n := range []int{0, 1, 479, 480, 1001} {
		square, want := definite(seeded(), n), New(n, 53)
		for i := range want.Data {
			want.Data[i] = math.Sin(float64(i))
		}
		var results []Matrix
		for _, threads := range []int{1, 3} {
			panels, got := NewPanels(n), want.Clone()
			for i := range n {
				copy(panels.Row(i), square.Row(i))
			}
			if !panels.Cholesky(threads) {
				t.Fatalf("n = %d: no factor", n)
			}
			panels.Solve(threads, got)
			panels.Release()
			results = append(results, got)
		}
		if !slices.Equal(results[0].Data, results[1].Data) {
			t.Errorf("n = %d: the thread count changed the result", n)
		}
		Cholesky(1, square)
		SolveLeft(1, NoTrans, square, want)
		SolveLeft(1, Trans, square, want)
		for i, v := range want.Data {
			if math.Abs(results[0].Data[i]-v) > 1e-9*(1+math.Abs(v)) {
				t.Fatalf("n = %d: element %d is %v, want %v", n, i, results[0].Data[i], v)
			}
		}
	}
}

func TestPanelsRejectAnIndefiniteMatrix(t *testing.T) {
	const n = 600
	panels := NewPanels(n)
	for i := range n {
		clear(panels.Row(i))
		panels.Row(i)[i] = 1
	}
	if panels.Row(n - 1)[0] = 1.01; panels.Cholesky(2) {
		t.Error("a matrix with a negative eigenvalue was factored")
	}
}

func TestSizeClassesHoldWhatIsAsked(t *testing.T) {
	capacities := map[int]int{}
	for cells := borrowedCells; cells < 1<<22; cells += 1 + cells/97 {
		class, capacity := sizeClass(cells)
		if again, same := sizeClass(capacity); capacity < cells || capacity > cells+cells/8 || again != class || same != capacity {
			t.Fatalf("%d cells get class %d of capacity %d", cells, class, capacity)
		}
		if known, seen := capacities[class]; seen && known != capacity {
			t.Fatalf("class %d has the capacities %d and %d", class, known, capacity)
		}
		capacities[class] = capacity
	}
}
