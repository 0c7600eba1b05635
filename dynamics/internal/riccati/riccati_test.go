package riccati_test

import (
	"errors"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/infostruct/infostruct/dynamics/internal/algebra"
	"github.com/infostruct/infostruct/dynamics/internal/riccati"
	"github.com/infostruct/infostruct/internal/linalg/dense"
)

type data struct {
	algebra.Products
	a, w, c, v dense.Matrix
}

func normal(random *rand.Rand, rows, cols int) dense.Matrix {
	m := dense.New(rows, cols)
	for i := range m.Data {
		m.Data[i] = random.NormFloat64()
	}
	return m
}

// randomData has correlated noises on its rows, and a W of the given rank.
func randomData(t *testing.T, seed uint64, n, rows, rank int, radius float64) data {
	p, random := algebra.Products{Context: t.Context(), Threads: 1}, rand.New(rand.NewPCG(seed, 2))
	a, largest := normal(random, n, n), 0.0
	var eigen mat.Eigen
	eigen.Factorize(a, mat.EigenNone)
	for _, value := range eigen.Values(nil) {
		largest = max(largest, cmplx.Abs(value))
	}
	a.Scale(radius / largest)
	w, v := normal(random, n, rank), normal(random, rows, 2*rows)
	return data{p, a, p.MulT(w, w), normal(random, rows, n), p.MulT(v, v)}
}

func (d data) equation(t *testing.T) *riccati.Equation {
	t.Helper()
	e, err := riccati.New(d.Products, d.a, d.w, d.c, d.v)
	if err != nil {
		t.Fatal(err)
	}
	return e
}

