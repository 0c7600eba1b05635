// Package field builds a problem from a table of past readings: which sites should keep a sensor,
// and how well can the rest be rebuilt from them? docs/fields.md describes the model.
//
// The state is the value at each site, with the sample mean and a shrunken sample covariance. The cost is
// the mean squared error over the sites. That cost flatters the rows that it was fitted to, so the methods
// of a [Model] add the error under cross-validation, which also chooses the shrinkage.
package field

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/infostruct/infostruct/internal/base/parallel"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
	"github.com/infostruct/infostruct/internal/netmodel"
	"github.com/infostruct/infostruct/network"
)

// Model is a field's problem with the rows that it came from. Unless the options give the shrinkage, that of
// Problem is provisional until Settle. The other methods choose their own, and are safe for concurrent use.
// They heed any groups and rules that are added to Problem.
type Model struct {
	network.Model
	evidence

	candidates int     // how many of the problem's are the model's own
	shrinkage  float64 // of Problem
	isOpen     bool    // the shrinkage is still to be chosen
}

// evidence is what the model is fitted to and scored on.
type evidence struct {
	sites   []string
	index   map[string]int
	history dense.Matrix // a row for each time, and a column for each of the first sites; NaN in gaps
	test    dense.Matrix // likewise, for all sites
	kriging *kriging     // for the sites after those of the history
	weights []float64    // of the sites' squared errors; they sum to one
	noise   float64      // a sensor's variance
	folds   int
	threads int
}

// builder is a Model in the making.
type builder struct {
	netmodel.Network
	evidence
	options *Options

	columns []string        // the sites of the data in its order, those left out included
	unread  []string        // sites with too few readings
	leftOut map[string]bool // those of them that the model lacks
	// points has a row for each site, if there are coordinates.
	points     dense.Matrix
	geographic bool
}

// Build reads the data and makes the model. Unless ctx ends, an error is an *infostruct.InputError.
func Build(ctx context.Context, options Options) (*Model, error) {
	offer, folds, err := options.check()
	if err != nil {
		return nil, err
	}
	b := &builder{Network: netmodel.Network{Noun: "site", Nouns: "sites", BareNames: true}, options: &options}
	b.folds, b.noise, b.threads = folds, options.Noise*options.Noise, parallel.Threads(options.Threads)
	m := &Model{shrinkage: shrinkages[firstShrinkage], isOpen: folds > 0 && options.Shrinkage == nil}
	if options.Shrinkage != nil {
		m.shrinkage = *options.Shrinkage
	}
	for _, step := range []func() error{
		b.readHistory, b.placeSites, b.readTest, b.weigh,
		func() error { return b.applyKernel(ctx) },
		func() error { return b.fit(m.shrinkage, offer.Attack) },
		func() error { return b.offerSensors(&offer) },
	} {
		err := step()
		if err := cmp.Or(ctx.Err(), err); err != nil {
			return nil, err
		}
	}
	built, err := b.Finish(b.EstimateTarget(netmodel.Target{
		Node: func(site int) int { return site }, Weights: b.weights, Name: "RMS error", Unit: options.Unit,
	}), offer)
	if err != nil {
		return nil, err
	}
	m.Model, m.evidence, m.candidates = *built, b.evidence, len(built.Problem.Candidates)
	if folds == 0 {
		m.history.Data = nil // nothing is fitted again, so only its shape is needed
	}
	return m, nil
}

// weigh sets each site's share of the cost.
func (b *builder) weigh() (err error) {
	b.weights, err = b.amounts("weights", "weight", b.options.Weights, 1)
	if err != nil {
		return err
	}
	targets, err := b.marked("targets", b.options.Targets, true)
	if err != nil {
		return err
	}
	for site, isTarget := range targets {
		if !isTarget {
			b.weights[site] = 0
		}
	}
	total := floats.Sum(b.weights)
	if total == 0 || math.IsInf(total, 1) {
		return netmodel.Errorf("weights", "the weights of the targets sum to %v, so there is nothing to rebuild", total)
	}
	floats.Scale(1/total, b.weights)
	return nil
}

// fit sets the state, unless a kernel alone has, and looks at the sites' variances.
func (b *builder) fit(shrinkage float64, attack *netmodel.Attack) error {
	if b.State != nil {
		attack.DefaultJamNoise(math.Sqrt(b.State.Covariance.At(0, 0)))
		return nil
	}
	s := b.sample(block{})
	var constant []string
	for site, variance := range s.variance {
		if variance == 0 {
			constant = append(constant, b.sites[site])
		}
	}
	if len(constant) == len(s.variance) {
		return netmodel.Errorf("data", "%s: the readings are constant at every site, so no sensor is needed",
			cmp.Or(b.options.Data.File, "data"))
	}
	if constant != nil {
		b.Warnf("the readings are constant at %s, which is taken to need no sensor", netmodel.Some(constant))
	}
	attack.DefaultJamNoise(math.Sqrt(stat.Mean(s.variance, nil)))
	b.State = new(b.state(s, shrinkage))
	return nil
}

// offerSensors sets the owners, and puts a sensor at each site that has one or may get one.
func (b *builder) offerSensors(offer *netmodel.Offer) error {
	areas, err := b.assignAreas()
	if err != nil {
		return err
	}
	offer.Feeds = offer.Feeds && areas > 1
	if offer.Feeds && areas > maxFeedAreas {
		return netmodel.Errorf("areas", "feeds are offered between at most %d areas, and there are %d; set feeds to false",
			maxFeedAreas, areas)
	}
	prices, pricesErr := b.amounts("prices", "price", b.options.Prices, offer.SensorPrice)
	installed, installedErr := b.marked("installed", b.options.Installed, false)
	eligible, eligibleErr := b.marked("eligible", b.options.Eligible, true)
	forbidden, forbiddenErr := b.marked("forbidden", b.options.Forbidden, false)
	if err := cmp.Or(pricesErr, installedErr, eligibleErr, forbiddenErr); err != nil {
		return err
	}
	identity, noise := sparse.Identity(len(b.sites), 1), []float64{b.options.Noise}
	b.Sensors = slices.Grow(b.Sensors, len(b.sites))
	for site, name := range b.sites {
		if installed[site] && forbidden[site] {
			return netmodel.Errorf("forbidden", "site %q is both installed and forbidden", name)
		}
		if installed[site] || eligible[site] && !forbidden[site] {
			b.Sensors = append(b.Sensors, netmodel.Sensor{
				Name: name, Site: network.Site{From: site, To: site}, Rows: identity.PickRows([]int{site}),
				Noise: noise, Installed: installed[site], Price: &prices[site],
			})
		}
	}
	b.Assumef("A sensor reads its own site, with a further error of standard deviation %.4g. "+
		"Each time is rebuilt from that time's readings alone, by the best linear estimate.", b.options.Noise)
	return nil
}
