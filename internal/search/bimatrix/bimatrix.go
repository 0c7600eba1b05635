// Package bimatrix finds a Nash equilibrium of a finite two-player game by the Lemke–Howson method.
package bimatrix

import (
	"math"
	"slices"

	"github.com/infostruct/infostruct/internal/linalg/dense"
)

// Solve returns each player's probabilities. rowCosts[i][j] and colCosts[i][j] are their costs
// when they play i and j. A cell of +Inf is one that must not be played; Solve reports false if
// it finds no equilibrium that avoids them.
func Solve(rowCosts, colCosts [][]float64) (probabilities [2][]float64, ok bool) {
	a, b := payoffs(rowCosts), payoffs(colCosts).Transposed()
	least := 1e-6
	// Rounding can spoil a long path, so each result is checked and another start is tried.
	for label := 0; label < a.Rows+a.Cols && least > 1e-12; label++ {
		found, ended := followPath(a, b, label)
		if !ended || playsForbidden(rowCosts, found) {
			continue
		}
		if r := max(regret(a, found[0], found[1]), regret(b, found[1], found[0])); r < least {
			probabilities, least, ok = found, r, true
		}
	}
	return probabilities, ok
}

// payoffs turns costs into payoffs between 1 and 3, which has the same equilibria.
func payoffs(costs [][]float64) dense.Matrix {
	low, high := math.Inf(1), math.Inf(-1)
	for _, cost := range slices.Concat(costs...) {
		if !math.IsInf(cost, 1) {
			low, high = min(low, cost), max(high, cost)
		}
	}
	p := dense.New(len(costs), len(costs[0]))
	for i, row := range costs {
		for j, cost := range row {
			switch {
			case math.IsInf(cost, 1):
				p.Set(i, j, 1)
			case high > low:
				p.Set(i, j, 2+(high-cost)/(high-low))
			default:
				p.Set(i, j, 2)
			}
		}
	}
	return p
}

func playsForbidden(costs [][]float64, play [2][]float64) bool {
	for i, row := range costs {
		for j, cost := range row {
			if math.IsInf(cost, 1) && play[0][i]*play[1][j] > 0 {
				return true
			}
		}
	}
	return false
}

func regret(payoff dense.Matrix, own, other []float64) float64 {
	each := dense.Mul(1, dense.NoTrans, dense.NoTrans, payoff, dense.Of(len(other), 1, other)).Data
	return slices.Max(each) - dense.Dot(own, each)
}

// tableau is one player's best-response polytope. Its columns are the labels, then the right-hand side.
type tableau struct {
	dense.Matrix
	basis []int
	slack int // the first slack's label
}

func newTableau(payoff dense.Matrix, variables, slack int) *tableau {
	t := &tableau{Matrix: dense.New(payoff.Rows, payoff.Rows+payoff.Cols+1), slack: slack}
	t.ColRange(variables, variables+payoff.Cols).CopyFrom(payoff)
	for i := range t.Rows {
		t.Set(i, slack+i, 1)
		t.Set(i, t.Cols-1, 1)
		t.basis = append(t.basis, slack+i)
	}
	return t
}

// pivot brings a label into the basis and returns the one that leaves, or -1.
func (t *tableau) pivot(entering int) int {
	row := -1
	for i := range t.Rows {
		if t.At(i, entering) > 1e-10 && (row < 0 || t.precedes(i, row, entering)) {
			row = i
		}
	}
	if row < 0 {
		return -1
	}
	t.RowRange(row, row+1).Scale(1 / t.At(row, entering))
	for i := range t.Rows {
		if i != row {
			dense.Axpy(-t.At(i, entering), t.Row(row), t.Row(i))
		}
	}
	leaving := t.basis[row]
	t.basis[row] = entering
	return leaving
}

// precedes is the lexicographic ratio test, which keeps ties from making the path cycle.
func (t *tableau) precedes(i, j, entering int) bool {
	for k := -1; k < t.Rows; k++ {
		column := t.slack + k
		if k < 0 {
			column = t.Cols - 1
		}
		if d := t.At(i, column)/t.At(i, entering) - t.At(j, column)/t.At(j, entering); math.Abs(d) > 1e-13 {
			return d < 0
		}
	}
	return false
}

// probabilities reads off the variables with labels [first, first+count), scaled to sum to 1, or nil.
func (t *tableau) probabilities(first, count int) []float64 {
	p, sum := make([]float64, count), 0.0
	for i, label := range t.basis {
		if v := t.At(i, t.Cols-1); label >= first && label < first+count && v > 1e-13 {
			p[label-first], sum = v, sum+v
		}
	}
	if sum == 0 {
		return nil
	}
	for i := range p {
		p[i] /= sum
	}
	return p
}

// followPath drops one label and pivots in turn until it comes back.
func followPath(a, b dense.Matrix, dropped int) (play [2][]float64, ended bool) {
	m, n := a.Rows, a.Cols
	tableaux := [2]*tableau{newTableau(b, 0, m), newTableau(a, m, 0)}
	turn, label := 0, dropped
	if dropped >= m {
		turn = 1
	}
	for range 1000 * (m + n) {
		if label = tableaux[turn].pivot(label); label < 0 {
			break
		}
		if turn = 1 - turn; label == dropped {
			play = [2][]float64{tableaux[0].probabilities(0, m), tableaux[1].probabilities(m, n)}
			return play, play[0] != nil && play[1] != nil
		}
	}
	return play, false
}
