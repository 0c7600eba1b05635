package subset

import "math"

// blockGain returns r'S⁺r/2 by pivoted elimination on its lower triangle. It overwrites both.
func blockGain(s, r []float64) (gain float64) {
	n := len(r)
	for range n {
		p := 0
		for i := 1; i < n; i++ {
			if s[i*n+i] > s[p*n+p] {
				p = i
			}
		}
		pivot := s[p*n+p]
		if !(pivot > rankTolerance) {
			break
		}
		gain += r[p] * r[p] / pivot / 2
		s[p*n+p] = math.Inf(-1)
		for i := range n {
			if math.IsInf(s[i*n+i], -1) {
				continue
			}
			ratio := s[max(i, p)*n+min(i, p)] / pivot
			r[i] -= ratio * r[p]
			for j := 0; j <= i; j++ {
				if j != p {
					s[i*n+j] -= ratio * s[max(j, p)*n+min(j, p)]
				}
			}
		}
	}
	return gain
}

// definiteGain is blockGain without pivoting. It is +Inf unless S is positive definite.
func definiteGain(s, r []float64) (gain float64) {
	n := len(r)
	for p := n - 1; p >= 0; p-- {
		row := s[p*n : p*n+p+1]
		if !(row[p] > rankTolerance) {
			return math.Inf(1)
		}
		inverse := 1 / row[p]
		gain += r[p] * r[p] * inverse / 2
		for i, v := range row[:p] {
			ratio, line := v*inverse, s[i*n:i*n+i+1]
			r[i] -= ratio * r[p]
			for j := range line {
				line[j] -= ratio * row[j]
			}
		}
	}
	return gain
}
