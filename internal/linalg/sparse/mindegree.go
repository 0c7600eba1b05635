package sparse

import (
	"cmp"
	"math"
	"slices"
)

// minimumDegree orders the vertices by the approximate minimum degree method of Amestoy,
// Davis and Duff. Hubs, which would make it quadratic, are set aside and come last.
func minimumDegree(g *graph) []int {
	q, hubs := newQuotient(g)
	for q.remaining > 0 {
		q.eliminate(q.queue.popLeast())
	}
	return append(q.order, hubs...)
}

// quotient is the graph during elimination. An eliminated vertex becomes an element, which
// stands for the clique of its neighbours; the others are variables.
type quotient struct {
	variables [][]int // next to a variable, or in an element
	elements  [][]int // next to a variable
	weight    []int   // of a variable; 0 once merged or eliminated
	size      []int   // of an element; 0 once absorbed
	degree    []int   // an upper bound on the weight next to a variable
	merged    [][]int // the variables that a variable has taken in
	remaining int
	order     []int
	queue     buckets

	outside          []int // the weight of an element that lies outside the newest
	hash             []int
	inPivot, touched marks
}

func newQuotient(g *graph) (q *quotient, hubs []int) {
	n := len(g.members)
	q = &quotient{
		variables: make([][]int, n), elements: make([][]int, n), merged: make([][]int, n),
		weight: make([]int, n), size: make([]int, n), degree: make([]int, n), outside: make([]int, n), hash: make([]int, n),
		inPivot: newMarks(n), touched: newMarks(n),
	}
	for v, neighbours := range g.neighbours {
		if float64(len(neighbours)) > 10*math.Sqrt(float64(n)) {
			hubs = append(hubs, v)
		} else {
			q.weight[v], q.variables[v] = g.weight(v), slices.Clone(neighbours)
			q.remaining += q.weight[v]
		}
	}
	q.queue = newBuckets(n, q.remaining)
	for v, neighbours := range q.variables {
		for _, w := range neighbours {
			q.degree[v] += q.weight[w]
		}
		if q.weight[v] > 0 {
			q.queue.push(v, q.degree[v])
		}
	}
	return q, hubs
}

func (q *quotient) eliminate(pivot int) {
	q.retire(pivot)
	clique := q.formElement(pivot)
	q.touched.clear()
	for _, v := range clique {
		q.queue.remove(v, q.degree[v])
		for _, e := range q.elements[v] {
			if q.touched.add(e) {
				q.outside[e] = q.size[e]
			}
			q.outside[e] -= q.weight[v]
		}
	}
	for _, v := range clique {
		q.prune(v, pivot)
	}
	q.mergeTwins(clique)
	clique = slices.DeleteFunc(clique, func(v int) bool { return q.weight[v] == 0 })
	for _, v := range clique {
		q.size[pivot] += q.weight[v]
	}
	for _, v := range clique {
		q.degree[v] = min(q.degree[v]+q.size[pivot], q.remaining) - q.weight[v]
		q.queue.push(v, q.degree[v])
	}
	q.variables[pivot], q.elements[pivot] = clique, nil
}

// retire appends v, and all that was merged into it, to the order.
func (q *quotient) retire(v int) {
	q.remaining -= q.weight[v]
	q.weight[v] = 0
	q.order = append(q.order, v)
	for k := len(q.order) - 1; k < len(q.order); k++ {
		q.order = append(q.order, q.merged[q.order[k]]...)
	}
}

// formElement lists the pivot's neighbours and absorbs its elements.
func (q *quotient) formElement(pivot int) (clique []int) {
	q.inPivot.clear()
	take := func(variables []int) {
		for _, v := range variables {
			if q.weight[v] > 0 && q.inPivot.add(v) {
				clique = append(clique, v)
			}
		}
	}
	take(q.variables[pivot])
	for _, e := range q.elements[pivot] {
		take(q.variables[e])
		q.size[e], q.variables[e] = 0, nil
	}
	return clique
}

// prune drops what the new element makes redundant around v, and bounds v's degree outside it.
func (q *quotient) prune(v, pivot int) {
	degree, hash := 0, 0
	elements, variables := q.elements[v][:0], q.variables[v][:0]
	for _, e := range q.elements[v] {
		if q.outside[e] <= 0 {
			q.size[e], q.variables[e] = 0, nil
		} else {
			elements, degree, hash = append(elements, e), degree+q.outside[e], hash+e
		}
	}
	for _, w := range q.variables[v] {
		if q.weight[w] > 0 && !q.inPivot.has(w) {
			variables, degree, hash = append(variables, w), degree+q.weight[w], hash+w
		}
	}
	q.elements[v], q.variables[v] = append(elements, pivot), variables
	q.degree[v], q.hash[v] = min(q.degree[v], degree), hash
	if degree == 0 {
		q.retire(v) // it has no neighbour outside the element, so it adds no fill
	}
}

// mergeTwins joins variables that have the same neighbours.
func (q *quotient) mergeTwins(clique []int) {
	byHash := slices.Clone(clique)
	slices.SortFunc(byHash, func(v, w int) int { return cmp.Or(cmp.Compare(q.hash[v], q.hash[w]), cmp.Compare(v, w)) })
	for k, v := range byHash {
		for _, w := range byHash[k+1:] {
			if q.weight[v] == 0 || q.hash[w] != q.hash[v] {
				break
			}
			if q.weight[w] > 0 && q.sameSet(q.elements[v], q.elements[w]) && q.sameSet(q.variables[v], q.variables[w]) {
				q.weight[v], q.weight[w] = q.weight[v]+q.weight[w], 0
				q.merged[v] = append(q.merged[v], w)
			}
		}
	}
}

func (q *quotient) sameSet(x, y []int) bool {
	if len(x) != len(y) {
		return false
	}
	q.touched.clear()
	for _, v := range x {
		q.touched.add(v)
	}
	return !slices.ContainsFunc(y, func(v int) bool { return !q.touched.has(v) })
}

// buckets is a priority queue with one doubly linked list for each key. -1 ends a list.
type buckets struct {
	head, next, previous []int
	least                int
}

func newBuckets(items, largestKey int) buckets {
	return buckets{head: slices.Repeat([]int{-1}, largestKey+1), next: make([]int, items), previous: make([]int, items)}
}

func (b *buckets) push(v, key int) {
	b.next[v], b.previous[v] = b.head[key], -1
	if b.head[key] >= 0 {
		b.previous[b.head[key]] = v
	}
	b.head[key], b.least = v, min(b.least, key)
}

func (b *buckets) remove(v, key int) {
	if b.next[v] >= 0 {
		b.previous[b.next[v]] = b.previous[v]
	}
	if b.previous[v] >= 0 {
		b.next[b.previous[v]] = b.next[v]
	} else {
		b.head[key] = b.next[v]
	}
}

func (b *buckets) popLeast() int {
	for b.head[b.least] < 0 {
		b.least++
	}
	v := b.head[b.least]
	b.remove(v, b.least)
	return v
}
