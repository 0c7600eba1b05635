package dense

import "github.com/infostruct/infostruct/internal/base/parallel"

// product is a Gemm or Syrk that has to be cut into blocks.
//
// How an element is rounded depends on byDots and depth, which follow from the shapes alone.
// So C may be cut among threads in any way.
type product struct {
	transA, transB Op
	lower          bool // only the lower triangle of C is wanted
	alpha, beta    float64
	a, b, c        Matrix
	k              int

	byDots       bool // rows of A meet rows of B, with no transposing
	packA, packB bool
	depth, width int // of a block of op(B)
}

const (
	// streamedOperand is the size above which an operand comes from beyond the second-level cache.
	streamedOperand = 1 << 16
	// streams is how many rows of such an operand the processor can prefetch side by side.
	streams = 16
	// taskSide bounds the block of C that one thread takes at a time, and so the packed A.
	taskSide = 1536
)

func (p *product) plan() {
	m, n, k := p.c.Rows, p.c.Cols, p.k
	p.byDots = p.transB == Trans && p.transA == NoTrans && !p.lower && (m <= 2*tileRows && k >= 16 || n <= 4 && k >= 32)
	if p.byDots {
		return
	}
	p.packB = p.transB == Trans || m > 4*tileRows && k*n > cachedOperand
	p.packA = p.transA == Trans && n > 64 && m > 64 && m*k > 4*cachedOperand
	p.depth, p.width = active.depth, active.width
	switch {
	case p.transA == Trans && !p.packA && m > 64 && m*k > streamedOperand:
		p.depth = streams
	case !p.packB && n > 64 && k*n > streamedOperand:
		p.depth, p.width = streams, 256
	case p.transB == Trans && m <= 4*tileRows:
		p.width = 32
	}
	p.depth = ceilDiv(k, ceilDiv(k, p.depth))
	if p.packB && p.depth <= 16 {
		p.width = max(p.width, 256)
	}
}

func (p *product) run(threads int) {
	p.plan()
	m, n := p.c.Rows, p.c.Cols
	threads = min(threads, m*n*p.k/parallelWork)
	if threads > 1 {
		p.runParallel(threads)
		return
	}
	height := roundUp(ceilDiv(m, ceilDiv(m, taskSide)), tileRows)
	for i := 0; i < m; i += height {
		p.block(i, min(m, i+height), 0, n)
	}
}

// runParallel takes p by value so that only this path moves it to the heap.
func (p product) runParallel(threads int) {
	m, n := p.c.Rows, p.c.Cols
	down, across := ceilDiv(m, taskSide), 1
	switch {
	case p.lower:
		across = max(2*threads, ceilDiv(n, taskSide))
		if !p.packA {
			across = max(across, ceilDiv(n, p.width))
		}
	case n >= m || n >= 256*threads:
		across = threads
		if !p.packA && n >= 1024*threads {
			across *= 4
		}
	default:
		down = roundUp(down, threads)
	}
	height, width := roundUp(ceilDiv(m, down), tileRows), roundUp(ceilDiv(n, across), active.tileCols)
	down, across = ceilDiv(m, height), ceilDiv(n, width)
	parallel.For(threads, down*across, func(task int) {
		i, j := task%down*height, task/down*width
		p.block(i, min(m, i+height), j, min(n, j+width))
	})
}

// block computes rows [top, bottom) and columns [from, to) of C.
func (p *product) block(top, bottom, from, to int) {
	if p.lower {
		top, to = max(top, from), min(to, bottom)
		if top >= bottom {
			return
		}
	}
	if p.byDots {
		p.blockByDots(top, bottom, from, to)
		return
	}
	var forA, forB []float64
	if p.packA || p.packB {
		sizeA, sizeB := 0, p.depth*p.width
		if p.packA {
			sizeA = p.depth * roundUp(bottom-top, tileRows)
		}
		s := borrow(sizeA + sizeB)
		defer s.release()
		forB, forA = s.data[:sizeB], s.data[sizeB:]
	}
	t := tiles{m: bottom - top, cRow: p.c.Stride, alpha: p.alpha, beta: p.beta}
	for inner := 0; inner < p.k; inner += p.depth {
		t.k = min(p.depth, p.k-inner)
		t.a = p.leftBlock(forA, top, inner, t.m, t.k)
		for j := from; j < to; j += p.width {
			t.n, t.c = min(p.width, to-j), p.c.Data[top*p.c.Stride+j:]
			t.b = p.rightBlock(forB, inner, j, t.k, t.n)
			if p.lower {
				t.runLower(top - j)
			} else {
				t.run()
			}
		}
		t.beta = 1
	}
}

func (p *product) blockByDots(top, bottom, from, to int) {
	a, width := p.a.RowRange(top, bottom), roundUp(ceilDiv(streamedOperand/2, p.k), 4)
	for j := from; j < to; j += width {
		end := min(to, j+width)
		b, c := p.b.RowRange(j, end), p.c.View(top, j, bottom-top, end-j)
		dots(p.alpha, &a, &b, p.beta, &c)
	}
}
