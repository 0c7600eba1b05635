package decoupled

import "slices"

// share gives each agent a number of picks, at most count in all, so that the sum of their gains is greatest.
// gains[i][j] is agent i's gain from at most j picks.
func share(gains [][]float64, count int) (total float64, sizes []int) {
	totals := [][]float64{make([]float64, count+1)}
	for i, own := range gains {
		totals = append(totals, convolve(totals[i], own))
	}
	total, sizes = totals[len(gains)][count], make([]int, len(gains))
	for i, own := range slices.Backward(gains) {
		sizes[i] = count // a tie goes to the larger size, whose bound then holds for the smaller too
		for totals[i][count-sizes[i]]+own[sizes[i]] < totals[i+1][count] {
			sizes[i]--
		}
		count -= sizes[i]
	}
	return total, sizes
}

// withoutEach returns, for each agent, the best total of all the others by their number of picks.
func withoutEach(gains [][]float64) [][]float64 {
	others := make([][]float64, len(gains))
	before := make([]float64, len(gains[0]))
	for i, own := range gains {
		others[i], before = before, convolve(before, own)
	}
	after := make([]float64, len(gains[0]))
	for i, own := range slices.Backward(gains) {
		others[i], after = convolve(others[i], after), convolve(after, own)
	}
	return others
}

// convolve returns the best sums a[i] + b[j] with i + j equal to each index.
func convolve(a, b []float64) []float64 {
	sums := make([]float64, len(a))
	for total := range sums {
		for j, v := range b[:total+1] {
			sums[total] = max(sums[total], a[total-j]+v)
		}
	}
	return sums
}
