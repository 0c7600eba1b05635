package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	tileRows = 6
	unroll   = 4
)

// productTile emits C = alpha·A·B + beta·C for one tile, which stays in registers.
type productTile struct {
	isa
	rows          int
	span          span
	aRows         sixRows
	bStep         reg.Register
	b, c, comingA reg.Register
}

func (s isa) product() {
	begin("product"+s.name, "func(m, n, k int, a *float64, aRow, aStep, aPanel, aShare int, "+
		"b *float64, bStep, bPanel int, c *float64, cRow int, alpha, beta float64)")
	s.maskTail(arg("n"))
	t := productTile{isa: s, aRows: newSixRows(arg("aRow")), bStep: copyOf(arg("bStep"))}
	overRows(tileRows, func(rows int) {
		t.rows, t.b, t.c = rows, copyOf(arg("b")), copyOf(arg("c"))
		t.comingA = copyOf(arg("a"))
		ADDQ(arg("aPanel"), t.comingA)
		s.overColumns(arg("n"), s.tileVectors, func(sp span) {
			t.span = sp
			t.accumulate()
			t.finish()
		}, func() {
			ADDQ(arg("bPanel"), t.b)
			ADDQ(U32(s.tileVectors*s.bytes()), t.c)
		})
	}, func() {
		advanceArg("a", "aPanel", 1)
		advanceArg("c", "cRow", tileRows)
	})
	end()
}

// The first registers hold a row of B, the next an element of A, and the rest the sums.
func (t productTile) element() reg.Register { return t.vec(t.tileVectors) }
func (t productTile) sum(i, v int) reg.Register {
	return t.vec(t.tileVectors + 1 + i*t.tileVectors + v)
}

func (t productTile) eachSum(do func(sum reg.Register)) {
	for i := range t.rows {
		for v := range t.span.vectors {
			do(t.sum(i, v))
		}
	}
}

func (t productTile) eachOfC(do func(sum reg.Register, c Mem, m mask)) {
	row := copyOf(t.c)
	for i := range t.rows {
		if i > 0 {
			ADDQ(arg("cRow"), row)
		}
		for v := range t.span.vectors {
			do(t.sum(i, v), t.at(row, v), t.span.mask(v))
		}
	}
}

func (t productTile) accumulate() {
	t.eachSum(t.zero)
	full := t.rows == tileRows && t.span.last == whole
	if full {
		t.eachOfC(func(_ reg.Register, c Mem, _ mask) { PREFETCHT0(c) })
	}
	a, b, count := copyOf(arg("a")), copyOf(t.b), copyOf(arg("k"))
	if full {
		// Each tile along a row of tiles prefetches its share of the next panel of A.
		coming := copyOf(t.comingA)
		ADDQ(arg("aShare"), t.comingA)
		SHRQ(U8(2), count)
		repeat(count, func() {
			PREFETCHT1(Mem{Base: coming})
			ADDQ(U8(8*unroll), coming)
			for range unroll {
				t.step(a, b)
			}
		})
		MOVQ(arg("k"), count)
		ANDQ(U8(unroll-1), count)
	}
	repeat(count, func() { t.step(a, b) })
}

func (t productTile) step(a, b reg.Register) {
	for v := range t.span.vectors {
		t.load(t.at(b, v), t.vec(v), t.span.mask(v))
	}
	for i := range t.rows {
		VBROADCASTSD(t.aRows.at(a, i), t.element())
		for v := range t.span.vectors {
			VFMADD231PD(t.vec(v), t.element(), t.sum(i, v))
		}
	}
	ADDQ(arg("aStep"), a)
	ADDQ(t.bStep, b)
}

// finish loads all of C before it stores any: a masked load stalls behind a masked store nearby.
func (t productTile) finish() {
	factor := t.vec(0)
	VBROADCASTSD(arg("alpha"), factor)
	t.eachSum(func(sum reg.Register) { VMULPD(factor, sum, sum) })
	unlessZero(arg("beta"), func() {
		VBROADCASTSD(arg("beta"), factor)
		t.eachOfC(func(sum reg.Register, c Mem, m mask) { VFMADD231PD(t.operand(c, t.element(), m), factor, sum) })
	})
	t.eachOfC(t.store)
}
