// Package layout places the nodes of a network that has no coordinates.
//
// It starts from pivot MDS and improves that by sparse stress majorisation. Time and memory grow
// about linearly with the network, and the same network always gives the same picture.
package layout

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"
)

const (
	wholeStress = 400 // up to so many nodes, every node is a pivot
	fewPivots   = 64
	mdsPivots   = 48
	mostWork    = 4e7 // terms times sweeps
	hubDegree   = 24  // the neighbours of a larger hub do not repel each other, which would take degree² terms
)

// Place returns a point x + iy for each node, with edges of about unit length. Edges between
// different groups are longer, so that the groups come out as regions. The picture is wider than tall.
func Place(group []int, edges [][2]int) []complex128 {
	if len(group) < 2 {
		return make([]complex128, len(group))
	}
	g := newGraph(group, edges)
	count := len(group)
	if count > wholeStress {
		count = fewPivots
	}
	pivots := g.pivots(count)
	points := pivotMDS(pivots[:min(count, mdsPivots)])
	terms := g.terms(pivots)
	rescale(points, terms)
	for range min(300, max(30, int(mostWork)/(len(group)*count))) {
		majorise(points, terms)
	}
	if len(group) > wholeStress {
		gather(points, group)
	}
	level(points)
	return points
}

// pivotMDS projects the double-centred squared distances on their two main axes.
func pivotMDS(pivots []pivot) []complex128 {
	n, k := len(pivots[0].distance), len(pivots)
	c := mat.NewDense(n, k, nil)
	rowMean, columnMean, mean := make([]float64, n), make([]float64, k), 0.0
	for j, p := range pivots {
		for i, d := range p.distance {
			rowMean[i], columnMean[j], mean = rowMean[i]+d*d/float64(k), columnMean[j]+d*d/float64(n), mean+d*d/float64(n*k)
		}
	}
	for j, p := range pivots {
		for i, d := range p.distance {
			c.Set(i, j, rowMean[i]+columnMean[j]-mean-d*d)
		}
	}
	var gram mat.SymDense
	gram.SymOuterK(1, c.T())
	var eigen mat.EigenSym
	points := make([]complex128, n)
	if eigen.Factorize(&gram, true) {
		var vectors, projected mat.Dense
		eigen.VectorsTo(&vectors)
		projected.Mul(c, vectors.Slice(0, k, k-2, k))
		for i := range points {
			points[i] = complex(projected.At(i, 1), projected.At(i, 0))
		}
	}
	return points
}

// rescale fits the points' size to the terms, and parts those that coincide.
func rescale(points []complex128, terms [][]term) {
	var wanted, found float64
	for i, list := range terms {
		for _, t := range list {
			wanted, found = wanted+t.length, found+norm(points[i]-points[t.node])
		}
	}
	const goldenAngle = 2.399963229728653
	for i := range points {
		points[i] = scaled(points[i], wanted/max(found, 1e-9)) + cmplx.Rect(0.3, goldenAngle*float64(i))
	}
}

// majorise moves each node to the weighted mean of where its terms want it.
func majorise(points []complex128, terms [][]term) {
	for i, list := range terms {
		var sum complex128
		var weight float64
		for _, t := range list {
			away := points[i] - points[t.node]
			sum += scaled(points[t.node]+scaled(away, t.length/max(norm(away), 1e-9)), t.weight)
			weight += t.weight
		}
		points[i] = scaled(sum, 1/weight)
	}
}

// gather draws each group towards its middle, which clears the borders between groups.
func gather(points []complex128, group []int) {
	sums, sizes := make([]complex128, slices.Max(group)+1), make([]float64, slices.Max(group)+1)
	for i, k := range group {
		sums[k], sizes[k] = sums[k]+points[i], sizes[k]+1
	}
	for i, k := range group {
		points[i] = scaled(points[i], 0.85) + scaled(sums[k], 0.15/sizes[k])
	}
}

// level turns the points' main axis to the horizontal.
func level(points []complex128) {
	var mean, moment complex128
	for _, p := range points {
		mean += scaled(p, 1/float64(len(points)))
	}
	for _, p := range points {
		moment += (p - mean) * (p - mean)
	}
	for i, p := range points {
		points[i] = (p - mean) * cmplx.Rect(1, -cmplx.Phase(moment)/2)
	}
}

func scaled(p complex128, by float64) complex128 { return complex(real(p)*by, imag(p)*by) }

func norm(p complex128) float64 { return math.Sqrt(real(p)*real(p) + imag(p)*imag(p)) }
