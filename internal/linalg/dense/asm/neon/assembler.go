package main

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
)

// word is the size of a number or a pointer. A vector holds two numbers.
const word = 8

// assembler writes Go assembly. General registers go by name, and vector registers by number.
type assembler struct {
	text      bytes.Buffer
	arguments []string // of the present function, with its result last
	taken     int      // general registers
	labels    int
}

func (a *assembler) op(format string, args ...any) { fmt.Fprintf(&a.text, "\t"+format+"\n", args...) }

// function starts one whose arguments and result are each a word.
func (a *assembler) function(name, arguments string) {
	a.arguments, a.taken, a.labels = strings.Fields(arguments), 0, 0
	fmt.Fprintf(&a.text, "\nTEXT ·%sNEON(SB), NOSPLIT, $0-%d\n", name, word*len(a.arguments))
}

// argument is the place of one on the stack.
func (a *assembler) argument(name string) string {
	return fmt.Sprintf("%s+%d(FP)", name, word*slices.Index(a.arguments, name))
}

// register takes a general one. R18 belongs to the system, and R27 and above to Go.
func (a *assembler) register() string {
	number := a.taken
	if number >= 18 {
		number++
	}
	if number >= 27 {
		panic("out of registers")
	}
	a.taken++
	return fmt.Sprint("R", number)
}

// fetch takes a register and loads an argument into it.
func (a *assembler) fetch(name string) string {
	r := a.register()
	a.op("MOVD %s, %s", a.argument(name), r)
	return r
}

func (a *assembler) label() string {
	a.labels++
	return fmt.Sprint("L", a.labels)
}

func (a *assembler) place(label string) { fmt.Fprintf(&a.text, "%s:\n", label) }

// repeat runs the body so many times as the counter says, which must be at least once.
func (a *assembler) repeat(counter string, body func()) {
	again := a.label()
	a.place(again)
	body()
	a.op("SUBS $1, %s", counter)
	a.op("BNE %s", again)
}

// strips cuts the count in left into strips, each as wide as fits, and runs the body for each.
func (a *assembler) strips(left string, widths []int, body func(width int)) {
	for _, width := range widths {
		again, narrower := a.label(), a.label()
		a.op("CMP $%d, %s", width, left)
		a.op("BLT %s", narrower)
		a.place(again)
		body(width)
		a.op("SUB $%d, %s", width, left)
		a.op("CMP $%d, %s", width, left)
		a.op("BGE %s", again)
		a.place(narrower)
	}
}

// unlessZero runs the body if the register is not zero.
func (a *assembler) unlessZero(register string, body func()) {
	past := a.label()
	a.op("CBZ %s, %s", register, past)
	body()
	a.place(past)
}

// vectors is how many hold a strip. A strip of one number has the low half of one, and zero in the other.
func vectors(width int) int { return (width + 1) / 2 }

// load reads a strip into the vectors from first on.
func (a *assembler) load(from string, width, first int) {
	switch width {
	case 1:
		a.op("FMOVD (%s), F%d", from, first)
	case 2:
		a.op("FMOVQ (%s), F%d", from, first)
	default:
		for v := 0; v < vectors(width); v += 2 {
			a.op("FLDPQ %d(%s), (F%d, F%d)", 2*word*v, from, first+v, first+v+1)
		}
	}
}

func (a *assembler) store(first, width int, to string) {
	switch width {
	case 1:
		a.op("FMOVD F%d, (%s)", first, to)
	case 2:
		a.op("FMOVQ F%d, (%s)", first, to)
	default:
		for v := 0; v < vectors(width); v += 2 {
			a.op("FSTPQ (F%d, F%d), %d(%s)", first+v, first+v+1, 2*word*v, to)
		}
	}
}

func (a *assembler) zero(first, count int) {
	for v := first; v < first+count; v++ {
		a.op("VMOVI $0, V%d.B16", v)
	}
}

// multiplyAdd adds the product of vectors x and y to sum.
func (a *assembler) multiplyAdd(sum, x, y int) { a.op("VFMLA V%d.D2, V%d.D2, V%d.D2", y, x, sum) }

// instruction is one that Go's assembler lacks, by its encoding in Arm's architecture reference manual.
type instruction struct {
	bits   uint32
	syntax string // of the registers d, n and m
}

var (
	addScaled      = instruction{0x4FC01000, "fmla v%d.2d, v%d.2d, v%d.d[0]"}
	subtractScaled = instruction{0x4FC05000, "fmls v%d.2d, v%d.2d, v%d.d[0]"}
	setScaled      = instruction{0x4FC09000, "fmul v%d.2d, v%d.2d, v%d.d[0]"}
	add            = instruction{0x4E60D400, "fadd v%d.2d, v%d.2d, v%d.2d"}
	addPairs       = instruction{0x6E60D400, "faddp v%d.2d, v%d.2d, v%d.2d"}
)

func (a *assembler) encode(i instruction, d, n, m int) {
	a.op("WORD $0x%08X // "+i.syntax, i.bits|uint32(m<<16|n<<5|d), d, n, m)
}

// each applies an instruction along a strip: to the vectors from d on, with those from n on and the one number m.
func (a *assembler) each(i instruction, width, d, n, m int) {
	for v := range vectors(width) {
		a.encode(i, d+v, n+v, m)
	}
}
