package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The kernels here keep part of one row in the first rowVectors registers.
const (
	rowVectors = 4
	weight     = rowVectors
	spare      = rowVectors + 1
)

func (s isa) loadRow(row reg.Register, sp span) {
	for v := range sp.vectors {
		s.load(s.at(row, v), s.vec(v), sp.mask(v))
	}
}

func (s isa) storeRow(row reg.Register, sp span) {
	for v := range sp.vectors {
		s.store(s.vec(v), s.at(row, v), sp.mask(v))
	}
}

func (s isa) scaleRow(by Op, sp span) {
	VBROADCASTSD(by, s.vec(weight))
	for v := range sp.vectors {
		VMULPD(s.vec(weight), s.vec(v), s.vec(v))
	}
}

// addRow adds or subtracts, as fma does, the weight register times a row.
func (s isa) addRow(fma func(...Op), row reg.Register, sp span) {
	for v := range sp.vectors {
		fma(s.operand(s.at(row, v), s.vec(spare), sp.mask(v)), s.vec(weight), s.vec(v))
	}
}

// overRowSpans runs body over the argument cols, moving the pointer arguments along.
func (s isa) overRowSpans(body func(span), pointers ...string) {
	s.maskTail(arg("cols"))
	s.overColumns(arg("cols"), rowVectors, body, func() {
		for _, pointer := range pointers {
			ADDQ(U32(rowVectors*s.bytes()), arg(pointer))
		}
	})
}

// substitute solves T X = B in place for a lower triangular T. Negative strides make it upper.
func (s isa) substitute() {
	begin("substitute"+s.name, "func(n, cols int, t *float64, tRow, tCol, divide int, b *float64, bRow int)")
	one, inverse := xmm(spare+1), xmm(spare+2)
	VMOVQ(copyOf(U64(0x3FF0000000000000)), one)
	tCol, bRow := copyOf(arg("tCol")), copyOf(arg("bRow"))
	s.overRowSpans(func(sp span) {
		left, solved, target, coefficients := copyOf(arg("n")), copyOf(U32(0)), copyOf(arg("b")), copyOf(arg("t"))
		repeat(left, func() {
			s.loadRow(target, sp)
			t, source := copyOf(coefficients), copyOf(arg("b"))
			repeat(copyOf(solved), func() {
				VBROADCASTSD(Mem{Base: t}, s.vec(weight))
				s.addRow(VFNMADD231PD, source, sp)
				ADDQ(tCol, t)
				ADDQ(bRow, source)
			})
			unlessZero(arg("divide"), func() {
				VDIVSD(Mem{Base: t}, one, inverse)
				s.scaleRow(inverse, sp)
			})
			s.storeRow(target, sp)
			ADDQ(bRow, target)
			ADDQ(arg("tRow"), coefficients)
			INCQ(solved)
		})
	}, "b")
	end()
}

// combine runs sparse row operations. It returns 0 at once if an index is out of range.
func (s isa) combine() {
	begin("combine"+s.name, "func(steps, cols int, target *int, scale *float64, start, index *int, value *float64, entries int, "+
		"src *float64, srcRow, srcRows int, dst *float64, dstRow, dstRows int) (ok int)")
	failed := newLabel("failed")
	index, value := copyOf(arg("index")), copyOf(arg("value"))
	s.overRowSpans(func(sp span) {
		step, loop := copyOf(U32(0)), newLabel("steps")
		Label(string(loop))
		row := s.startCombination(step, sp, failed)
		start := copyOf(arg("start"))
		entry, count := copyOf(element(start, step)), copyOf(element(start, step).Offset(8))
		CMPQ(count, arg("entries"))
		JHI(failed)
		SUBQ(entry, count)
		JCS(failed)
		repeat(count, func() {
			source := copyOf(element(index, entry))
			rowAddress(source, "src", failed)
			VBROADCASTSD(element(value, entry), s.vec(weight))
			s.addRow(VFMADD231PD, source, sp)
			INCQ(entry)
		})
		s.storeRow(row, sp)
		INCQ(step)
		CMPQ(step, arg("steps"))
		JLT(loop)
	}, "src", "dst")
	Store(copyOf(U32(1)), Return("ok"))
	end()
	Label(string(failed))
	Store(copyOf(U32(0)), Return("ok"))
	end()
}

