package suggest

import (
	"slices"
	"testing"
)

func TestNormalJoinsUnicodeForms(t *testing.T) {
	if got := Normal("Que\u0301bec"); got != "Qu\u00e9bec" {
		t.Errorf("got %+q", got)
	}
}

func TestNearMisses(t *testing.T) {
	for _, pair := range []NearMiss{
		{"Qu\u00e9bec", "Quebec"}, {"North", "north"}, {"New York", "new_york"}, {"area 1", "Area1"}, {"a", "a\u200b"},
	} {
		got := NearMisses([]string{pair.First, "other", pair.Second, pair.Second})
		if !slices.Equal(got, []NearMiss{pair}) {
			t.Errorf("%+q: got %+q", pair, got)
		}
	}
	distinct := []string{"area 1", "area 2", "1-12", "11-2", "-1", "1", "Qu\u00e9bec", "Que\u0301bec"}
	if got := NearMisses(distinct); got != nil {
		t.Errorf("got %+q", got)
	}
}
