package field

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/infostruct/infostruct/internal/base/suggest"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/netmodel"
)

var (
	// timeName matches the headings that no site has, with a unit or a zone after them.
	timeName = regexp.MustCompile(`^(?i:date|time|date[ _./-]?time|time[ _]?stamp|datum|zeit|fecha|index|unnamed: 0|#)` +
		`(?i:[ _](?:utc|gmt|local)| ?[(\[].*)?$`)
	// calendarName matches those that a site may have too: DAY is an airport, and T a temperature.
	calendarName = regexp.MustCompile(`^(?i:years?|yr|yyyy|jahr|month|mo|monat|week|days?|doy|tag|hours?|hr|` +
		`minutes?|min|seconds?|sec|t|step|epoch|id|row|no\.?|nr\.?)(?: ?[(\[].*)?$`)
	summary = regexp.MustCompile(`^(?i:total|sum|mean|average|avg)$`)
)

// isTime reports whether a column is left out for its name.
func (b *builder) isTime(name string) bool {
	if b.options.Time == nil {
		return timeName.MatchString(name)
	}
	return slices.ContainsFunc(b.options.Time, func(given string) bool { return sameHeading(given, name) })
}

func sameHeading(given, name string) bool { return strings.EqualFold(suggest.Normal(given), name) }

// leaveOutTimes removes the columns that are no sites, and says which. The labels were left out by the reader.
func (b *builder) leaveOutTimes(r *readings, labels []string) error {
	var kept []int
	for j, name := range r.sites {
		if !r.named && b.options.Time != nil && b.isTime(name) {
			labels = append(labels, name)
		} else {
			kept = append(kept, j)
		}
	}
	r.keep(kept)
	if r.key != "data" {
		return nil
	}
	for _, given := range b.options.Time {
		found := slices.ContainsFunc(labels, func(name string) bool { return sameHeading(given, name) })
		if !found && !sameHeading(given, "none") {
			return netmodel.Errorf("time", "time names %.64q, but the columns of %s are %s",
				given, r.origin, netmodel.Some(slices.Concat(labels, r.sites)))
		}
	}
	if b.options.Time != nil {
		labels = slices.DeleteFunc(labels, b.isTime)
	} else if doubtful := r.doubtfulColumns(); doubtful != nil {
		return r.errorf("column %s may hold the time or a site's readings; settle it with the key time: [%s], or time: none",
			r.titles(doubtful), strings.Join(doubtful, ", "))
	}
	if len(labels) > 0 {
		b.Warnf("%s: taken for the time or a label, and not for a site: column %s", r.origin, r.titles(labels))
	}
	return nil
}

func (r *readings) titles(columns []string) string {
	titles := slices.Clone(columns)
	for k, name := range columns {
		if name == "" {
			titles[k] = "without a name"
		} else if r.named {
			titles[k] = strconv.Quote(name)
		}
	}
	return netmodel.Some(titles)
}

// doubtfulColumns lists the columns of numbers that could tell the time: those with a name from the calendar
// and values to match, and those that run like a clock.
func (r *readings) doubtfulColumns() (doubtful []string) {
	for j, name := range r.sites {
		fromCalendar := r.named && calendarName.MatchString(name) && (isWhole(r.values, j) || isMonotone(r.values, j))
		if fromCalendar || runsLikeAClock(r.values, j) {
			doubtful = append(doubtful, name)
		}
	}
	return doubtful
}

// runsLikeAClock reports whether a column moves in equal steps, or is the first and moves one way where the next
// does not. Any but the first needs more rows to show it, since a wide table offers many chances.
func runsLikeAClock(m dense.Matrix, column int) bool {
	// Readings in random order go one way through eight rows once in 20,000 tables.
	const rowsForSteps, rowsForTrend, rounding = 4, 8, 1e-6
	if m.Rows < rowsForSteps || m.Cols < 2 || !isMonotone(m, column) {
		return false
	}
	step, even, moves := m.At(1, column)-m.At(0, column), true, 0
	for i := 1; i < m.Rows; i++ {
		change := m.At(i, column) - m.At(i-1, column)
		even = even && math.Abs(change-step) < rounding*math.Abs(step)
		if change != 0 {
			moves++
		}
	}
	if column > 0 {
		return even && m.Rows >= rowsForTrend
	}
	return even || moves+1 >= rowsForTrend && !isMonotone(m, 1)
}

func isMonotone(m dense.Matrix, column int) bool {
	rises, falls := true, true
	for i := 1; i < m.Rows && (rises || falls); i++ {
		rises = rises && m.At(i, column) >= m.At(i-1, column)
		falls = falls && m.At(i, column) <= m.At(i-1, column)
	}
	return rises || falls
}

func isWhole(m dense.Matrix, column int) bool {
	for i := range m.Rows {
		if _, fraction := math.Modf(m.At(i, column)); math.Abs(fraction) > 0 {
			return false
		}
	}
	return true
}
