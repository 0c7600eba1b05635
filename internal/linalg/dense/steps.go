package dense

// RowSteps is a sequence of sparse row operations, of which sparse products and triangular
// solves are made. Step s sets
//
//	dst[Target[s]] = Scale[s]·dst[Target[s]] + Σ Value[k]·src[Index[k]]
//
// for k in [Start[s], Start[s+1]). With a nil Target it overwrites dst[s] with the sum alone.
type RowSteps struct {
	Target, Start, Index []int
	Scale, Value         []float64
}

// Apply runs the steps in order. src and dst may be the same matrix.
func (r *RowSteps) Apply(src, dst Matrix) {
	steps := len(r.Start) - 1
	if steps <= 0 || dst.Cols == 0 {
		return
	}
	mustMatch(src.Cols == dst.Cols && len(r.Value) == len(r.Index))
	mustMatch(r.Target == nil || len(r.Target) == steps && len(r.Scale) == steps)
	src.mustHold()
	dst.mustHold()
	if dst.Cols == 1 {
		r.applyToColumn(&src, &dst)
	} else {
		r.run(&src, &dst)
	}
}

func (r *RowSteps) applyToColumn(src, dst *Matrix) {
	x, stride := src.Data, src.Stride
	for step := range len(r.Start) - 1 {
		at, sum := step*dst.Stride, 0.0
		if r.Target != nil {
			at = r.Target[step] * dst.Stride
			sum = r.Scale[step] * dst.Data[at]
		}
		for k := r.Start[step]; k < r.Start[step+1]; k++ {
			sum += r.Value[k] * x[r.Index[k]*stride]
		}
		dst.Data[at] = sum
	}
}