// startCombination loads the scaled target row, or zeros without targets, and returns its address.
func (s isa) startCombination(step reg.Register, sp span, failed LabelRef) reg.Register {
	const lookAhead = 8
	row, fresh, near, done := copyOf(step), newLabel("fresh"), newLabel("nearEnd"), newLabel("started")
	target := copyOf(arg("target"))
	TESTQ(target, target)
	JEQ(fresh)
	coming := GP64()
	LEAQ(Mem{Base: step, Disp: lookAhead}, coming)
	CMPQ(coming, arg("steps"))
	JGE(near)
	MOVQ(element(target, coming), coming)
	rowAddress(coming, "dst", failed)
	for offset := 0; offset < sp.vectors*s.bytes(); offset += 64 {
		PREFETCHT0(Mem{Base: coming, Disp: offset})
	}
	Label(string(near))
	MOVQ(element(target, step), row)
	rowAddress(row, "dst", failed)
	s.loadRow(row, sp)
	s.scaleRow(element(copyOf(arg("scale")), step), sp)
	JMP(done)
	Label(string(fresh))
	rowAddress(row, "dst", failed)
	for v := range sp.vectors {
		s.zero(s.vec(v))
	}
	Label(string(done))
	return row
}

// rowAddress turns a row number of the named matrix into an address.
func rowAddress(row reg.Register, matrix string, failed LabelRef) {
	CMPQ(row, arg(matrix+"Rows"))
	JCC(failed)
	IMULQ(arg(matrix+"Row"), row)
	ADDQ(arg(matrix), row)
}

func element(base, i reg.Register) Mem { return Mem{Base: base, Index: i, Scale: 8} }

// overVectors runs body along the arguments x and y.
func (s isa) overVectors(body func(x, y reg.Register, sp span)) {
	x, y := copyOf(arg("x")), copyOf(arg("y"))
	s.maskTail(arg("n"))
	s.overColumns(arg("n"), rowVectors, func(sp span) { body(x, y, sp) }, func() {
		ADDQ(U32(rowVectors*s.bytes()), x)
		ADDQ(U32(rowVectors*s.bytes()), y)
	})
}

func (s isa) axpy() {
	begin("axpy"+s.name, "func(n int, alpha float64, x, y *float64)")
	VBROADCASTSD(arg("alpha"), s.vec(weight))
	s.overVectors(func(x, y reg.Register, sp span) {
		s.loadRow(y, sp)
		s.addRow(VFMADD231PD, x, sp)
		s.storeRow(y, sp)
	})
	end()
}

func (s isa) dot() {
	begin("dot"+s.name, "func(n int, x, y *float64) (sum float64)")
	for v := range rowVectors {
		s.zero(s.vec(v))
	}
	s.overVectors(func(x, y reg.Register, sp span) {
		for v := range sp.vectors {
			s.load(s.at(x, v), s.vec(weight), sp.mask(v))
			VFMADD231PD(s.operand(s.at(y, v), s.vec(spare), sp.mask(v)), s.vec(weight), s.vec(v))
		}
	})
	VADDPD(s.vec(1), s.vec(0), s.vec(0))
	VADDPD(s.vec(3), s.vec(2), s.vec(2))
	VADDPD(s.vec(2), s.vec(0), s.vec(0))
	s.foldToYMM(0, 1)
	VEXTRACTF128(U8(1), ymm(0), xmm(1))
	VADDPD(xmm(1), xmm(0), xmm(0))
	VHADDPD(xmm(0), xmm(0), xmm(0))
	VZEROUPPER()
	Store(xmm(0), Return("sum"))
	RET()
}
