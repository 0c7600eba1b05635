package field

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/infostruct/infostruct/internal/base/suggest"
	"github.com/infostruct/infostruct/internal/format/array"
	"github.com/infostruct/infostruct/internal/format/table"
	"github.com/infostruct/infostruct/internal/linalg/linop"
	"github.com/infostruct/infostruct/internal/netmodel"
)

// siteHeadings may head the column that names the sites. The empty one is that of pandas' index.
var siteHeadings = []string{
	"site", "site id", "station", "station id", "sensor", "sensor id", "candidate", "id", "name", "",
}

// listing is a BySite in one form.
type listing struct {
	key, origin string // the setting, and its name in messages
	headings    []string
	entries     []entry
	named       bool // the entries name their sites
}

type entry struct {
	site    string
	line    int // in a table
	label   string
	numbers []float64
}

func (l *listing) errorf(e entry, format string, args ...any) error {
	place := l.origin
	if e.line > 0 {
		place += fmt.Sprint(":", e.line)
	}
	return netmodel.Errorf(l.key, "%s: %s", place, fmt.Sprintf(format, args...))
}

// list reads a setting. A table needs one of the sets of headings; the rest have as many values as the first set.
func (b *builder) list(key string, given BySite, headings ...[]string) (l *listing, err error) {
	l = &listing{key: key, origin: key, headings: headings[0], named: given.Sites != nil}
	if given.File != "" {
		err = b.listTable(l, given.File, headings)
	} else {
		err = l.take(given)
	}
	if err != nil {
		return nil, netmodel.Errorf(key, "%w", err)
	}
	return l, nil
}

func (l *listing) take(given BySite) error {
	for _, label := range given.Labels {
		l.entries = append(l.entries, entry{label: suggest.Normal(label)})
	}
	if given.Numbers != nil {
		if err := array.CheckDense(given.Numbers.Dims()); err != nil {
			return err
		}
		numbers := linop.Dense(1, given.Numbers)
		if numbers.Rows == 1 && len(l.headings) == 1 {
			numbers = numbers.Transposed()
		}
		if numbers.Cols != len(l.headings) {
			return fmt.Errorf("%s has %d columns; it needs a row for each site, with its %s",
				l.key, numbers.Cols, strings.Join(l.headings, " and "))
		}
		for i := range numbers.Rows {
			l.entries = append(l.entries, entry{label: fmt.Sprint(numbers.At(i, 0)), numbers: numbers.Row(i)})
		}
	}
	if l.named && len(given.Sites) != len(l.entries) {
		return fmt.Errorf("%s has %d names for %d values", l.key, len(given.Sites), len(l.entries))
	}
	for i, site := range given.Sites {
		l.entries[i].site = suggest.Normal(site)
	}
	return nil
}

func (b *builder) listTable(l *listing, file string, headings [][]string) error {
	t, err := table.Read(file, "")
	if err != nil {
		return err
	}
	found := slices.IndexFunc(headings, func(names []string) bool {
		_, err := t.Columns(names...)
		return err == nil
	})
	l.origin, l.headings = t.Name, headings[max(0, found)]
	rows, err := t.Columns(l.headings...)
	if err != nil {
		return err
	}
	for _, heading := range siteHeadings {
		withSites, err := t.Columns(append(slices.Clone(l.headings), heading)...)
		if err == nil && (!l.named || b.knownAmong(withSites) > b.knownAmong(rows)) {
			rows, l.named = withSites, true
		}
	}
	for _, row := range rows {
		e := entry{site: row.Cells[len(row.Cells)-1], line: row.Line, label: row.Cells[0]}
		for k := 0; k < len(l.headings) && l.key != "areas"; k++ {
			v, err := t.Number(row.Cells[k])
			if err != nil {
				return fmt.Errorf("%s:%d: column %s: %w", t.Name, row.Line, l.headings[k], err)
			}
			e.numbers = append(e.numbers, v)
		}
		l.entries = append(l.entries, e)
	}
	if !l.named {
		b.Warnf("%s: no column is headed site, so the rows are taken in the order of the sites", t.Name)
	}
	b.Used(file, t)
	return nil
}

