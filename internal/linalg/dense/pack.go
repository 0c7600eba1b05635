package dense

// packedRows is how many rows of a source are read side by side while packing.
const packedRows = 8

// leftBlock returns the rows × depth block of op(A) at (i, j), packed into buffer if planned.
// Only a transposed A is ever packed: the kernel reads six plain rows as fast as a panel.
func (p *product) leftBlock(buffer []float64, i, j, rows, depth int) (a panels) {
	a.viewLeft(&p.a, p.transA, i, j)
	if !p.packA {
		return a
	}
	for first := 0; first < depth; first += packedRows {
		last := min(depth, first+packedRows)
		for r := 0; r < rows; r += tileRows {
			panel := buffer[r*depth:][:tileRows*depth]
			for q := first; q < last; q++ {
				if src, dst := a.data[q*a.col+r:], panel[q*tileRows:]; rows-r >= tileRows {
					dst[0], dst[1], dst[2], dst[3], dst[4], dst[5] = src[0], src[1], src[2], src[3], src[4], src[5]
				} else {
					copy(dst, src[:rows-r])
				}
			}
		}
	}
	return panels{buffer, 1, tileRows, tileRows * depth}
}

// rightBlock returns the depth × cols block of op(B) at (i, j), packed into buffer if planned.
func (p *product) rightBlock(buffer []float64, i, j, depth, cols int) (view panels) {
	if !p.packB {
		view.viewRight(&p.b, i, j)
		return view
	}
	b, wide := &p.b, min(active.tileCols, roundUp(cols, active.lanes))
	if p.transB {
		for c := 0; c < cols; c += wide {
			transpose(min(wide, cols-c), depth, b.Data[(j+c)*b.Stride+i:], b.Stride, buffer[c*depth:], wide)
		}
	} else {
		for q := range depth {
			row := b.Data[(i+q)*b.Stride+j:][:cols]
			for c := 0; c < cols; c += wide {
				copy(buffer[c*depth+q*wide:], row[c:min(cols, c+wide)])
			}
		}
	}
	return panels{buffer, wide, 1, wide * depth}
}
