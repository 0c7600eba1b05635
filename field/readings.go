package field

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/infostruct/infostruct/internal/base/suggest"
	"github.com/infostruct/infostruct/internal/format/array"
	"github.com/infostruct/infostruct/internal/format/matrixfile"
	"github.com/infostruct/infostruct/internal/format/table"
	"github.com/infostruct/infostruct/internal/format/text"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/linop"
	"github.com/infostruct/infostruct/internal/netmodel"
)

// largestReading keeps the products of covariances finite.
const largestReading = 1e60

// codes are numbers that loggers and archives write for a missing reading.
var codes = []float64{-99, -99.9, -99.99, -999, -999.9, -9999, -99999, -32768, 999.9, 9999, 9999.9, 99999}

// matrixExtensions mark the files that hold bare numbers. Any other is read as a table.
var matrixExtensions = []string{".npy", ".npz", ".mat", ".mtx"}

// readings is a table whose columns are all sites.
type readings struct {
	key, origin string // the setting that gave it, and its name in messages
	sites       []string
	named       bool         // the table itself names the sites
	values      dense.Matrix // a row for each time; NaN where missing
	counts      []int        // of each site's readings
}

func (r *readings) errorf(format string, args ...any) error {
	return netmodel.Errorf(r.key, "%s: %s", r.origin, fmt.Sprintf(format, args...))
}

// read loads the data or the test rows. For the latter, isSite knows the data's names.
func (b *builder) read(key string, source Source, isSite func(string) bool) (*readings, error) {
	r := &readings{key: key, origin: key}
	if source.File != "" {
		r.origin, b.Inputs = source.File, append(b.Inputs, source.File)
	}
	columns, err := b.columnsOf(source, isSite)
	if err != nil {
		return nil, netmodel.Errorf(key, "%w", err)
	}
	r.sites, r.named, r.values = columns.Names, columns.Named, columns.Values
	if err := b.leaveOutTimes(r, columns.Labels); err != nil {
		return nil, err
	}
	if err := b.nameSites(r); err != nil {
		return nil, err
	}
	r.markGaps(b.options.Missing)
	return r, b.survey(r)
}

func (b *builder) columnsOf(source Source, isSite func(string) bool) (*table.Readings, error) {
	values := source.Values
	if values == nil && !slices.Contains(matrixExtensions, strings.ToLower(filepath.Ext(source.File))) {
		return b.tableOf(source, isSite)
	}
	if values == nil {
		read, warnings, err := matrixfile.ParseGaps(source.File, source.Name, source.Content)
		if err != nil {
			return nil, err
		}
		values, b.Warnings = read, append(b.Warnings, warnings...)
	}
	if err := array.CheckDense(values.Dims()); err != nil {
		return nil, err
	}
	columns := &table.Readings{Values: linop.Dense(b.threads, values)}
	for j := range columns.Values.Cols {
		columns.Names = append(columns.Names, strconv.Itoa(j+1))
	}
	return columns, nil
}

func (b *builder) tableOf(source Source, isSite func(string) bool) (_ *table.Readings, err error) {
	if source.Content == nil {
		source.Content, err = text.ReadFile(source.File)
		if err != nil {
			return nil, err
		}
	}
	file, err := table.Parse(source.File, source.Content)
	if err != nil {
		return nil, err
	}
	t, err := file.Table(source.Name)
	if err != nil {
		return nil, err
	}
	columns, err := t.Readings(table.Hints{
		Header: b.options.Header, Gaps: b.options.Missing, IsLabel: b.isTime, IsExpected: isSite,
	})
	b.Warnings = append(b.Warnings, t.Warnings...)
	return columns, err
}

// nameSites names the columns that have no header, and refuses a name that is there twice.
func (b *builder) nameSites(r *readings) error {
	given := b.options.Sites
	switch {
	case len(r.sites) == 0:
		return r.errorf("no column holds readings")
	case r.named && given != nil && r.key == "data":
		return netmodel.Errorf("sites", "%s has a header, so it needs no list of sites", r.origin)
	case r.named:
	case given != nil && len(given) != len(r.sites) && r.key == "data":
		return netmodel.Errorf("sites", "sites has %d names, but %s has %d columns", len(given), r.origin, len(r.sites))
	case given != nil && r.key == "data":
		r.sites = normal(given)
	default:
		r.sites = numberedSites(len(r.sites))
		return nil
	}
	seen := make(map[string]bool, len(r.sites))
	for _, site := range r.sites {
		if seen[site] {
			return r.errorf("two columns are named %.64q", site)
		}
		if summary.MatchString(site) {
			b.Warnf("%s: column %q is read as a site; if it sums up the others, list it under time", r.origin, site)
		}
		seen[site] = true
	}
	return nil
}

func numberedSites(count int) []string {
	sites := make([]string, count)
	for j := range sites {
		sites[j] = "site-" + strconv.Itoa(j+1)
	}
	return sites
}

func normal(names []string) []string {
	names = slices.Clone(names)
	for i, name := range names {
		names[i] = suggest.Normal(name)
	}
	return names
}

// markGaps turns the numbers among the marks into NaN, in a copy. They also match as single precision stores them.
func (r *readings) markGaps(marks []string) {
	var numbers []float64
	for _, mark := range marks {
		if v, isNumber := text.ParseFloat([]byte(mark)); isNumber {
			numbers = append(numbers, v, float64(float32(v)))
		}
	}
	if numbers == nil {
		return
	}
	r.values = r.values.Clone()
	for k, v := range r.values.Data {
		if slices.Contains(numbers, v) {
			r.values.Data[k] = math.NaN()
		}
	}
}

// survey counts the readings, drops the rows that have none, and looks at the extremes.
func (b *builder) survey(r *readings) error {
	r.counts = make([]int, r.values.Cols)
	low, high := math.Inf(1), math.Inf(-1)
	var filled []int
	for i := range r.values.Rows {
		present := 0
		for j, v := range r.values.Row(i) {
			if math.IsNaN(v) {
				continue
			}
			r.counts[j]++
			present++
			if v < low || v > high {
				low, high = min(low, v), max(high, v)
			}
		}
		if max(-low, high) > largestReading {
			return r.errorf("row %d of the readings has a number beyond ±%v; if it marks a gap, list it under missing",
				i+1, largestReading)
		}
		if present > 0 {
			filled = append(filled, i)
		}
	}
	if len(filled) < r.values.Rows {
		r.values = r.values.PickRows(filled)
	}
	for _, code := range codes {
		if float32(code) == float32(low) || float32(code) == float32(high) {
			b.Warnf("%s: %v is read as a reading; if it marks a gap, list it under missing", r.origin, code)
		}
	}
	return nil
}

// keep narrows the table to some of its columns.
func (r *readings) keep(columns []int) {
	if len(columns) == r.values.Cols {
		return
	}
	r.values = r.values.Pick(sequence(r.values.Rows), columns)
	r.sites = pick(r.sites, columns)
	if r.counts != nil {
		r.counts = pick(r.counts, columns)
	}
}

func sequence(n int) []int {
	positions := make([]int, n)
	for i := range positions {
		positions[i] = i
	}
	return positions
}

func pick[T any](items []T, positions []int) []T {
	picked := make([]T, len(positions))
	for k, i := range positions {
		picked[k] = items[i]
	}
	return picked
}