// knownAmong counts the rows whose last cell names a site.
func (b *builder) knownAmong(rows []table.Row) (known int) {
	for _, row := range rows {
		if b.isKnown(row.Cells[len(row.Cells)-1]) {
			known++
		}
	}
	return known
}

// bySite returns each site's entry, or nil where it has none.
func (b *builder) bySite(l *listing) ([]*entry, error) {
	if !l.named && len(l.entries) != len(b.columns) {
		return nil, l.errorf(entry{}, "there are %d values for %d sites", len(l.entries), len(b.columns))
	}
	entries := make([]*entry, len(b.sites))
	for k := range l.entries {
		e := &l.entries[k]
		if !l.named {
			e.site = b.columns[k]
		}
		site, inModel := b.index[e.site]
		switch {
		case !b.isKnown(e.site):
			return nil, l.errorf(*e, "%s", b.unknown(e.site))
		case !inModel:
		case entries[site] != nil && (entries[site].label != e.label || !slices.Equal(entries[site].numbers, e.numbers)):
			return nil, l.errorf(*e, "site %.64q is listed twice, with different values", e.site)
		default:
			entries[site] = e
		}
	}
	return entries, nil
}

// forEverySite is bySite for a setting that has no default.
func (b *builder) forEverySite(l *listing) ([]*entry, error) {
	entries, err := b.bySite(l)
	var lacking []string
	for site, e := range entries {
		if e == nil {
			lacking = append(lacking, b.sites[site])
		}
	}
	if lacking != nil {
		return nil, l.errorf(entry{}, "there is nothing for site %s", netmodel.Some(lacking))
	}
	return entries, err
}

// amounts returns a weight or a price for each site.
func (b *builder) amounts(key, heading string, given BySite, fallback float64) ([]float64, error) {
	amounts := slices.Repeat([]float64{fallback}, len(b.sites))
	if !given.isGiven() {
		return amounts, nil
	}
	l, err := b.list(key, given, []string{heading})
	if err != nil {
		return nil, err
	}
	entries, err := b.bySite(l)
	for site, e := range entries {
		if e == nil {
			continue
		}
		if len(e.numbers) == 0 || !(e.numbers[0] >= 0) || math.IsInf(e.numbers[0], 1) {
			return nil, l.errorf(*e, "the %s of site %.64q is %s, but must be a number from 0 up", heading, e.site, e.label)
		}
		amounts[site] = e.numbers[0]
	}
	return amounts, err
}

// marked says which sites a list names. A nil list names all of them, or none.
func (b *builder) marked(key string, names []string, byDefault bool) ([]bool, error) {
	marks := slices.Repeat([]bool{byDefault && names == nil}, len(b.sites))
	for k, name := range normal(names) {
		site, inModel := b.index[name]
		switch {
		case inModel:
			marks[site] = true
		case !b.leftOut[name] || key != "forbidden": // a site that is left out is as good as forbidden
			return nil, netmodel.Errorf(fmt.Sprintf("%s[%d]", key, k), "%s: %s", key, b.unknown(name))
		}
	}
	return marks, nil
}

// isKnown reports whether a name is that of a site, in the model or left out for lack of readings.
func (b *builder) isKnown(name string) bool {
	_, inModel := b.index[name]
	return inModel || b.leftOut[name]
}

func (b *builder) unknown(name string) string {
	if b.leftOut[name] {
		return fmt.Sprintf("site %.64q has too few readings; it needs coordinates and a kernel", name)
	}
	return fmt.Sprintf("there is no site %.64q; the nearest name is %q", name, suggest.Nearest(name, b.sites))
}

func positions(names []string) map[string]int {
	index := make(map[string]int, len(names))
	for i, name := range names {
		index[name] = i
	}
	return index
}
