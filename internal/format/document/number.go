package document

import (
	"encoding/binary"
	"fmt"
	"math/bits"
	"regexp"
	"strings"

	"github.com/infostruct/infostruct/internal/format/text"
)

// ParseNumber reads a finite decimal number. It refuses the spellings on which programs or
// countries disagree, such as 010, 0x10, 1_000 and 0,5, and says how to write them.
func ParseNumber(word string) (float64, error) {
	typed := []byte(word)
	if value, end := scanNumber(typed, 0); end == len(typed) {
		return value, nil
	}
	// A typeset minus sign comes with numbers that were copied from a paper.
	typed = []byte(strings.ReplaceAll(strings.TrimSpace(word), "−", "-"))
	if value, end := scanNumber(typed, 0); end == len(typed) {
		return value, nil
	}
	for _, fault := range numberFaults {
		if fault.pattern.Match(typed) {
			return 0, fmt.Errorf("%s %s", Quote(word), fault.reason)
		}
	}
	return 0, fmt.Errorf("%s is not a number", Quote(word))
}

var numberFaults = []struct {
	pattern *regexp.Regexp
	reason  string
}{
	{regexp.MustCompile(`(?i)^[-+]?\.?(nan|inf|infinity)$`), "is not a finite number"},
	{regexp.MustCompile(`(?i)^[-+]?[\d.]+,[\d.,]+(e[-+]?\d+)?$`), "has a comma: write decimals with a point, and no thousands separator"},
	{regexp.MustCompile(`^[-+]?0\d`), "has a leading zero, as an octal number or the digits after a decimal comma would: drop the zero, or write a decimal point"},
	{regexp.MustCompile(`(?i)^[-+]?0[xob][\da-f_]+$`), "is not a decimal number"},
	{regexp.MustCompile(`^[-+]?\d+([_'’]\d+)+(\.\d*)?$`), "has a digit separator: write the digits alone"},
	{regexp.MustCompile(`(?i)^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$`), "is too large for a 64-bit number"},
	{regexp.MustCompile(`(?i)^[-+]?[\d.][\d.e+-]*([\s;]+[-+]?[\d.][\d.e+-]*)+$`), `is not one number: put commas between numbers, or quotes round MATLAB text such as "[1, 0; 0, 1]"`},
	{regexp.MustCompile(`[\d)]\s*[-+*/^]\s*[\d.(]`), "is not a number: arithmetic is not evaluated"},
}

var powersOfTen = [...]float64{
	1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11,
	1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22,
}

// scanNumber reads the number that starts at data[start], correctly rounded, and says where it
// ends. The end is -1 if there is none, or it has a leading zero, or it overflows.
func scanNumber(data []byte, start int) (value float64, end int) {
	i := start
	if i >= len(data) {
		return 0, -1
	}
	// Signs are as good as random, so they are handled without a branch.
	var negative, signed int
	if data[i] == '-' {
		negative = 1
	}
	if data[i] == '+' {
		signed = 1
	}
	i += negative | signed

	var mantissa uint64
	first := i
	for ; i < len(data) && data[i]-'0' <= 9; i++ {
		mantissa = mantissa*10 + uint64(data[i]-'0')
	}
	digits, decimals := i-first, 0
	if digits > 1 && data[first] == '0' {
		return 0, -1
	}
	if i < len(data) && data[i] == '.' {
		point := i + 1
		if i = point; i+8 <= len(data) {
			value, count := leadingDigits(binary.LittleEndian.Uint64(data[i:]))
			mantissa, i = mantissa*wholePowersOfTen[count]+value, i+count
		}
		for ; i < len(data) && data[i]-'0' <= 9; i++ {
			mantissa = mantissa*10 + uint64(data[i]-'0')
		}
		decimals = i - point
	}
	digits += decimals
	if digits == 0 {
		return 0, -1
	}
	if digits > 19 || mantissa >= 1<<53 || i < len(data) && data[i]|0x20 == 'e' {
		return scanLongNumber(data, start, i)
	}
	// Both operands are exact, so the quotient is correctly rounded.
	return float64(int64(mantissa)) / powersOfTen[decimals] * signs[negative], i
}

var wholePowersOfTen = [...]uint64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8}

// leadingDigits reads the digits that start eight bytes of text, the first of which is lowest.
// It has no branch, since the length of a number is hard to predict.
func leadingDigits(word uint64) (value uint64, count int) {
	const each = 0x0101010101010101
	word ^= '0' * each
	count = bits.TrailingZeros64(((word+0x76*each)|word)&(0x80*each)) / 8
	word <<= uint(64 - 8*count)
	word = (word*10 + word>>8) & 0x00FF00FF00FF00FF
	word = (word*100 + word>>16) & 0x0000FFFF0000FFFF
	return (word*10000 + word>>32) & 0xFFFFFFFF, count
}

var signs = [2]float64{1, -1}

// scanLongNumber finishes a number whose mantissa is data[start:i].
func scanLongNumber(data []byte, start, i int) (value float64, end int) {
	if i < len(data) && data[i]|0x20 == 'e' {
		i++
		if i < len(data) && (data[i] == '-' || data[i] == '+') {
			i++
		}
		for i < len(data) && data[i]-'0' <= 9 {
			i++
		}
	}
	value, ok := text.ParseFloat(data[start:i])
	if !ok {
		return 0, -1
	}
	return value, i
}
