//go:build (amd64 || arm64) && !purego

package dense

// word turns a stride into the bytes that the assembly takes.
const word = 8

// divide is the assembly's flag for a diagonal that is not all ones.
func (s *substitution) divide() int {
	if s.unit {
		return 0
	}
	return 1
}

func (r *RowSteps) run(src, dst *Matrix) {
	if active.lanes == 1 || len(r.Index) == 0 {
		r.runPortable(src, dst)
		return
	}
	var target *int
	var scale *float64
	if r.Target != nil {
		target, scale = &r.Target[0], &r.Scale[0]
	}
	if r.runVectors(target, scale, src, dst) == 0 {
		panic("dense: a row step is out of range")
	}
}
