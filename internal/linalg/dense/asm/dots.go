package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const dotCols = 4

// dotTile emits C = alpha·A·B' + beta·C for a few rows of A and four of B.
// Registers 0 to 3 hold B, 4 holds A, and the rest the sums.
type dotTile struct {
	isa
	rows  int
	aRows sixRows
}

func (s isa) dots() {
	begin("dots"+s.name, "func(m, n, k int, a *float64, aRow int, b *float64, bRow int, c *float64, cRow int, alpha, beta float64)")
	s.maskTail(arg("k"))
	t := dotTile{isa: s, aRows: newSixRows(arg("aRow"))}
	overRows(s.dotRows, func(rows int) {
		t.rows = rows
		left, b, c, loop := copyOf(arg("n")), copyOf(arg("b")), copyOf(arg("c")), newLabel("columns")
		Label(string(loop))
		t.accumulate(b, left)
		t.finish(c, left)
		stride := copyOf(arg("bRow"))
		LEAQ(Mem{Base: b, Index: stride, Scale: dotCols}, b)
		ADDQ(U8(8*dotCols), c)
		SUBQ(U8(dotCols), left)
		JGT(loop)
	}, func() {
		advanceArg("a", "aRow", s.dotRows)
		advanceArg("c", "cRow", s.dotRows)
	})
	end()
}

func (t dotTile) sum(i, j int) reg.Register { return t.vec(dotCols + 1 + i*dotCols + j) }

func (t dotTile) accumulate(first, left reg.Register) {
	a, b := copyOf(arg("a")), copyOf(first)
	// Past the last row of B the tile reads the first again, and finish drops the result.
	rowsOfB := []Mem{{Base: b}}
	for j := 1; j < dotCols; j++ {
		offset, zero := multiple(j, "bRow"), copyOf(U32(0))
		CMPQ(left, U8(j))
		CMOVQLE(zero, offset)
		rowsOfB = append(rowsOfB, Mem{Base: b, Index: offset, Scale: 1})
	}
	for i := range t.rows * dotCols {
		t.zero(t.sum(0, i))
	}
	step := func(m mask) {
		for j, row := range rowsOfB {
			t.load(row, t.vec(j), m)
		}
		for i := range t.rows {
			t.load(t.aRows.at(a, i), t.vec(dotCols), m)
			for j := range dotCols {
				VFMADD231PD(t.vec(j), t.vec(dotCols), t.sum(i, j))
			}
		}
	}
	count := copyOf(arg("k"))
	DECQ(count)
	SHRQ(U8(t.lanes/4+1), count) // log₂ of 4 or 8
	repeat(count, func() {
		step(whole)
		ADDQ(U8(t.bytes()), a)
		ADDQ(U8(t.bytes()), b)
	})
	step(edge)
}

func (t dotTile) finish(first, left reg.Register) {
	count := copyOf(U32(dotCols))
	CMPQ(left, count)
	CMOVQLT(left, count)
	t.setMask(secondEdge, count)
	c, result, factor, old := copyOf(first), ymm(0), ymm(1), ymm(2)
	for i := range t.rows {
		t.reduce(i)
		VBROADCASTSD(arg("alpha"), factor)
		VMULPD(factor, result, result)
		unlessZero(arg("beta"), func() {
			VBROADCASTSD(arg("beta"), factor)
			t.load(Mem{Base: c}, old, secondEdge)
			VFMADD231PD(old, factor, result)
		})
		t.store(result, Mem{Base: c}, secondEdge)
		ADDQ(arg("cRow"), c)
	}
}

// reduce leaves the totals of row i's four sums in Y0.
func (t dotTile) reduce(i int) {
	for pair := range 2 {
		x, y := t.sum(i, 2*pair), t.sum(i, 2*pair+1)
		VUNPCKLPD(y, x, t.vec(pair))
		VUNPCKHPD(y, x, t.vec(2))
		VADDPD(t.vec(2), t.vec(pair), t.vec(pair))
		t.foldToYMM(pair, 2)
	}
	VPERM2F128(U8(0x21), ymm(1), ymm(0), ymm(2))
	VBLENDPD(U8(0b1100), ymm(1), ymm(0), ymm(0))
	VADDPD(ymm(2), ymm(0), ymm(0))
}

func (s isa) foldToYMM(v, spare int) {
	if s.wide() {
		VEXTRACTF64X4(U8(1), s.vec(v), ymm(spare))
		VADDPD(ymm(spare), ymm(v), ymm(v))
	}
}
