package dense

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/gonum"
)

const (
	jacobiOrder  = 8 // the largest order for which Jacobi rotations are used
	jacobiSweeps = 60
)

// SymEigen returns the eigenvalues of a symmetric A, ascending, and orthonormal eigenvectors
// as columns. It reads the lower triangle and leaves A unchanged. It reports false if an
// entry is not finite or the iteration does not converge.
func SymEigen(a Matrix) (values []float64, vectors Matrix, ok bool) {
	n := a.Rows
	mustMatch(a.Cols == n)
	storage := make([]float64, n*n+n)
	values, vectors = storage[n*n:], Of(n, n, storage[:n*n:n*n])
	vectors.CopyFrom(a)
	vectors.MirrorLower()
	switch {
	case !finite(vectors):
		return values, vectors, false
	case n <= jacobiOrder:
		return values, vectors, jacobi(values, vectors)
	}
	var solver gonum.Implementation
	size := []float64{0}
	solver.Dsyev(lapack.EVCompute, blas.Lower, n, vectors.Data, n, values, size, -1)
	work := make([]float64, int(size[0]))
	return values, vectors, solver.Dsyev(lapack.EVCompute, blas.Lower, n, vectors.Data, n, values, work, len(work))
}

// rotations holds a symmetric a and an orthogonal v such that v'·a·v stays constant.
type rotations struct {
	n    int
	a, v [jacobiOrder][jacobiOrder]float64
}

// jacobi replaces the symmetric matrix in vectors by its eigenvectors.
func jacobi(values []float64, vectors Matrix) (converged bool) {
	r := rotations{n: len(values)}
	for i := range r.n {
		copy(r.a[i][:], vectors.Row(i))
		r.v[i][i] = 1
	}
	for sweep := 0; sweep < jacobiSweeps && !converged; sweep++ {
		converged = true
		for q := range r.n {
			for p := range q {
				// An entry this small beside both diagonal entries changes neither.
				if math.Abs(r.a[p][q]) > 0x1p-53*min(math.Abs(r.a[p][p]), math.Abs(r.a[q][q])) {
					r.annihilate(p, q)
					converged = false
				}
			}
		}
	}
	for i := range r.n {
		place := 0
		for j := range r.n {
			if r.a[j][j] < r.a[i][i] || r.a[j][j] == r.a[i][i] && j < i {
				place++
			}
		}
		values[place] = r.a[i][i]
		for j := range r.n {
			vectors.Set(j, place, r.v[i][j])
		}
	}
	return converged && finite(Of(1, r.n, values))
}

func (r *rotations) annihilate(p, q int) {
	ap, aq, vp, vq := &r.a[p], &r.a[q], &r.v[p], &r.v[q]
	theta := (aq[q]/2 - ap[p]/2) / ap[q]
	t, c := 0.5/theta, 1.0 // exact to rounding for a small angle
	if math.Abs(theta) < 1e8 {
		t = 1 / (theta + math.Copysign(math.Sqrt(theta*theta+1), theta))
		c = 1 / math.Sqrt(t*t+1)
	}
	s := t * c
	pp, qq := ap[p]-t*ap[q], aq[q]+t*ap[q]
	for k := range r.n {
		x, y := c*ap[k]-s*aq[k], s*ap[k]+c*aq[k]
		ap[k], aq[k], r.a[k][p], r.a[k][q] = x, y, x, y
		vp[k], vq[k] = c*vp[k]-s*vq[k], s*vp[k]+c*vq[k]
	}
	ap[p], aq[q], ap[q], aq[p] = pp, qq, 0, 0
}
