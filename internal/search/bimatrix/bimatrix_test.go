package bimatrix

import (
	"math"
	"math/rand/v2"
	"testing"
)

// Small whole numbers make many ties, which is what trips a pivoting rule.
func TestNeitherPlayerGainsInDegenerateGames(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for trial := range 600 {
		rows, cols, levels := 1+random.IntN(25), 1+random.IntN(25), []int{2, 4, 1000}[trial%3]
		var costs [2][][]float64
		for range rows {
			first, second := make([]float64, cols), make([]float64, cols)
			for j := range cols {
				if first[j], second[j] = float64(random.IntN(levels)), float64(random.IntN(levels)); trial%2 == 0 {
					second[j] = -first[j]
				}
			}
			costs[0], costs[1] = append(costs[0], first), append(costs[1], second)
		}
		p, ok := Solve(costs[0], costs[1])
		if !ok {
			t.Fatalf("trial %d: no equilibrium", trial)
		}
		against := [2][]float64{make([]float64, rows), make([]float64, cols)}
		var values [2]float64
		for i := range rows {
			for j := range cols {
				against[0][i], against[1][j] = against[0][i]+p[1][j]*costs[0][i][j], against[1][j]+p[0][i]*costs[1][i][j]
				values[0], values[1] = values[0]+p[0][i]*p[1][j]*costs[0][i][j], values[1]+p[0][i]*p[1][j]*costs[1][i][j]
			}
		}
		for player, each := range against {
			for _, cost := range each {
				if cost < values[player]-1e-9*float64(levels) {
					t.Fatalf("trial %d: player %d can lower its cost from %v to %v", trial, player, values[player], cost)
				}
			}
		}
	}
}

func TestForbiddenCellsAreAvoided(t *testing.T) {
	inf := math.Inf(1)
	costs := [][]float64{{inf, 3}, {2, inf}}
	if p, ok := Solve(costs, costs); !ok || p[0][0]*p[1][0]+p[0][1]*p[1][1] > 0 {
		t.Errorf("got %v, %v", p, ok)
	}
	if p, ok := Solve([][]float64{{inf}}, [][]float64{{inf}}); ok {
		t.Errorf("got %v for a game with no cell to play", p)
	}
}
