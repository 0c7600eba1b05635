package suggest

import (
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// Normal returns the form in which a name is stored and matched: Unicode's NFC, so that "é" is one name whether it
// was written as one character or as a letter and an accent.
func Normal(name string) string { return norm.NFC.String(name) }

// NearMiss is two different names that were probably meant to be one.
type NearMiss struct{ First, Second string }

// NearMisses finds the names that differ from an earlier one only in letter case, accents, width, invisible characters
// or separators. Names may repeat. One edit is no near miss, since "area 1" and "area 2" are meant to differ.
func NearMisses(names []string) []NearMiss {
	var misses []NearMiss
	seen, first := map[string]bool{}, map[string]string{}
	for _, name := range names {
		name = Normal(name)
		if seen[name] {
			continue
		}
		seen[name] = true
		key := skeleton(name)
		if earlier, ok := first[key]; ok {
			misses = append(misses, NearMiss{earlier, name})
		} else {
			first[key] = name
		}
	}
	return misses
}

// skeleton is what remains of a name without the differences that NearMisses overlooks.
func skeleton(name string) string {
	var kept []rune
	var separator rune
	for _, r := range strings.ToLower(norm.NFKD.String(strings.TrimSpace(name))) {
		switch {
		case unicode.In(r, unicode.Mn, unicode.Cf):
		case unicode.In(r, unicode.White_Space, unicode.Pd, unicode.Pc):
			separator = ' '
		default:
			// A separator is part of a number: 1-12 is not 11-2, and -1 is not 1.
			afterLetter := len(kept) > 0 && unicode.IsLetter(kept[len(kept)-1])
			if separator != 0 && unicode.IsDigit(r) && !afterLetter {
				kept = append(kept, separator)
			}
			kept, separator = append(kept, r), 0
		}
	}
	return string(kept)
}
