package field

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/netmodel"
)

// Kernel says how the covariance of two sites falls with their distance. What is left out is fitted to the data.
// Without data, Length is needed, Variance is 1 and Nugget is 0.
type Kernel struct {
	Type       string   `key:"type" help:"matern (the default), exponential or squared-exponential."`
	Smoothness *float64 `key:"smoothness" help:"Of a Matérn kernel: 0.5, 1.5 (the default) or 2.5."`
	Length     *float64 `key:"length" help:"The length scale, in the unit of x and y, or in km for longitude and latitude."`
	Variance   *float64 `key:"variance" help:"The variance at one site."`
	Nugget     *float64 `key:"nugget" help:"The share of that variance which is the site's own, from 0 to 1."`
}

const (
	// leastNugget keeps a smooth kernel's matrix well enough conditioned to solve with.
	leastNugget = 1e-8
	// fitSites is enough sites to fix three numbers, and few enough to factor their matrix in milliseconds.
	fitSites = 400
	// leastFitSites is the fewest whose distances say anything of a length and a nugget.
	leastFitSites = 4
)

// covarianceFunction is variance · ((1 − nugget) shape(distance/length) + nugget at the site itself).
type covarianceFunction struct {
	shape                    func(r float64) float64
	length, variance, nugget float64
}

// shapes holds the Matérn correlations by smoothness. Their limit is the squared exponential
// (Rasmussen and Williams, Gaussian Processes for Machine Learning, 2006, section 4.2).
var shapes = map[float64]func(r float64) float64{
	0.5:         func(r float64) float64 { return math.Exp(-r) },
	1.5:         func(r float64) float64 { return (1 + math.Sqrt(3)*r) * math.Exp(-math.Sqrt(3)*r) },
	2.5:         func(r float64) float64 { return (1 + math.Sqrt(5)*r + 5*r*r/3) * math.Exp(-math.Sqrt(5)*r) },
	math.Inf(1): func(r float64) float64 { return math.Exp(-r * r / 2) },
}

// function checks the settings, and returns the function with defaults for what is to be fitted.
func (k *Kernel) function() (covarianceFunction, error) {
	var check netmodel.Checker
	kind := check.Choice("kernel.type", k.Type, "matern", "exponential", "squared-exponential")
	smoothness := map[string]float64{"matern": 1.5, "exponential": 0.5, "squared-exponential": math.Inf(1)}[kind]
	if k.Smoothness != nil {
		smoothness = *k.Smoothness
	}
	f := covarianceFunction{
		shape:    shapes[smoothness],
		length:   check.Positive("kernel.length", k.Length, 1),
		variance: check.Positive("kernel.variance", k.Variance, 1),
		nugget:   check.NotNegative("kernel.nugget", k.Nugget, 0),
	}
	if f.shape == nil || k.Smoothness != nil && kind != "matern" {
		check.Failf("kernel.smoothness", "kernel.smoothness is for the type matern, and must be 0.5, 1.5 or 2.5")
	}
	if f.nugget > 1 {
		check.Failf("kernel.nugget", "kernel.nugget is %v, but is a share from 0 to 1", f.nugget)
	}
	return f, check.Err
}

// among returns the covariance of the points.
func (f covarianceFunction) among(points dense.Matrix) dense.Matrix {
	// Beyond this many lengths every shape has underflowed, and its polynomial could overflow.
	const far = 1e3
	k := dense.New(points.Rows, points.Rows)
	for i := range points.Rows {
		for j := range i {
			r := min(far, floats.Distance(points.Row(i), points.Row(j), 2)/f.length)
			k.Set(i, j, f.variance*(1-f.nugget)*f.shape(r))
		}
		k.Set(i, i, f.variance)
	}
	k.MirrorLower()
	return k
}

// fit sets what the kernel leaves open by maximum likelihood: it minimises log det K + tr(K⁻¹M), where M is the
// second moment of the rows about the mean of all sites. M includes the differences between the sites' means,
// since the mean of a site without history is unknown too.
func (f covarianceFunction) fit(ctx context.Context, k *Kernel, points dense.Matrix, s sample) covarianceFunction {
	chosen := sequence(min(fitSites, points.Rows))
	for i := range chosen {
		chosen[i] = i * points.Rows / len(chosen)
	}
	points = points.PickRows(chosen)
	root := rootOfMoment(s, chosen)
	extent := 0.0
	for i := range points.Rows {
		extent = max(extent, floats.Distance(points.Row(0), points.Row(i), 2))
	}
	// The search moves the logarithm of the length and the logit of the nugget.
	at := func(x [2]float64) (trial covarianceFunction, deviance float64) {
		const reach = 6 // lengths from e⁻⁶ to e⁶ times the extent
		trial = f
		if k.Length == nil && extent > 0 {
			trial.length = extent * math.Exp(max(-reach, min(reach, x[0])))
		}
		if k.Nugget == nil {
			trial.nugget = 1 / (1 + math.Exp(-x[1]))
		}
		trial.nugget = max(trial.nugget, leastNugget)
		l, whitened := trial.among(points), root.Clone()
		if ctx.Err() != nil || !dense.Cholesky(1, l) {
			return trial, math.MaxFloat64
		}
		dense.SolveLeft(1, dense.NoTrans, l, whitened)
		misfit, scale := dense.Dot(whitened.Data, whitened.Data), 1.0
		if k.Variance == nil {
			scale = misfit / float64(l.Rows)
		}
		trial.variance *= scale
		for i := range l.Rows {
			deviance += math.Log(scale * l.At(i, i) * l.At(i, i))
		}
		return trial, deviance + misfit/scale
	}
	// A compass search: take a step along either axis if it helps, and else halve the step.
	const finest, gain = 0.01, 1e-6
	x := [2]float64{-1, -2}
	fitted, least := at(x)
	for step := 1.0; step > finest; {
		from := x
		for _, move := range [][2]float64{{step, 0}, {-step, 0}, {0, step}, {0, -step}} {
			next := [2]float64{from[0] + move[0], from[1] + move[1]}
			trial, deviance := at(next)
			if deviance < least-gain {
				x, fitted, least = next, trial, deviance
			}
		}
		if x == from {
			step /= 2
		}
	}
	return fitted
}

// rootOfMoment returns R with R R' = S + d d' over some sites, where d is their means less the mean of all.
func rootOfMoment(s sample, sites []int) dense.Matrix {
	moment := dense.New(len(sites), len(sites))
	dense.Syrk(1, dense.NoTrans, 1, s.deviations.PickRows(sites), 0, moment)
	offsets := pick(s.mean, sites)
	floats.AddConst(-stat.Mean(s.mean, nil), offsets)
	dense.Syrk(1, dense.NoTrans, 1, dense.Of(len(sites), 1, offsets), 1, moment)
	moment.MirrorLower()
	order, l := dense.PivotedCholesky(1, moment, rankTolerance*floats.Max(moment.Data))
	root := dense.New(l.Rows, l.Cols)
	for k, site := range order {
		copy(root.Row(site), l.Row(k))
	}
	return root
}
