package dense

func (t *tiles) runPortable() {
	for i := 0; i < t.m; i += 2 {
		rows := min(2, t.m-i)
		a := t.a.data[i/tileRows*t.a.next+i%tileRows*t.a.row:]
		for j, panel := 0, 0; j < t.n; j, panel = j+4, panel+t.b.next {
			cols := min(4, t.n-j)
			var sums [2][4]float64
			if cols == 4 {
				t.sumTile(&sums, a, (rows-1)*t.a.row, t.b.data[panel:])
			} else {
				for v := range cols {
					sums[0][v], sums[1][v] = t.sumColumn(a, (rows-1)*t.a.row, t.b.data[panel+v:])
				}
			}
			for r := range rows {
				c := t.c[(i+r)*t.cRow+j:][:cols]
				for v := range c {
					blend(t.alpha, sums[r][v], t.beta, &c[v])
				}
			}
		}
	}
}

// sumTile multiplies the rows at a[0] and a[second] by four columns of b.
func (t *tiles) sumTile(sums *[2][4]float64, a []float64, second int, b []float64) {
	var s0, s1, s2, s3, u0, u1, u2, u3 float64
	aStep, bStep := t.a.col, t.b.row
	for p, i, j := t.k, 0, 0; p > 0; p, i, j = p-1, i+aStep, j+bStep {
		x, y, row := a[i], a[i+second], b[j:j+4:j+4]
		s0, u0 = s0+x*row[0], u0+y*row[0]
		s1, u1 = s1+x*row[1], u1+y*row[1]
		s2, u2 = s2+x*row[2], u2+y*row[2]
		s3, u3 = s3+x*row[3], u3+y*row[3]
	}
	*sums = [2][4]float64{{s0, s1, s2, s3}, {u0, u1, u2, u3}}
}

func (t *tiles) sumColumn(a []float64, second int, b []float64) (s, u float64) {
	for p := range t.k {
		v := b[p*t.b.row]
		s, u = s+a[p*t.a.col]*v, u+a[p*t.a.col+second]*v
	}
	return s, u
}

func blend(alpha, sum, beta float64, c *float64) {
	if beta == 0 {
		*c = alpha * sum
	} else {
		*c = alpha*sum + beta**c
	}
}

func dotsPortable(alpha float64, a, b *Matrix, beta float64, c *Matrix) {
	for i := range c.Rows {
		row := c.Row(i)
		for j := range row {
			blend(alpha, dotPortable(a.Row(i), b.Row(j)), beta, &row[j])
		}
	}
}

func (s *substitution) runPortable() {
	for i := range s.n {
		row, first := s.b[s.bFirst+i*s.bRow:][:s.cols], s.tFirst+i*s.tRow
		for j := range i {
			axpyPortable(-s.t[first+j*s.tCol], s.b[s.bFirst+j*s.bRow:][:s.cols], row)
		}
		if !s.unit {
			scale(1/s.t[first+i*s.tCol], row)
		}
	}
}

func (r *RowSteps) runPortable(src, dst *Matrix) {
	for step := range len(r.Start) - 1 {
		var row []float64
		if r.Target == nil {
			row = dst.Row(step)
			clear(row)
		} else {
			row = dst.Row(r.Target[step])
			scale(r.Scale[step], row)
		}
		for k := r.Start[step]; k < r.Start[step+1]; k++ {
			axpyPortable(r.Value[k], src.Row(r.Index[k]), row)
		}
	}
}

func dotPortable(x, y []float64) float64 {
	var s0, s1, s2, s3 float64
	for ; len(x) >= 4 && len(y) >= 4; x, y = x[4:], y[4:] {
		s0, s1, s2, s3 = s0+x[0]*y[0], s1+x[1]*y[1], s2+x[2]*y[2], s3+x[3]*y[3]
	}
	for i, v := range x {
		s0 += v * y[i]
	}
	return (s0 + s1) + (s2 + s3)
}

func axpyPortable(alpha float64, x, y []float64) {
	y = y[:len(x)]
	for i, v := range x {
		y[i] += alpha * v
	}
}

func scale(factor float64, x []float64) {
	for i := range x {
		x[i] *= factor
	}
}

func transposePortable(rows, cols int, src []float64, srcRow int, dst []float64, dstRow int) {
	for i := range rows {
		for j, v := range src[i*srcRow:][:cols] {
			dst[j*dstRow+i] = v
		}
	}
}
