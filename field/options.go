package field

import (
	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/netmodel"
	"github.com/infostruct/infostruct/network"
)

// Options are the model's data and settings. Only Data is needed, or else Coordinates and a Kernel.
// The tags give each setting's key in a problem file.
type Options struct {
	Data Source
	// Test holds rows that are only scored. Its sites may be in any order.
	Test Source

	Sites   []string `key:"sites" help:"The names of the columns of data that has no header (default site-1, site-2 and so on)."`
	Header  *bool    `key:"header" help:"Whether the table has a row of names (default: what it looks like)."`
	Time    []string `key:"time" help:"The columns that are no sites, by name, or by number if there is no header; or none (default: what they look like)."`
	Missing []string `key:"missing" help:"Numbers or words that mark a missing reading, besides NA and an empty cell."`

	Shrinkage *float64 `key:"shrinkage" help:"How far the covariance is drawn towards its diagonal, from 0 to 1 (default by cross-validation)."`
	Folds     *int     `key:"folds" help:"Blocks of rows for cross-validation (default 5, or 0 if shrinkage is given)."`
	Noise     float64  `key:"noise" help:"Standard deviation of a sensor's error beyond what the data holds (default 0)."`
	Unit      string   `key:"unit" help:"The unit of the readings, for tables and pages."`

	// Coordinates are x and y, or longitude and latitude if a table heads them so.
	Coordinates BySite
	// Kernel extends the field to the sites that have coordinates and no readings.
	Kernel *Kernel

	// Areas gives each site its owner. AreaCount, in its place, divides the sites into that many groups of neighbours.
	Areas     BySite
	AreaCount int
	Feeds     *bool    `key:"feeds" help:"Whether an area may buy a relay of another's readings (default true)."`
	FeedPrice *float64 `key:"feed_price" help:"Price of a feed (default 1)."`

	// Weights multiply the sites' squared errors; the default is 1. Prices override SensorPrice.
	Weights, Prices BySite
	SensorPrice     *float64 `key:"sensor_price" help:"Price of a sensor (default 1)."`

	// Targets and Eligible are nil for every site.
	Targets   []string `key:"targets" help:"The sites to rebuild (default all)."`
	Installed []string `key:"installed" help:"Sites that keep their sensor in any case, at no price."`
	Eligible  []string `key:"eligible" help:"Sites where a sensor may be bought (default all)."`
	Forbidden []string `key:"forbidden" help:"Sites where none may be bought."`

	Attacker *network.Attacker `key:"attacker" help:"Add a team that may cut or jam sensors."`

	// Threads bounds the cores used; zero means all. It never changes the model.
	Threads int
}

// Source is a table with a row for each time and a column for each site. Give File or Values.
type Source struct {
	File    string            // a .npy, .npz, .mat or .mtx file, or else a table
	Name    string            // the sheet, variable or array in it
	Content []byte            // of the file, if it has been read already
	Values  infostruct.Matrix // NaN marks a missing reading
}

func (s Source) isGiven() bool { return s.File != "" || s.Values != nil }

// BySite gives a value for each site. Give File, Numbers or Labels.
type BySite struct {
	File    string            // a table with a column that names the sites, and one headed as the setting is
	Numbers infostruct.Matrix // a row for each site
	Labels  []string          // for Areas
	// Sites names the rows of Numbers or Labels. If it is nil, they are in the order of the sites.
	Sites []string
}

func (b BySite) isGiven() bool { return b.File != "" || b.Numbers != nil || b.Labels != nil }

// defaultFolds leaves four fifths of the rows to each fit.
const defaultFolds = 5

// check returns what is for sale, and the number of folds.
func (o *Options) check() (offer netmodel.Offer, folds int, err error) {
	var check netmodel.Checker
	offer = check.Offer(o.SensorPrice, nil, new(false), 0, o.Attacker)
	offer.Feeds = o.Feeds == nil || *o.Feeds
	offer.FeedPrice = check.NotNegative("feed_price", o.FeedPrice, 1)
	check.NotNegative("noise", &o.Noise, 0)
	if o.Shrinkage != nil && !(*o.Shrinkage >= 0 && *o.Shrinkage <= 1) {
		check.Failf("shrinkage", "shrinkage is %v, but must be from 0 to 1", *o.Shrinkage)
	}
	switch {
	case o.Folds != nil:
		folds = *o.Folds
	case o.Shrinkage == nil && o.Data.isGiven():
		folds = defaultFolds
	}
	switch {
	case folds < 0 || folds == 1:
		check.Failf("folds", "folds is %d, but must be 2 or more, or 0 for no cross-validation", folds)
	case !o.Data.isGiven() && o.Kernel == nil:
		check.Failf("data", "a field needs data, a table of past readings; or else coordinates and a kernel")
	case !o.Data.isGiven() && (folds > 0 || o.Shrinkage != nil || o.Test.isGiven()):
		check.Failf("data", "shrinkage, folds and test need data, a table of past readings")
	case o.Data.isGiven() && folds == 0 && o.Shrinkage == nil:
		check.Failf("folds", "without cross-validation the shrinkage cannot be chosen; set shrinkage too")
	case o.Kernel != nil && !o.Coordinates.isGiven():
		check.Failf("kernel", "a kernel needs the sites' coordinates")
	case o.AreaCount < 0 || o.AreaCount > 0 && o.Areas.isGiven():
		check.Failf("areas", "give either a number of areas, from 1 up, or each site's area")
	}
	return offer, folds, check.Err
}
