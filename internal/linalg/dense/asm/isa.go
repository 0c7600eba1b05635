package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// isa hides what differs between the instruction sets.
type isa struct {
	name        string
	lanes       int // numbers in a vector
	tileVectors int // vectors across a tile of the product
	dotRows     int // rows in a tile of dot products
	masks       Mem
}

// mask names one of the two lane masks. AVX2 keeps them in its last two vector registers.
type mask int

const (
	whole mask = iota
	edge
	secondEdge
)

// span is a run of vectors along a row, of which the last may be masked.
type span struct {
	vectors int
	last    mask
}

func (s span) mask(v int) mask {
	if v == s.vectors-1 {
		return s.last
	}
	return whole
}

func (s isa) wide() bool { return s.lanes == 8 }
func (s isa) bytes() int { return 8 * s.lanes }

func xmm(i int) reg.Register { return reg.Vector.Lookup(reg.Index(i), reg.S128) }
func ymm(i int) reg.Register { return reg.Vector.Lookup(reg.Index(i), reg.S256) }

func (s isa) vec(i int) reg.Register {
	if s.wide() {
		return reg.Vector.Lookup(reg.Index(i), reg.S512)
	}
	return ymm(i)
}

func (s isa) maskRegister(m mask) reg.Register {
	if s.wide() {
		return reg.Opmask.Lookup(reg.Index(m), reg.S64)
	}
	return ymm(16 - int(m))
}

// maskTable holds four lanes on, then four off; a window into it is an AVX2 mask.
func maskTable() Mem {
	table := GLOBL("laneMasks", RODATA|NOPTR)
	for lane := range 4 {
		DATA(8*lane, I64(-1))
	}
	for lane := range 4 {
		DATA(32+8*lane, I64(0))
	}
	return table
}

// setMask turns on the first count lanes. It overwrites count.
func (s isa) setMask(m mask, count reg.GPVirtual) {
	t := GP64()
	if s.wide() {
		MOVQ(I32(-1), t)
		BZHIQ(count, t, t)
		KMOVW(t.As32(), s.maskRegister(m))
		return
	}
	LEAQ(s.masks, t)
	NEGQ(count)
	VMOVUPD(Mem{Base: t, Index: count, Scale: 8, Disp: 32}, s.maskRegister(m))
}

// maskTail masks the last vector of a row of n > 0 numbers.
func (s isa) maskTail(n Op) {
	count := copyOf(n)
	DECQ(count)
	ANDQ(U8(s.lanes-1), count)
	INCQ(count)
	s.setMask(edge, count)
}

func (s isa) load(from Mem, to reg.Register, m mask) {
	switch {
	case m == whole:
		VMOVUPD(from, to)
	case s.wide():
		VMOVUPD_Z(from, s.maskRegister(m), to)
	default:
		VMASKMOVPD(from, s.maskRegister(m), to)
	}
}

func (s isa) store(from reg.Register, to Mem, m mask) {
	switch {
	case m == whole:
		VMOVUPD(from, to)
	case s.wide():
		VMOVUPD(from, s.maskRegister(m), to)
	default:
		VMASKMOVPD(from, s.maskRegister(m), to)
	}
}

// operand returns from as a source, loading it into spare first if it is masked.
func (s isa) operand(from Mem, spare reg.Register, m mask) Op {
	if m == whole {
		return from
	}
	s.load(from, spare, m)
	return spare
}

func (s isa) zero(v reg.Register) {
	if s.wide() {
		VPXORQ(v, v, v)
	} else {
		VXORPD(v, v, v)
	}
}

// at addresses vector v of the row at base.
func (s isa) at(base reg.Register, v int) Mem { return Mem{Base: base, Disp: v * s.bytes()} }

// overColumns emits a loop over cols > 0 columns, at most `vectors` vectors at a time.
// The edge mask has been set by maskTail(cols). advance follows each whole span.
func (s isa) overColumns(cols Op, vectors int, body func(span), advance func()) {
	left, done := copyOf(cols), newLabel("columnsDone")
	loop, rest := newLabel("columns"), newLabel("lastColumns")
	Label(string(loop))
	CMPQ(left, U8(vectors*s.lanes))
	JLT(rest)
	body(span{vectors, whole})
	advance()
	SUBQ(U8(vectors*s.lanes), left)
	JNE(loop)
	JMP(done)
	Label(string(rest))
	for v := 1; v < vectors; v++ {
		wider := newLabel("wider")
		CMPQ(left, U8(v*s.lanes))
		JGT(wider)
		body(span{v, edge})
		JMP(done)
		Label(string(wider))
	}
	body(span{vectors, edge})
	Label(string(done))
}

// overRows emits a loop over the argument m > 0, at most `most` rows at a time.
func overRows(most int, body func(rows int), advance func()) {
	loop, rest, done := newLabel("rows"), newLabel("lastRows"), newLabel("rowsDone")
	Label(string(loop))
	CMPQ(arg("m"), U8(most))
	JLT(rest)
	body(most)
	advance()
	SUBQ(U8(most), arg("m"))
	JMP(loop)
	Label(string(rest))
	for rows := 1; rows < most; rows++ {
		other := newLabel("otherRows")
		CMPQ(arg("m"), U8(rows))
		JNE(other)
		body(rows)
		JMP(done)
		Label(string(other))
	}
	Label(string(done))
}

// repeat emits body count ≥ 0 times, counting count down.
func repeat(count reg.Register, body func()) {
	loop, done := newLabel("loop"), newLabel("loopDone")
	TESTQ(count, count)
	JEQ(done)
	Label(string(loop))
	body()
	DECQ(count)
	JNE(loop)
	Label(string(done))
}

// unlessZero emits body to run if the integer, or the bits of the number, are not all zero.
func unlessZero(value Mem, body func()) {
	skip := newLabel("skip")
	CMPQ(value, U8(0))
	JEQ(skip)
	body()
	Label(string(skip))
}

// sixRows addresses up to six rows from one moving pointer.
type sixRows struct{ one, three, five reg.Register }

func newSixRows(stride Op) sixRows {
	r := sixRows{copyOf(stride), GP64(), GP64()}
	LEAQ(Mem{Base: r.one, Index: r.one, Scale: 2}, r.three)
	LEAQ(Mem{Base: r.one, Index: r.one, Scale: 4}, r.five)
	return r
}

func (r sixRows) at(base reg.Register, row int) Mem {
	index := []reg.Register{nil, r.one, r.one, r.three, r.one, r.five}
	scale := []uint8{0, 1, 2, 1, 4, 1}
	return Mem{Base: base, Index: index[row], Scale: scale[row]}
}

func begin(name, signature string) {
	TEXT(name, NOSPLIT, signature)
	Pragma("noescape")
	labels = 0
}

func end() {
	VZEROUPPER()
	RET()
}

// arg addresses an argument. Outer loops keep their state there, to spare registers.
func arg(name string) Mem {
	basic, err := Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	return basic.Addr
}

// advanceArg adds times × the argument stride to the argument pointer.
func advanceArg(pointer, stride string, times int) {
	ADDQ(multiple(times, stride), arg(pointer))
}

func multiple(times int, argument string) reg.Register {
	t := copyOf(arg(argument))
	if times != 1 {
		IMUL3Q(U8(times), t, t)
	}
	return t
}

func copyOf(value Op) reg.GPVirtual {
	r := GP64()
	MOVQ(value, r)
	return r
}

var labels int

func newLabel(name string) LabelRef {
	labels++
	return LabelRef(fmt.Sprint(name, labels))
}
