package field

import (
	"math"
	"slices"

	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/netmodel"
)

const (
	// leastReadings is the fewest that say anything of how sites move together: two are always perfectly correlated.
	leastReadings = 3
	// manyGaps is the share of missing readings from which the fitted error is off by about a tenth.
	manyGaps = 0.05
)

// readHistory loads the data, and keeps the sites that have enough of it.
func (b *builder) readHistory() error {
	if !b.options.Data.isGiven() {
		return nil
	}
	r, err := b.read("data", b.options.Data, nil)
	if err != nil {
		return err
	}
	rows := r.values.Rows
	if rows < leastReadings {
		return r.errorf("too few rows of readings: there are %d, and at least %d are needed", rows, leastReadings)
	}
	if rows < b.folds || b.folds == 2 && rows < 2*leastReadings {
		return r.errorf("%d rows of readings are too few to cross-validate in %d blocks; add rows, or set shrinkage",
			rows, b.folds)
	}
	var kept []int
	var patchy []string
	gaps := 0
	for j, count := range r.counts {
		if count < leastReadings {
			b.unread = append(b.unread, r.sites[j])
			continue
		}
		if 2*count < rows {
			patchy = append(patchy, r.sites[j])
		}
		kept, gaps = append(kept, j), gaps+rows-count
	}
	if kept == nil {
		return r.errorf("no site has %d readings", leastReadings)
	}
	if len(r.sites) == 1 && b.options.Kernel == nil {
		return r.errorf("only one column holds readings; the table needs a row for each time and a column for each site")
	}
	b.columns = r.sites
	r.keep(kept)
	b.history, b.sites = r.values, r.sites
	b.Assumef("The mean and covariance of %d sites come from %d rows of %s, and are taken to hold in future.",
		len(b.sites), rows, r.origin)
	missing := float64(gaps) / float64(rows*len(kept))
	if gaps > 0 {
		b.Assumef("%.2g %% of the readings are missing, which weakens the correlations of their sites.", 100*missing)
	}
	if missing >= manyGaps {
		b.Warnf("%s: %.2g %% of the readings are missing, which weakens the correlations, so the fitted errors "+
			"(of the steps, bounds and sites) may be far too high; go by cross-validation", r.origin, 100*missing)
	}
	if patchy != nil {
		b.Warnf("%s: over half of the readings are missing at %s, whose ties to other sites are therefore understated",
			r.origin, netmodel.Some(patchy))
	}
	return nil
}

// readTest loads the test rows, with a column for each site of the model.
func (b *builder) readTest() error {
	if !b.options.Test.isGiven() {
		return nil
	}
	r, err := b.read("test", b.options.Test, b.isKnown)
	if err != nil {
		return err
	}
	if !r.named && len(r.sites) != len(b.columns) {
		return r.errorf("it has %d columns and no header, but the data has %d sites", len(r.sites), len(b.columns))
	}
	if !r.named {
		r.sites = b.columns
	}
	foreign := slices.DeleteFunc(slices.Clone(r.sites), b.isKnown)
	if len(foreign) > 0 {
		return r.errorf("the test rows have other sites than the data, which lacks %s", netmodel.Some(foreign))
	}
	columnOf := positions(r.sites)
	lacking := slices.DeleteFunc(slices.Clone(b.sites[:b.history.Cols]), func(site string) bool {
		_, present := columnOf[site]
		return present
	})
	if len(lacking) > 0 {
		return r.errorf("the test rows have other sites than the data: they lack %s", netmodel.Some(lacking))
	}
	if r.values.Rows == 0 {
		return r.errorf("there are no rows of readings")
	}
	b.test = dense.New(r.values.Rows, len(b.sites))
	for site, name := range b.sites {
		column, present := columnOf[name]
		for i := range b.test.Rows {
			value := math.NaN()
			if present {
				value = r.values.At(i, column)
			}
			b.test.Set(i, site, value)
		}
	}
	return nil
}
