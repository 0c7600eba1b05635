// Package extended computes with about 32 significant digits, as sums of two float64s
// (Dekker, "A floating-point technique for extending the available precision", 1971).
package extended

import "math"

// Epsilon is about the largest relative rounding error of one operation.
const Epsilon = 0x1p-104

// Number is the unevaluated sum hi + lo, where lo is below half a unit in hi's last place.
type Number struct{ hi, lo float64 }

// Of converts a float64 exactly.
func Of(v float64) Number { return Number{hi: v} }

// Float rounds to the nearest float64.
func (a Number) Float() float64 { return a.hi }

// twoSum returns a + b with its rounding error.
func twoSum(a, b float64) (sum, err float64) {
	sum = a + b
	fromB := sum - a
	return sum, (a - (sum - fromB)) + (b - fromB)
}

// normalised needs |hi| ≥ |lo|.
func normalised(hi, lo float64) Number {
	sum := hi + lo
	return Number{sum, lo - (sum - hi)}
}

// Add returns a + b.
func (a Number) Add(b Number) Number {
	hi, hiErr := twoSum(a.hi, b.hi)
	lo, loErr := twoSum(a.lo, b.lo)
	sum := normalised(hi, hiErr+lo)
	return normalised(sum.hi, sum.lo+loErr)
}

// Sub returns a − b.
func (a Number) Sub(b Number) Number { return a.Add(Number{-b.hi, -b.lo}) }

// Mul returns a·b.
func (a Number) Mul(b Number) Number {
	hi := float64(a.hi * b.hi) // the conversion forbids fusing this product into a later sum
	return normalised(hi, math.FMA(a.hi, b.hi, -hi)+(a.hi*b.lo+a.lo*b.hi))
}

// Scale returns a·v.
func (a Number) Scale(v float64) Number { return a.Mul(Of(v)) }

// Div returns a/b.
func (a Number) Div(b Number) Number {
	first := a.hi / b.hi
	return normalised(first, a.Sub(b.Scale(first)).hi/b.hi)
}

// Sqrt returns the root of a positive number, by one Newton step.
func (a Number) Sqrt() Number {
	root := math.Sqrt(a.hi)
	return normalised(root, a.Sub(Of(root).Scale(root)).hi/(2*root))
}

// Vector is a list of numbers.
type Vector []Number

// VectorOf converts a list exactly.
func VectorOf(values []float64) Vector {
	x := make(Vector, len(values))
	for i, v := range values {
		x[i].hi = v
	}
	return x
}

// Floats rounds each element.
func (x Vector) Floats() []float64 {
	values := make([]float64, len(x))
	for i, v := range x {
		values[i] = v.hi
	}
	return values
}

// Dot returns x'y, over len(x).
func (x Vector) Dot(y Vector) (sum Number) {
	for i, v := range x {
		if v.hi != 0 {
			sum = sum.Add(v.Mul(y[i]))
		}
	}
	return sum
}

// AddScaled adds weight·y to x, over len(y).
func (x Vector) AddScaled(weight Number, y Vector) {
	for i, v := range y {
		if v.hi != 0 {
			x[i] = x[i].Add(weight.Mul(v))
		}
	}
}
