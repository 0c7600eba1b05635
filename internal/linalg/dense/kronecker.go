package dense

// Kronecker writes the product a ⊗ b of two vectors to the start of out.
func Kronecker(out, a, b []float64) {
	for _, x := range a {
		part := out[:len(b)]
		for t, y := range b {
			part[t] = x * y
		}
		out = out[len(b):]
	}
}
