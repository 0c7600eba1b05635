package main

// Kernels that combine rows hold a strip of the result in the vectors from 0 on, and a strip
// of another row in those from term on. Eight sums keep the multipliers busy.
const term = 8

var rowStrips = []int{16, 8, 4, 2, 1}

// substitute is B = T⁻¹B for a lower triangular T, one strip of columns at a time.
func (a *assembler) substitute() {
	const one = scalar + 1
	a.function("substitute", "n cols t tRow tCol divide b bRow")
	colsLeft, tRow, tCol, divide := a.fetch("cols"), a.fetch("tRow"), a.fetch("tCol"), a.fetch("divide")
	bLeft, bRow := a.fetch("b"), a.fetch("bRow")
	rowsLeft, tLeft, tAt, row, above := a.register(), a.register(), a.register(), a.register(), a.register()
	solved, termsLeft := a.register(), a.register()
	a.op("FMOVD $(1.0), F%d", one)
	a.strips(colsLeft, rowStrips, func(width int) {
		a.op("MOVD %s, %s", a.argument("n"), rowsLeft)
		a.op("MOVD %s, %s", a.argument("t"), tLeft)
		a.op("MOVD %s, %s", bLeft, row)
		a.op("MOVD ZR, %s", solved)
		a.repeat(rowsLeft, func() {
			a.load(row, width, 0)
			a.op("MOVD %s, %s", tLeft, tAt)
			a.op("MOVD %s, %s", bLeft, above)
			a.op("MOVD %s, %s", solved, termsLeft)
			a.strips(termsLeft, []int{1}, func(int) {
				a.load(tAt, 1, scalar)
				a.load(above, width, term)
				a.each(subtractScaled, width, 0, term, scalar)
				a.op("ADD %s, %s", tCol, tAt)
				a.op("ADD %s, %s", bRow, above)
			})
			a.unlessZero(divide, func() {
				a.load(tAt, 1, scalar)
				a.op("FDIVD F%d, F%d, F%d", scalar, one, scalar)
				a.each(setScaled, width, 0, 0, scalar)
			})
			a.store(0, width, row)
			a.op("ADD %s, %s", bRow, row)
			a.op("ADD %s, %s", tRow, tLeft)
			a.op("ADD $1, %s", solved)
		})
		a.op("ADD $%d, %s", word*width, bLeft)
	})
	a.op("RET")
}

// combine runs RowSteps. It returns 0, having stopped, if a step is out of range.
func (a *assembler) combine() {
	a.function("combine", "steps cols target scale start index value entries src srcRow srcRows dst dstRow dstRows ok")
	stepsLeft, target, scale, start := a.fetch("steps"), a.fetch("target"), a.fetch("scale"), a.fetch("start")
	index, value, entries := a.fetch("index"), a.fetch("value"), a.fetch("entries")
	srcRow, srcRows := a.fetch("srcRow"), a.fetch("srcRows")
	dst, dstRow, dstRows := a.fetch("dst"), a.fetch("dstRow"), a.fetch("dstRows")
	step, first, count, row, other := a.register(), a.register(), a.register(), a.register(), a.register()
	srcLeft, colsLeft, entry, termsLeft := a.register(), a.register(), a.register(), a.register()
	// The comparisons are unsigned, so they catch a negative value too.
	failIf := func(value, branch, limit string) {
		a.op("CMP %s, %s", limit, value)
		a.op("%s fail", branch)
	}
	const factor = scalar + 1
	a.op("MOVD ZR, %s", step)
	a.repeat(stepsLeft, func() {
		a.op("MOVD.P %d(%s), %s", word, start, first)
		a.op("MOVD (%s), %s", start, count)
		failIf(count, "BHI", entries)
		failIf(first, "BHI", count)
		a.op("SUB %s, %s", first, count)
		a.op("MOVD %s, %s", step, row)
		a.unlessZero(target, func() {
			a.op("MOVD (%s)(%s<<3), %s", target, step, row)
			a.op("FMOVD (%s)(%s<<3), F%d", scale, step, factor)
		})
		failIf(row, "BHS", dstRows)
		a.op("MADD %s, %s, %s, %s", dstRow, dst, row, row)
		a.op("MOVD %s, %s", a.argument("src"), srcLeft)
		a.op("MOVD %s, %s", a.argument("cols"), colsLeft)
		a.strips(colsLeft, rowStrips, func(width int) {
			a.zero(0, vectors(width))
			a.unlessZero(target, func() {
				a.load(row, width, 0)
				a.each(setScaled, width, 0, 0, factor)
			})
			a.op("MOVD %s, %s", first, entry)
			a.op("MOVD %s, %s", count, termsLeft)
			a.strips(termsLeft, []int{1}, func(int) {
				a.op("MOVD (%s)(%s<<3), %s", index, entry, other)
				a.op("FMOVD (%s)(%s<<3), F%d", value, entry, scalar)
				failIf(other, "BHS", srcRows)
				a.op("MADD %s, %s, %s, %s", srcRow, srcLeft, other, other)
				a.load(other, width, term)
				a.each(addScaled, width, 0, term, scalar)
				a.op("ADD $1, %s", entry)
			})
			a.store(0, width, row)
			a.op("ADD $%d, %s", word*width, row)
			a.op("ADD $%d, %s", word*width, srcLeft)
		})
		a.op("ADD $1, %s", step)
	})
	a.op("MOVD $1, %s", step)
	a.op("MOVD %s, %s", step, a.argument("ok"))
	a.op("RET")
	a.place("fail")
	a.op("MOVD ZR, %s", a.argument("ok"))
	a.op("RET")
}

func (a *assembler) dot() {
	const other = 2 * term
	a.function("dot", "n x y sum")
	left, x, y := a.fetch("n"), a.fetch("x"), a.fetch("y")
	a.zero(0, term)
	a.strips(left, rowStrips, func(width int) {
		a.load(x, width, term)
		a.load(y, width, other)
		for v := range vectors(width) {
			a.multiplyAdd(v, term+v, other+v)
		}
		a.op("ADD $%d, %s", word*width, x)
		a.op("ADD $%d, %s", word*width, y)
	})
	for half := term / 2; half > 0; half /= 2 {
		for v := range half {
			a.encode(add, v, v, half+v)
		}
	}
	a.encode(addPairs, 0, 0, 0)
	a.op("FMOVD F0, %s", a.argument("sum"))
	a.op("RET")
}

func (a *assembler) axpy() {
	a.function("axpy", "n alpha x y")
	left, x, y := a.fetch("n"), a.fetch("x"), a.fetch("y")
	a.op("FMOVD %s, F%d", a.argument("alpha"), scalar)
	a.strips(left, rowStrips, func(width int) {
		a.load(y, width, 0)
		a.load(x, width, term)
		a.each(addScaled, width, 0, term, scalar)
		a.store(0, width, y)
		a.op("ADD $%d, %s", word*width, x)
		a.op("ADD $%d, %s", word*width, y)
	})
	a.op("RET")
}
