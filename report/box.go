package report

import "math/cmplx"

// box is a rectangle between two corners.
type box struct{ low, high complex128 }

func around(centre, size complex128) box { return box{centre - size/2, centre + size/2} }

func (b box) including(p complex128) box {
	return box{complex(min(real(b.low), real(p)), min(imag(b.low), imag(p))), complex(max(real(b.high), real(p)), max(imag(b.high), imag(p)))}
}

func (b box) overlap(c box) float64 {
	return max(0, min(real(b.high), real(c.high))-max(real(b.low), real(c.low))) * max(0, min(imag(b.high), imag(c.high))-max(imag(b.low), imag(c.low)))
}

// direction is the unit step from p towards q.
func direction(p, q complex128) complex128 { return cmplx.Rect(1, cmplx.Phase(q-p)) }
