package text

import (
	"strconv"
	"unsafe"
)

// exactPowers holds the powers of ten that a float64 represents exactly.
var exactPowers = [...]float64{
	1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11,
	1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22,
}

// ParseFloat reads all of b as a finite decimal number such as 12, -.5 or 1.5e+006, correctly rounded.
// It refuses spaces, Inf, NaN, hexadecimal, underscores and numbers too large for a float64.
func ParseFloat(b []byte) (float64, bool) {
	negative, start := sign(b, 0)
	mantissa, end := digits(b, start, 0)
	count, exponent := end-start, 0
	if end < len(b) && b[end] == '.' {
		start = end + 1
		mantissa, end = digits(b, start, mantissa)
		count, exponent = count+end-start, start-end
	}
	if count == 0 {
		return 0, false
	}
	if end < len(b) {
		written, ok := parseExponent(b[end:])
		if !ok {
			return 0, false
		}
		exponent += written
	}
	// One operation on two exact numbers is correctly rounded (Clinger, 1990).
	if count > 19 || mantissa > 1<<53 || exponent < -22 || exponent > 22 {
		v, err := strconv.ParseFloat(unsafe.String(&b[0], len(b)), 64)
		if err != nil {
			return 0, false
		}
		return v, true
	}
	v := float64(mantissa)
	if exponent < 0 {
		v /= exactPowers[-exponent]
	} else {
		v *= exactPowers[exponent]
	}
	if negative {
		v = -v
	}
	return v, true
}

func sign(b []byte, i int) (negative bool, next int) {
	if i < len(b) && (b[i] == '-' || b[i] == '+') {
		return b[i] == '-', i + 1
	}
	return false, i
}

// digits appends the digits at b[i:] to value, which wraps round after 19 of them.
func digits(b []byte, i int, value uint64) (extended uint64, next int) {
	for ; i < len(b) && b[i]-'0' <= 9; i++ {
		value = value*10 + uint64(b[i]-'0')
	}
	return value, i
}

// parseExponent reads "e-12". One too long to matter comes back as merely very large.
func parseExponent(b []byte) (int, bool) {
	negative, start := sign(b, 1)
	value, end := digits(b, start, 0)
	if b[0]|0x20 != 'e' || end == start || end < len(b) {
		return 0, false
	}
	if end-start > 6 {
		value = 1e6
	}
	if negative {
		return -int(value), true
	}
	return int(value), true
}
