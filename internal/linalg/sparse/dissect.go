package sparse

import (
	"math"
	"slices"
)

// dissect orders the vertices by nested dissection, cutting along levels of a breadth-first
// search (George and Liu's method). On large meshes it leaves less fill than minimum degree.
func dissect(g *graph) []int {
	n := len(g.members)
	d := dissection{graph: g, part: make([]int, n), level: make([]int, n), seen: newMarks(n)}
	d.split(sequence(n), 0)
	return d.order
}

const (
	// leastShare is the least share of a part's weight on either side of a cut.
	leastShare = 0.2
	// maxCuts bounds the nesting, and so the time, on graphs that do not cut evenly.
	maxCuts = 40
)

type dissection struct {
	*graph
	part  []int // a search stays among vertices with the same label
	parts int
	level []int
	seen  marks
	order []int
}

// split orders each connected piece of the vertices: both sides of its cut, then the cut.
func (d *dissection) split(vertices []int, depth int) {
	label := d.relabel(vertices)
	for _, v := range vertices {
		if d.part[v] != label {
			continue
		}
		piece := d.search(v)
		d.relabel(piece)
		var cut []int
		if depth < maxCuts {
			cut = d.bestCut(piece)
		}
		if cut == nil {
			d.order = append(d.order, piece...)
			continue
		}
		cutLabel := d.relabel(cut)
		d.split(slices.DeleteFunc(piece, func(v int) bool { return d.part[v] == cutLabel }), depth+1)
		d.order = append(d.order, cut...)
	}
}

func (d *dissection) relabel(vertices []int) int {
	d.parts++
	for _, v := range vertices {
		d.part[v] = d.parts
	}
	return d.parts
}

// search lists root's piece by distance, which it leaves in level.
func (d *dissection) search(root int) []int {
	d.seen.clear()
	d.seen.add(root)
	d.level[root] = 0
	queue := []int{root}
	for k := 0; k < len(queue); k++ {
		v := queue[k]
		for _, w := range d.neighbours[v] {
			if d.part[w] == d.part[root] && d.seen.add(w) {
				d.level[w], queue = d.level[v]+1, append(queue, w)
			}
		}
	}
	return queue
}

// bestCut tries searches from a few far ends of a piece. It returns nil if none gives a cut.
func (d *dissection) bestCut(piece []int) (cut []int) {
	best := math.Inf(1)
	for range 3 {
		piece = d.search(d.farthest(piece))
		if candidate, cost := d.levelCut(piece); cost < best {
			cut, best = candidate, cost
		}
	}
	return cut
}

// farthest picks the vertex of the last level with the fewest neighbours in the piece: a corner.
func (d *dissection) farthest(piece []int) (corner int) {
	last, fewest := d.level[piece[len(piece)-1]], math.MaxInt
	for k := len(piece) - 1; k >= 0 && d.level[piece[k]] == last; k-- {
		v, count := piece[k], 0
		for _, w := range d.neighbours[v] {
			if d.part[w] == d.part[v] {
				count++
			}
		}
		if count < fewest {
			corner, fewest = v, count
		}
	}
	return corner
}

// levelCut finds the level whose vertices that touch the next are lightest for the balance they give.
func (d *dissection) levelCut(piece []int) (cut []int, cost float64) {
	levels := d.level[piece[len(piece)-1]] + 1
	borders, weights, total := make([][]int, levels), make([]float64, levels), 0.0
	for _, v := range piece {
		level := d.level[v]
		weights[level] += float64(d.weight(v))
		total += float64(d.weight(v))
		if slices.ContainsFunc(d.neighbours[v], func(w int) bool { return d.part[w] == d.part[v] && d.level[w] > level }) {
			borders[level] = append(borders[level], v)
		}
	}
	cost = math.Inf(1)
	beyond := total
	for level, border := range borders {
		beyond -= weights[level]
		width := 0.0
		for _, v := range border {
			width += float64(d.weight(v))
		}
		before := total - beyond - width
		if c := width / (before * beyond); min(before, beyond) >= leastShare*(before+beyond) && c < cost {
			cut, cost = border, c
		}
	}
	return cut, cost
}
