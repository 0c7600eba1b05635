// Package suggest matches the names that users type, and finds the word that they most likely meant.
package suggest

import "strings"

// Longer words are cut short before they are compared, which keeps a hopeless search quick.
const longest = 64

// Nearest returns the word that takes the fewest edits from what was typed, ignoring letter case, or "" if there is none.
func Nearest(typed string, words []string) (nearest string) {
	fold := func(s string) []rune {
		runes := []rune(strings.ToLower(s))
		return runes[:min(len(runes), longest)]
	}
	target, least := fold(typed), -1
	for _, word := range words {
		if d := distance(target, fold(word)); least < 0 || d < least {
			nearest, least = word, d
		}
	}
	return nearest
}

// distance counts insertions, deletions, replacements and swaps of neighbours.
func distance(a, b []rune) int {
	older, old, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range a {
		older, old, row = old, row, older
		row[0] = i + 1
		for j := range b {
			replace := old[j]
			if a[i] != b[j] {
				replace++
			}
			row[j+1] = min(replace, old[j+1]+1, row[j]+1)
			if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				row[j+1] = min(row[j+1], older[j-1]+1)
			}
		}
	}
	return row[len(b)]
}
