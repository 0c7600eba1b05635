package descent

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/infostruct/infostruct/dynamics/internal/algebra"
	"github.com/infostruct/infostruct/internal/linalg/dense"
)

func TestGradientEqualsDifferences(t *testing.T) {
	const states, inputs, outputs, steps = 3, 3, 2, 5
	random := rand.New(rand.NewPCG(1, 1))
	normal := func(rows, cols int) dense.Matrix {
		m := dense.New(rows, cols)
		for i := range m.Data {
			m.Data[i] = random.NormFloat64() / 2
		}
		return m
	}
	problem := &Problem{
		A: normal(states, states), B: normal(states, inputs), C: normal(outputs, states), Floor: 1,
		Controllers: []Controller{
			{Inputs: []int{2, 0}, Known: []int{0, 2, 1, 4, 3, 6, 5, 8, 7}, Counts: []int{1, 3, 5, 7, 9}},
			{Inputs: []int{1}, Known: []int{1, 3, 5}, Counts: []int{0, 0, 1, 2, 3}},
		},
	}
	for range steps {
		problem.Steps = append(problem.Steps, Step{
			normal(outputs, outputs), normal(states, outputs), normal(inputs, states), normal(inputs, inputs),
		})
	}
	l := newLoop(algebra.Products{Context: t.Context(), Threads: 1}, problem)
	frame := l.newFrame(l.forward(l.fitGains))
	costAt := func(x []float64) float64 {
		frame.move(x)
		return l.forward(nil)
	}
	x, gradient := normal(1, frame.size), make([]float64, frame.size)
	x.Scale(0.1)
	cost := costAt(x.Data)
	l.backward()
	frame.pull(gradient, 1)
	const h = 1e-5
	for i := range gradient {
		up, down := x.Clone(), x.Clone()
		up.Data[i] += h
		down.Data[i] -= h
		if want := (costAt(up.Data) - costAt(down.Data)) / (2 * h); !(math.Abs(gradient[i]-want) <= 1e-7*cost) {
			t.Errorf("derivative %d is %v, want %v", i, gradient[i], want)
		}
	}
}
