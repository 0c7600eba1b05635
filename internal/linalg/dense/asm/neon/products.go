package main

// The product's tile, as kernel.go and kernel_arm64.go have it. Its sums fill 24 of the 32 vectors.
const tileRows, tileCols = 6, 8

// The vectors that the sums leave free.
const (
	operand = 24 // and the next three
	scalar  = 28 // and the next three
)

// product is C = alpha·A·B + beta·C, on operands cut into panels.
func (a *assembler) product() {
	a.function("product", "m n k a aRow aStep aPanel b bStep bPanel c cRow alpha beta")
	rowsLeft, aTop, aStep, aPanel := a.fetch("m"), a.fetch("a"), a.fetch("aStep"), a.fetch("aPanel")
	bStep, bPanel, cTop, cRow, beta := a.fetch("bStep"), a.fetch("bPanel"), a.fetch("c"), a.fetch("cRow"), a.fetch("beta")
	down := []string{1: a.fetch("aRow")} // from the first row of A to each other
	for r := 2; r < tileRows; r++ {
		down = append(down, a.register())
		a.op("ADD %s, %s, %s", down[1], down[r-1], down[r])
	}
	colsLeft, bLeft, cLeft := a.register(), a.register(), a.register()
	steps, aAt, bAt, cAt := a.register(), a.register(), a.register(), a.register()

	tile := func(height, width int) {
		sums := func(row int) int { return row * vectors(width) }
		a.zero(0, sums(height))
		a.op("MOVD %s, %s", a.argument("k"), steps)
		a.op("MOVD %s, %s", aTop, aAt)
		a.op("MOVD %s, %s", bLeft, bAt)
		a.repeat(steps, func() {
			a.load(bAt, width, operand)
			a.op("ADD %s, %s", bStep, bAt)
			for r := range height {
				if r == 0 {
					a.load(aAt, 1, scalar)
				} else {
					a.op("FMOVD (%s)(%s), F%d", aAt, down[r], scalar+r%4)
				}
				a.each(addScaled, width, sums(r), operand, scalar+r%4)
			}
			a.op("ADD %s, %s", aStep, aAt)
		})
		a.op("MOVD %s, %s", cLeft, cAt)
		a.blend(height, width, sums, cAt, cRow, beta)
	}
	a.strips(rowsLeft, []int{tileRows, 4, 2, 1}, func(height int) {
		a.op("MOVD %s, %s", a.argument("n"), colsLeft)
		a.op("MOVD %s, %s", a.argument("b"), bLeft)
		a.op("MOVD %s, %s", cTop, cLeft)
		a.strips(colsLeft, []int{tileCols, 4, 2, 1}, func(width int) {
			tile(height, width)
			if width == tileCols {
				a.op("ADD %s, %s", bPanel, bLeft)
			} else {
				a.op("ADD $%d, %s", word*width, bLeft)
			}
			a.op("ADD $%d, %s", word*width, cLeft)
		})
		if height == tileRows {
			a.op("ADD %s, %s", aPanel, aTop)
		} else {
			a.op("ADD %s, %s", down[height], aTop)
		}
		a.advance(cTop, height, cRow)
	})
	a.op("RET")
}

// blend stores alpha·sums + beta·C in a tile of C, and moves c below it. It does not read C if beta is zero.
func (a *assembler) blend(height, width int, sums func(row int) int, c, cRow, betaBits string) {
	const alpha, beta = scalar, scalar + 1
	a.op("FMOVD %s, F%d", a.argument("alpha"), alpha)
	a.op("FMOVD %s, F%d", betaBits, beta)
	for r := range height {
		a.each(setScaled, width, sums(r), sums(r), alpha)
		a.unlessZero(betaBits, func() {
			a.load(c, width, operand)
			a.each(addScaled, width, sums(r), operand, beta)
		})
		a.store(sums(r), width, c)
		a.op("ADD %s, %s", cRow, c)
	}
}

// advance moves a pointer by some rows.
func (a *assembler) advance(pointer string, rows int, stride string) {
	for range rows {
		a.op("ADD %s, %s", stride, pointer)
	}
}

// dots is C = alpha·A·B' + beta·C, by the rows of both. Each element has two vectors of sums,
// so that even a tile of one element does not wait for each addition.
func (a *assembler) dots() {
	const tallest, widest = 3, 4
	a.function("dots", "m n k a aRow b bRow c cRow alpha beta")
	rowsLeft, aTop, aRow, bRow := a.fetch("m"), a.fetch("a"), a.fetch("aRow"), a.fetch("bRow")
	cTop, cRow, beta := a.fetch("c"), a.fetch("cRow"), a.fetch("beta")
	colsLeft, bTop, cLeft, cAt, steps := a.register(), a.register(), a.register(), a.register(), a.register()
	var aAt, bAt []string
	for range tallest {
		aAt = append(aAt, a.register())
	}
	for range widest {
		bAt = append(bAt, a.register())
	}

	tile := func(height, width int) {
		elements := height * width
		a.zero(0, 2*elements)
		a.pointToRows(aAt[:height], aTop, aRow)
		a.pointToRows(bAt[:width], bTop, bRow)
		a.op("MOVD %s, %s", a.argument("k"), steps)
		a.strips(steps, []int{4, 2, 1}, func(depth int) {
			for half := range vectors(depth) {
				a.loadNext(bAt[:width], min(depth, 2), operand)
				a.loadNext(aAt[:height], min(depth, 2), scalar)
				for e := range elements {
					a.multiplyAdd(half*elements+e, scalar+e/width, operand+e%width)
				}
			}
		})
		for e := range elements {
			a.encode(add, e, e, elements+e)
		}
		// Adding the lanes of two elements at once leaves each row's elements side by side.
		for r := range height {
			for v := range vectors(width) {
				a.encode(addPairs, r*width+v, r*width+2*v, r*width+min(2*v+1, width-1))
			}
		}
		a.op("MOVD %s, %s", cLeft, cAt)
		a.blend(height, width, func(row int) int { return row * width }, cAt, cRow, beta)
	}
	a.strips(rowsLeft, []int{tallest, 2, 1}, func(height int) {
		a.op("MOVD %s, %s", a.argument("n"), colsLeft)
		a.op("MOVD %s, %s", a.argument("b"), bTop)
		a.op("MOVD %s, %s", cTop, cLeft)
		a.strips(colsLeft, []int{widest, 1}, func(width int) {
			tile(height, width)
			a.advance(bTop, width, bRow)
			a.op("ADD $%d, %s", word*width, cLeft)
		})
		a.advance(aTop, height, aRow)
		a.advance(cTop, height, cRow)
	})
	a.op("RET")
}

func (a *assembler) pointToRows(rows []string, top, stride string) {
	a.op("MOVD %s, %s", top, rows[0])
	for r := 1; r < len(rows); r++ {
		a.op("ADD %s, %s, %s", stride, rows[r-1], rows[r])
	}
}

// loadNext reads one or two numbers from each row into a vector of its own, and moves past them.
func (a *assembler) loadNext(rows []string, count, first int) {
	move := "FMOVD.P"
	if count == 2 {
		move = "FMOVQ.P"
	}
	for r, row := range rows {
		a.op("%s %d(%s), F%d", move, word*count, row, first+r)
	}
}
