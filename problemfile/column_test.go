package problemfile

import (
	"strings"
	"testing"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/testutil/testkit"
)

func TestFlatListIsAColumnWhereOnlyThatFits(t *testing.T) {
	// COLUMN(a, b) is spelt as a flat list, and as rows.
	for _, text := range []string{
		"state: {size: 1, covariance: 1}\nagents: {name: a, decisions: 1, H: COLUMN, R: 1}\ncost: {Q: 1, P: 1}",
		"state: {covariance: 1}\nagents: {name: a, decisions: 2, H: COLUMN, R: 1}\ncost: {Q: COLUMN, P: 1}",
		"state: {covariance: 1}\nagents: {name: a, decisions: 1, H: COLUMN, R: {diag: [1, 2]}}\ncost: {Q: 1, P: 1}",
		`{"state": {"size": 1}, "candidates": {"name": "f", "rows": COLUMN, "to": "a"}}`,
		"state: {size: 2}\nsignals: [{name: a, H: [[1, 0], [0, 1]]}, {name: b, H: [1, 1]}]\n" +
			"correlations: {between: [a, b], R: COLUMN}",
	} {
		got := mustRead(t, strings.ReplaceAll(text, "COLUMN", "[1, 2]")).Problem
		testkit.Equal(t, got, mustRead(t, strings.ReplaceAll(text, "COLUMN", "[[1], [2]]")).Problem)
	}
}

func TestRowStaysARow(t *testing.T) {
	for _, text := range []string{
		"agents: {name: a, decisions: 1, H: [1, 2], R: 1}\ncost: {Q: [1, 1], P: 1}",
		"state: {size: 1}\nagents: {name: a, decisions: 1, H: [[1, 2]], R: 1}",
		"state: {size: 2}\nagents: {name: a, decisions: 2, H: [1, 2], R: 1}\ncost: {Q: [1, 1], P: 1}",
		"agents: {name: a, decisions: 1, H: [1, 2], R: {diag: [1, 2]}}\ncost: {Q: [[1, 1]], P: 1}",
	} {
		testkit.Equal(t, mustRead(t, text).Problem.Agents[0].H, infostruct.Rows([]float64{1, 2}))
	}
}
