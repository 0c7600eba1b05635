package search

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/combin"
)

// sites has three candidates at each site, of which one may be bought.
func sites(count, picks int) Limits {
	l := Limits{Min: picks, Max: picks, Budget: math.Inf(1)}
	for site := range count {
		group := Group{Name: fmt.Sprint("site-", site), Max: 1}
		for range 3 {
			e := len(l.Names)
			l.Names, l.Prices, l.Offered = append(l.Names, fmt.Sprint(e)), append(l.Prices, float64(1+e%7)), append(l.Offered, e)
			group.Members = append(group.Members, e)
		}
		l.Groups = append(l.Groups, group)
	}
	return l
}

func TestManyGroupsAreDecidedWithoutEnumeration(t *testing.T) {
	if _, err := NewSpace(t.Context(), sites(200, 200)); err != nil {
		t.Errorf("one at each site: %v", err)
	}
	if _, err := NewSpace(t.Context(), sites(200, 201)); err == nil || !strings.Contains(err.Error(), "exactly 201") || !strings.Contains(err.Error(), `"site-0"`) || len(err.Error()) > 1000 {
		t.Errorf("one more than the sites: %v", err)
	}
	areas := sites(200, 10)
	for area := range 11 {
		areas.Groups = append(areas.Groups, Group{Name: fmt.Sprint("area-", area), Members: areas.Offered[50*area : 50*area+50], Min: 1, Max: 50})
	}
	if _, err := NewSpace(t.Context(), areas); err == nil || !strings.Contains(err.Error(), `"area-10"`) || strings.Contains(err.Error(), "site") {
		t.Errorf("eleven areas and ten picks: %v", err)
	}
}

func TestEnumerationCountsTheAllowedSets(t *testing.T) {
	space, err := NewSpace(t.Context(), sites(5, 3))
	if err != nil {
		t.Fatal(err)
	}
	if count, within := space.CountUpTo(t.Context(), 1000); count != 10*27 || !within {
		t.Errorf("counted %d, want three of five sites times three ways at each", count)
	}
	if _, within := space.CountUpTo(t.Context(), 269); within {
		t.Error("270 sets are within a limit of 269")
	}
}

// On a ring, a pick sees three places, and every other place has a waiver for itself or a neighbour. So a pick accounts
// for at most six places, and that is reached.
func TestACoverWithManyWaiversIsProven(t *testing.T) {
	const n = 600
	l := anyOf(n, 0, n)
	for place := range n {
		around := []int{(place + n - 1) % n, place, (place + 1) % n}
		l.Groups = append(l.Groups, Group{Members: sorted(around), Min: 1, Max: 3})
		if place%2 == 0 {
			l.Waivers = append(l.Waivers, Waiver{around})
		}
	}
	space, err := NewSpace(t.Context(), l)
	if err != nil {
		t.Fatal(err)
	}
	least := space.cheapestAllowed(t.Context(), autoWork)
	if !space.Allows(least.set) || len(least.set) != n/6 || least.bound != n/6 {
		t.Errorf("%d picks with the bound %v, want %d", len(least.set), least.bound, n/6)
	}
}

func TestCoversWhoseFamiliesLackManyPicksAreProven(t *testing.T) {
	for _, c := range []struct{ groups, need, waivers, width int }{{20, 3, 25, 4}, {80, 1, 20, 20}} {
		const n = 20
		l, random := anyOf(n, 0, n), rand.New(rand.NewPCG(3, 0))
		for range c.groups {
			l.Groups = append(l.Groups, Group{Members: sorted(random.Perm(n)[:4]), Min: c.need, Max: 4})
		}
		for range c.waivers {
			l.Waivers = append(l.Waivers, Waiver{random.Perm(c.groups)[:c.width]})
		}
		space := newSpace(t, l)
		least := space.cheapestAllowed(t.Context(), second)
		if !space.Allows(least.set) || least.bound != float64(len(least.set)) {
			t.Fatalf("%+v: %d picks with the bound %v", c, len(least.set), least.bound)
		}
		if slices.ContainsFunc(combin.Combinations(n, len(least.set)-1), space.Allows) {
			t.Errorf("%+v: fewer than %d picks will do", c, len(least.set))
		}
	}
}