func (d data) solve(t *testing.T, rows ...int) *riccati.Solution {
	t.Helper()
	s, err := d.equation(t).Solve(d.Products, rows)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// iterate runs the textbook recursion from the identity.
func (d data) iterate(rows []int, steps int) dense.Matrix {
	x, c := dense.Identity(d.a.Rows), d.c.PickRows(rows)
	for range steps {
		shown := d.Mul(c, x)
		solved := shown.Clone()
		dense.FactorLU(1, d.Sandwich(d.v.Pick(rows, rows), c, x)).Solve(1, dense.NoTrans, solved)
		x = d.Sandwich(d.w, d.a, d.SubMul(x, shown.Transposed(), solved))
	}
	return x
}

func TestDoublingEqualsTheRecursion(t *testing.T) {
	for seed := range uint64(24) {
		rank, radius := int(seed%4), []float64{0.9, 1.2, 2}[seed%3]
		d, rows := randomData(t, seed, 5, 3, rank, radius), []int{0, 2}
		if seed%8 > 5 {
			d.v.Zero()
		}
		got, want := d.solve(t, rows...), d.iterate(rows, 1500)
		if miss := algebra.Norm(algebra.Add(want, -1, got.X)); !(miss <= 1e-8*(1+algebra.Norm(got.X))) || !got.Damped {
			t.Errorf("seed %d: off by %v, damped %v", seed, miss, got.Damped)
		}
	}
}

// A random walk that is seen through much noise settles only after millions of steps.
func TestSlowModeIsNotMistakenForSettled(t *testing.T) {
	const w = 1e-12
	d := data{algebra.Products{Context: t.Context()}, dense.Of(2, 2, []float64{0.5, 0, 0, 1}),
		dense.Of(2, 2, []float64{1, 0, 0, w}), dense.Identity(2), dense.Identity(2)}
	if got, want := d.solve(t, 0, 1).X.At(1, 1), (w+math.Sqrt(w*w+4*w))/2; !(math.Abs(got/want-1) < 1e-8) {
		t.Errorf("got %v, want %v", got, want)
	}
	d.w.Set(1, 1, 0)
	if s := d.solve(t, 0, 1); s.X.At(1, 1) != 0 || s.Damped {
		t.Errorf("a constant has the variance %v, damped %v", s.X.At(1, 1), s.Damped)
	}
}

// The modes are a double integrator, twice 1.5, and 0.5, in coordinates that hide the zeros.
func TestHiddenModes(t *testing.T) {
	d := randomData(t, 1, 5, 5, 5, 1)
	modal := dense.New(5, 5)
	for i, value := range []float64{1, 1, 1.5, 1.5, 0.5} {
		modal.Set(i, i, value)
	}
	modal.Set(0, 1, 1)
	d.a = d.Mul(modal, d.c)
	dense.FactorLU(1, d.c.Clone()).Solve(1, dense.NoTrans, d.a)
	e, last := d.equation(t), math.Inf(1)
	for _, c := range []struct {
		rows  []int
		worst float64
	}{{[]int{4}, 1.5}, {[]int{1, 2}, 1.5}, {[]int{1, 2, 3}, 1}, {[]int{0, 2, 3}, 0}} {
		modes := e.Hidden(d.Products, c.rows)
		_, err := e.Solve(d.Products, c.rows)
		if c.worst == 0 && err != nil ||
			c.worst > 0 && (!errors.Is(err, riccati.ErrHidden) || cmplx.Abs(modes[0].Eigenvalue-complex(c.worst, 0)) > 1e-6) {
			t.Errorf("rows %v hide %v: %v", c.rows, modes, err)
		}
		deficit := e.Deficit(d.Products, c.rows)
		if !(deficit < last) {
			t.Errorf("rows %v have the deficit %v, after %v", c.rows, deficit, last)
		}
		last = deficit
	}
}

func TestScreenEqualsDoubling(t *testing.T) {
	for seed := range uint64(6) {
		d := randomData(t, seed, 20, 6, 3+17*int(seed%2), []float64{0.9, 0.99, 1.05}[seed%3])
		for i, value := range d.w.Data { // as in a file, which leaves a singular W indefinite
			d.w.Data[i] = math.Round(value*1e11) / 1e11
		}
		weight := normal(rand.New(rand.NewPCG(seed, 3)), 2, 20)
		costOf := func(s *riccati.Solution) float64 { return algebra.Inner(d.Mul(weight, s.Posterior), weight) }
		from := d.solve(t, 1, 3)
		screen := from.Screen(d.Products, weight)
		for _, rows := range [][]int{{1, 3}, {0, 1, 3}, {1, 2, 3, 4, 5}, {2, 3}, {0, 4, 5}} {
			want := costOf(d.solve(t, rows...))
			got := screen.Costs(d.Products, costOf(from), []riccati.Trial{
				{Rows: rows, Cutoff: want / 2}, {Rows: rows, Cutoff: want * (1 + 1e-9)},
			})
			if !(got[0] > want/2 && got[0] <= want*(1+1e-10)) || !(math.Abs(got[1]/want-1) < 1e-10) {
				t.Errorf("seed %d, rows %v: got %v, want %v", seed, rows, got, want)
			}
		}
	}
}

// The row is all but exact, and sees the noise through a zero at 2. From X = W the recursion barely moves,
// but that filter inverts the zero, and is unstable.
func TestUnstableRestingPointIsPassedBy(t *testing.T) {
	d := data{algebra.Products{Context: t.Context()}, dense.Of(2, 2, []float64{0, 0, 1, 0}),
		dense.Of(2, 2, []float64{1, 0, 0, 0}), dense.Of(1, 2, []float64{1, -2}), dense.Of(1, 1, []float64{1e-45})}
	if s := d.solve(t, 0); !(math.Abs(s.X.At(1, 1)-0.75) < 1e-9) || !s.Damped {
		t.Errorf("got %v, damped %v", s.X, s.Damped)
	}
}

// Without shifts, the slowest mode of this rod would outlast the steps that a trial may take.
func TestScreenCopesWithSlowModes(t *testing.T) {
	const n = 20
	d := data{algebra.Products{Context: t.Context(), Threads: 1}, dense.Identity(n), dense.Identity(n), dense.Identity(n), dense.Identity(n)}
	for i := range n - 1 {
		for _, ends := range [][2]int{{i, i + 1}, {i + 1, i}} {
			d.a.Add(ends[0], ends[1], 0.02)
			d.a.Add(ends[0], ends[0], -0.02)
		}
	}
	costOf := func(s *riccati.Solution) float64 { return algebra.Inner(s.Posterior, dense.Identity(n)) }
	from := d.solve(t, 0)
	all := [][]int{{0, 1}, {0, 2, 19}, {1}, {9}}
	var trials []riccati.Trial
	for _, rows := range all {
		trials = append(trials, riccati.Trial{Rows: rows, Cutoff: math.Inf(1)})
	}
	for k, got := range from.Screen(d.Products, dense.Identity(n)).Costs(d.Products, costOf(from), trials) {
		if want := costOf(d.solve(t, all[k]...)); !(math.Abs(got/want-1) < 1e-10) {
			t.Errorf("rows %v: got %v, want %v", all[k], got, want)
		}
	}
}

// Whatever the cutoff, a trial gives the cost or a true floor. The rows show an undamped mode only faintly, so that
// most of their gain comes late, and at −1 no shift helps. The floor is then within a factor of two of being tight.
func TestScreenGivesTheCostOrATrueFloor(t *testing.T) {
	const n = 20
	p, weight := algebra.Products{Context: t.Context(), Threads: 1}, dense.Identity(n).RowRange(0, 1)
	d := data{p, dense.New(n, n), dense.Identity(n), dense.New(3, n), dense.Identity(3)}
	d.a.Set(0, 0, -1)
	for row, strength := range []float64{0.02, 0.01, 0.021} {
		d.c.Set(row, 0, strength)
	}
	costOf := func(s *riccati.Solution) float64 { return s.Posterior.At(0, 0) }
	from := d.solve(t, 0)
	for _, rows := range [][]int{{0, 1}, {2}, {1, 2}} {
		want := costOf(d.solve(t, rows...))
		for _, share := range []float64{0.5, 0.99, 0.9999, 1.0001, 1.01} {
			trial := riccati.Trial{Rows: rows, Cutoff: share * want}
			got := from.Screen(p, weight).Costs(p, costOf(from), []riccati.Trial{trial})[0]
			exact, floor := math.Abs(got/want-1) < 1e-10, trial.Cutoff < got && got < want*(1-1e-10)
			if share > 1 && !exact || share < 1 && !floor {
				t.Errorf("rows %v, cutoff %v: got %v for a cost of %v", rows, trial.Cutoff, got, want)
			}
		}
	}
}
