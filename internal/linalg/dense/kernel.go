package dense

//go:generate go run -C asm . -out ../kernels_amd64.s -stubs ../stubs_amd64.go -pkg dense
//go:generate go run -C asm ./neon -out ../kernels_arm64.s

// tileRows is the height of the block of C that the product kernel keeps in registers.
const tileRows = 6

// kernel describes one set of innermost loops.
type kernel struct {
	name     string
	lanes    int // numbers in a vector; 1 is the portable code
	tileCols int
	// A packed block of B is at most depth × width, which fills half of the second-level cache.
	depth, width int
}

var portable = kernel{name: "portable", lanes: 1, tileCols: 4, depth: 256, width: 96}

// active is the best kernel of this processor. Only tests change it.
var active = availableKernels()[0]

// Kernel names the vector instructions in use: "avx512", "avx2", "neon" or "portable".
func Kernel() string { return active.name }

// panels is an operand of the product kernel, packed or not. The left operand is cut into
// panels of tileRows rows and the right into panels of tileCols columns. Element (i, j) of
// panel p is data[p*next+i*row+j*col]; col is 1 on the right.
type panels struct {
	data           []float64
	row, col, next int
}

// tiles is one call of the product kernel: C = alpha·A·B + beta·C, with A m × k, B k × n and
// no size zero. The rounding of an element does not depend on the tile it falls in.
type tiles struct {
	m, n, k     int
	a, b        panels
	c           []float64
	cRow        int
	alpha, beta float64
}

// viewLeft makes p the left operand op(a), from its element (i, j) on. Tiny products would
// spend longer copying a returned value than multiplying.
func (p *panels) viewLeft(a *Matrix, trans Op, i, j int) {
	row, col := a.steps(trans)
	p.data, p.row, p.col, p.next = a.Data[i*row+j*col:], row, col, tileRows*row
}

// viewRight makes p the right operand b, from its element (i, j) on.
func (p *panels) viewRight(b *Matrix, i, j int) {
	p.data, p.row, p.col, p.next = b.Data[i*b.Stride+j:], b.Stride, 1, active.tileCols
}

// steps returns the distances between the rows and between the columns of op(m).
func (m *Matrix) steps(trans Op) (row, col int) {
	if trans {
		return 1, m.Stride
	}
	return m.Stride, 1
}

// substitution is one call of the triangular kernel: B = T⁻¹B for a lower triangular T of
// order n > 0. T(i, j) is t[tFirst+i*tRow+j*tCol] and row i of B starts at b[bFirst+i*bRow],
// so negative strides solve an upper triangle.
type substitution struct {
	n, cols            int
	t, b               []float64
	tFirst, tRow, tCol int
	bFirst, bRow       int
	unit               bool
}

// mustHold stands in for the bounds checks that assembly lacks.
func (m *Matrix) mustHold() {
	if m.Rows > 0 && m.Cols > 0 && (m.Stride < 0 || len(m.Data) < (m.Rows-1)*m.Stride+m.Cols) {
		panic("dense: a matrix is larger than its storage")
	}
}

func mustMatch(shapesMatch bool) {
	if !shapesMatch {
		panic("dense: shapes do not match")
	}
}
