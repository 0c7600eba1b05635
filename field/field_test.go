package field

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"pgregory.net/rapid"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/linalg/linop"
	"github.com/infostruct/infostruct/internal/testutil/testkit"
	"github.com/infostruct/infostruct/network"
)

func TestMain(m *testing.M) { testkit.Main(m) }

// weather draws rows with three common factors, and leaves out a share of the readings.
func weather(seed uint64, rows, sites int, gaps float64) *mat.Dense {
	random := rand.New(rand.NewPCG(seed, 0))
	normal := func(_, _ int, _ float64) float64 { return random.NormFloat64() }
	factors, loadings, values := mat.NewDense(rows, 3, nil), mat.NewDense(3, sites, nil), mat.NewDense(rows, sites, nil)
	factors.Apply(normal, factors)
	loadings.Apply(normal, loadings)
	values.Mul(factors, loadings)
	values.Apply(func(_, site int, v float64) float64 {
		if random.Float64() < gaps {
			return math.NaN()
		}
		return 10*float64(site) + v + 0.5*random.NormFloat64()
	}, values)
	return values
}

type failer interface {
	Helper()
	Fatal(...any)
	Errorf(string, ...any)
}

func must[T any](value T, err error) func(failer) T {
	return func(t failer) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

func near(t failer, what string, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) <= 1e-8*math.Abs(want)+1e-12) {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

func wantText(t *testing.T, texts []string, part string) {
	t.Helper()
	if !strings.Contains(strings.Join(texts, "\n"), part) {
		t.Errorf("%q lacks %q", texts, part)
	}
}

func greedy(count int) infostruct.Settings {
	return infostruct.Settings{Limit: infostruct.Exactly(count), Method: infostruct.Greedy}
}

func csv(content string) Source { return Source{File: "f.csv", Content: []byte(content)} }

func file(t *testing.T, content string) BySite {
	t.Helper()
	path := filepath.Join(t.TempDir(), "sites.csv")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return BySite{File: path}
}

// plain is the model written out by its definition, for one owner.
type plain struct {
	mean, weights []float64
	covariance    *mat.Dense
	noise         float64
}

func fitPlain(rows [][]float64, shrinkage, noise float64, weights []float64) plain {
	n := len(weights)
	p := plain{make([]float64, n), weights, mat.NewDense(n, n, nil), noise}
	counts := make([]float64, n)
	for site := range n {
		var seen []float64
		for _, row := range rows {
			if !math.IsNaN(row[site]) {
				seen = append(seen, row[site])
			}
		}
		p.mean[site], counts[site] = stat.Mean(seen, nil), float64(len(seen))
	}
	p.covariance.Apply(func(i, j int, sum float64) float64 {
		for _, row := range rows {
			if product := (row[i] - p.mean[i]) * (row[j] - p.mean[j]); !math.IsNaN(product) {
				sum += product / math.Sqrt((counts[i]-1)*(counts[j]-1))
			}
		}
		if i != j {
			sum *= 1 - shrinkage
		}
		return sum
	}, p.covariance)
	return p
}

// gain returns the weights with which some sensors estimate a site, and the variance that they leave.
func (p plain) gain(site int, read []int) ([]float64, float64) {
	if len(read) == 0 {
		return nil, p.covariance.At(site, site)
	}
	joint, cross := mat.NewDense(len(read), len(read), nil), mat.NewVecDense(len(read), nil)
	for a, i := range read {
		cross.SetVec(a, p.covariance.At(site, i))
		for b, j := range read {
			joint.Set(a, b, p.covariance.At(i, j))
		}
		joint.Set(a, a, joint.At(a, a)+p.noise*p.noise)
	}
	var gain mat.VecDense
	if err := gain.SolveVec(joint, cross); err != nil {
		panic(err)
	}
	return gain.RawVector().Data, p.covariance.At(site, site) - mat.Dot(&gain, cross)
}

func (p plain) cost(read []int) float64 {
	left := make([]float64, len(p.mean))
	for site := range left {
		_, left[site] = p.gain(site, read)
	}
	return stat.Mean(left, p.weights)
}

func (p plain) greedy(count int) (read []int) {
	for range count {
		best, least := -1, math.Inf(1)
		for site := range p.mean {
			if slices.Contains(read, site) {
				continue
			}
			if cost := p.cost(append(slices.Clip(read), site)); cost < least {
				best, least = site, cost
			}
		}
		read = append(read, best)
	}
	return read
}

func (p plain) errors(rows [][]float64, read []int) (squares, weight float64) {
	for _, row := range rows {
		present := slices.DeleteFunc(slices.Clone(read), func(site int) bool { return math.IsNaN(row[site]) })
		for site, truth := range row {
			if math.IsNaN(truth) {
				continue
			}
			gain, _ := p.gain(site, present)
			miss, fromNoise := p.mean[site]-truth, 0.0
			for k, other := range present {
				miss += gain[k] * (row[other] - p.mean[other])
				fromNoise += gain[k] * gain[k] * p.noise * p.noise
			}
			squares, weight = squares+p.weights[site]*(miss*miss+fromNoise), weight+p.weights[site]
		}
	}
	return squares, weight
}

func rowsOf(m *mat.Dense) (rows [][]float64) {
	for i := range m.RawMatrix().Rows {
		rows = append(rows, m.RawRowView(i))
	}
	return rows
}

func TestDesignAndScoresMatchTheDefinition(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		seed, sites := rapid.Uint64().Draw(t, "seed"), rapid.SampledFrom([]int{7, 18}).Draw(t, "sites")
		shrinkage, noise := rapid.Float64Range(0.01, 0.9).Draw(t, "shrinkage"), rapid.SampledFrom([]float64{0, 0.7}).Draw(t, "noise")
		rows := rowsOf(weather(seed, 22, sites, rapid.SampledFrom([]float64{0, 0.05}).Draw(t, "gaps")))
		past, later := rows[:17], rows[17:]
		weights := slices.Repeat([]float64{1}, sites)
		weights[0], weights[1] = rapid.SampledFrom([]float64{0, 1, 3}).Draw(t, "weight"), 2

		model := must(Build(context.Background(), Options{
			Data: Source{Values: infostruct.Rows(past...)}, Test: Source{Values: infostruct.Rows(later...)},
			Shrinkage: &shrinkage, Folds: new(3), Noise: noise, Weights: BySite{Numbers: infostruct.Rows(weights)},
		}))(t)
		result := must(model.Design(context.Background(), greedy(2)))(t)

		whole := fitPlain(past, shrinkage, noise, weights)
		read := whole.greedy(2)
		if want := pick(numberedSites(sites), read); !slices.Equal(result.Selected, want) {
			t.Fatalf("picked %v, want %v", result.Selected, want)
		}
		near(t, "the cost", result.Cost, whole.cost(read))
		near(t, "the measure", result.Measure.Value, math.Sqrt(whole.cost(read)))
		squares, weight := whole.errors(later, read)
		near(t, "the test error", result.Test.RMSE, math.Sqrt(squares/weight))
		squares, weight = 0, 0
		for _, out := range []block{{0, 5}, {5, 11}, {11, 17}} {
			fold := fitPlain(slices.Concat(past[:out.from], past[out.to:]), shrinkage, noise, weights)
			s, w := fold.errors(past[out.from:out.to], fold.greedy(2))
			squares, weight = squares+s, weight+w
		}
		near(t, "the cross-validated error", result.Validation.RMSE, math.Sqrt(squares/weight))
	})
}

func TestChosenShrinkageBeatsItsNeighbours(t *testing.T) {
	options := Options{Data: Source{Values: weather(1, 25, 40, 0.02)}}
	chosen := must(must(Build(t.Context(), options))(t).Design(t.Context(), greedy(8)))(t)
	at := slices.Index(shrinkages, *chosen.Validation.Shrinkage)
	for _, shrinkage := range shrinkages[at-1 : at+2] {
		options.Shrinkage, options.Folds = &shrinkage, new(defaultFolds)
		fixed := must(must(Build(t.Context(), options))(t).Design(t.Context(), greedy(8)))(t)
		if shrinkage == shrinkages[at] {
			testkit.Equal(t, []any{fixed.Selected, fixed.Cost, fixed.Validation}, []any{chosen.Selected, chosen.Cost, chosen.Validation})
		} else if fixed.Validation.RMSE <= chosen.Validation.RMSE {
			t.Errorf("the shrinkage %v gives %v, below the chosen %v", shrinkage, fixed.Validation.RMSE, chosen.Validation.RMSE)
		}
	}
}

func TestValidationPredictsNewRowsWhereTheCostFlatters(t *testing.T) {
	rows := rowsOf(weather(2, 2030, 60, 0))
	options := Options{Data: Source{Values: infostruct.Rows(rows[:30]...)}, Test: Source{Values: infostruct.Rows(rows[30:]...)}}
	options.Shrinkage, options.Folds = new(0.001), new(defaultFolds)
	r := must(must(Build(t.Context(), options))(t).Design(t.Context(), greedy(10)))(t)
	if r.Measure.Value > 0.75*r.Test.RMSE || math.Abs(r.Validation.RMSE/r.Test.RMSE-1) > 0.15 {
		t.Errorf("fitted %v, validated %v, tested %v", r.Measure.Value, r.Validation.RMSE, r.Test.RMSE)
	}
}

func TestManyGapsAreWarnedOf(t *testing.T) {
	warnings := func(gaps float64) []string {
		return must(Build(t.Context(), Options{Data: Source{Values: weather(8, 200, 10, gaps)}}))(t).Warnings
	}
	wantText(t, warnings(0.2), "may be far too high")
	testkit.Equal(t, len(warnings(0.01)), 0)
}

func TestATargetOnAnOverstatedErrorIsWarnedOf(t *testing.T) {
	options := Options{Data: Source{Values: weather(8, 200, 10, 0)}, Shrinkage: new(0.4), Folds: new(2)}
	settings := infostruct.Settings{Method: infostruct.Greedy, TargetError: new(1.0)}
	result := must(must(Build(t.Context(), options))(t).Design(t.Context(), settings))(t)
	wantText(t, result.Warnings, "whether fewer sensors meet it")
}

func TestEveryKindOfLimitIsValidated(t *testing.T) {
	model := must(Build(t.Context(), Options{Data: Source{Values: weather(3, 20, 8, 0)}, Shrinkage: new(0.01), Folds: new(4)}))(t)
	sweep := must(model.Sweep(t.Context(), greedy(0), []infostruct.Limit{infostruct.Exactly(99), infostruct.Exactly(2), infostruct.Budget(3)}))(t)
	three := must(model.Design(t.Context(), greedy(3)))(t)
	near(t, "a sweep's second answer", sweep[1].Validation.RMSE, three.Validation.RMSE)

	target := must(model.Design(t.Context(), infostruct.Settings{Method: infostruct.Greedy, TargetError: new(three.Measure.Value * 1.001)}))(t)
	near(t, "a target's error", target.Validation.RMSE, three.Validation.RMSE)
	wantText(t, target.Warnings, "is met on the fitted rows")

	own := []string{"site-1", "site-2", "site-3"}
	against := must(model.Design(t.Context(), infostruct.Settings{Method: infostruct.Greedy, Against: own}))(t)
	near(t, "the error at the plan's price", against.Validation.RMSE, three.Validation.RMSE)
	testkit.Equal(t, against.Against.Validation, must(model.Solve(t.Context(), infostruct.SolveSettings{With: own}))(t).Validation)
}

func TestOwnersKnowOnlyWhatTheyReadOrAreFed(t *testing.T) {
	rows := rowsOf(weather(4, 30, 4, 0))
	model := must(Build(t.Context(), Options{
		Data: Source{Values: infostruct.Rows(rows...)}, Test: Source{Values: infostruct.Rows(rows...)}, Shrinkage: new(0.1),
		Areas: BySite{Labels: []string{"b", "a", "b", "a"}}, Installed: []string{"site-1"},
	}))(t)
	ofA, ofB := fitPlain(rows, 0.1, 0, []float64{0, 1, 0, 1}), fitPlain(rows, 0.1, 0, []float64{1, 0, 1, 0})
	for with, held := range map[string][2][]int{
		"site-2":          {{1}, {0}},
		"site-3 feed-b-a": {{0, 2}, {0, 2}},
		"site-2 feed-a-b": {{1}, {0, 1}},
	} {
		solution := must(model.Solve(t.Context(), infostruct.SolveSettings{With: strings.Fields(with)}))(t)
		near(t, with, solution.Cost, (ofA.cost(held[0])+ofB.cost(held[1]))/2)
		squaresA, weightA := ofA.errors(rows, held[0])
		squaresB, weightB := ofB.errors(rows, held[1])
		near(t, with+" on test rows", solution.Test.RMSE, math.Sqrt((squaresA+squaresB)/(weightA+weightB)))
	}
}

const small = "a,b,c\n1.5,2,7\n2.5,1,3\n0.5,4,4\n3.5,3,9\n1.0,5,2\n"

func TestSettingsBySite(t *testing.T) {
	sites := file(t, "Station;Lon;Lat;Owner;Price\nc;-179,5;60;west;3\nb;179,5;60;east;2\na;179;61;east;1\nz;0;0;east;1")
	model := must(Build(t.Context(), Options{
		Data: csv(small), Coordinates: sites, Areas: sites, Prices: sites,
		Forbidden: []string{"a", "z"}, FeedPrice: new(0.5),
	}))(t)
	var offered []string
	for _, c := range model.Problem.Candidates {
		offered = append(offered, fmt.Sprint(c.Name, c.To, *c.Price))
	}
	testkit.Equal(t, offered, []string{"b[area-east] 2", "c[area-west] 3", "feed-east-west[area-west] 0.5", "feed-west-east[area-east] 0.5"})
	near(t, "a degree across the date line", model.Map.Nodes[2].X-model.Map.Nodes[1].X, math.Cos(181.0/3*degree))
	wantText(t, model.Warnings, "site z")

	line := BySite{Numbers: infostruct.Rows([]float64{9, 0}, []float64{0, 0}, []float64{8, 0}, []float64{1, 1})}
	nodes := must(Build(t.Context(), Options{Data: Source{Values: weather(1, 9, 4, 0)}, Coordinates: line, AreaCount: 2}))(t).Map.Nodes
	if nodes[0].Agent != nodes[2].Agent || nodes[0].Agent == nodes[1].Agent {
		t.Errorf("the areas are not of neighbours: %v", nodes)
	}
}

func TestColumnsThatAreNoSites(t *testing.T) {
	const years = "year,a,b\n1990,1.5,2\n1991,2.5,1\n1993,0.5,4\n1994,3.5,3\n1995,1,5"
	for _, c := range []struct {
		options        Options
		sites, warning string
	}{
		{Options{Data: csv(years), Time: []string{"Year"}}, "a b", ""},
		{Options{Data: csv(years), Time: []string{"none"}}, "year a b", ""},
		{Options{Data: csv(strings.Replace(years, "year", "Time (s)", 1))}, "a b", `not for a site: column "Time (s)"`},
		{Options{Data: csv(years[len("year,a,b\n"):]), Time: []string{"1"}}, "site-1 site-2", ""},
		{Options{Data: csv(strings.Replace(small, "a", "DAY", 1))}, "DAY b c", ""},
		{Options{Data: csv("a,dead,c\n1,,7\n2,,3\n0,1,4\n3,,9\n1,,2")}, "a c", "fewer than 3 readings: site dead"},
		{Options{Data: csv("a,b\n0.1,2\n0.1,1\n0.1,4\n0.1,3\n0.1,3")}, "a b", "constant at a"},
		{Options{Data: csv(small + "-999,1,1")}, "a b c", "-999 is read as a reading"},
		{Options{Data: csv(small + "-999,1,1"), Missing: []string{"-999"}}, "a b c", "5.6 % of the readings are missing"},
	} {
		model := must(Build(t.Context(), c.options))(t)
		testkit.Equal(t, strings.Join(model.sites, " "), c.sites)
		wantText(t, model.Warnings, c.warning)
		if c.warning == "" && model.Warnings != nil {
			t.Errorf("%s: needless warnings %q", c.sites, model.Warnings)
		}
		must(model.Design(t.Context(), greedy(1)))(t)
	}
}

func TestTestRowsAreMatchedByName(t *testing.T) {
	score := func(test string) *infostruct.Score {
		model := must(Build(t.Context(), Options{Data: csv(small), Test: csv(test), Shrinkage: new(0.1)}))(t)
		return must(model.Design(t.Context(), greedy(1)))(t).Test
	}
	testkit.Equal(t, score("date;c;a;b\n1.1.2024;3;1,5;2"), score("a,b,c\n1.5,2,3"))
}

func TestRefusals(t *testing.T) {
	data := csv(small)
	for want, options := range map[string]Options{
		`column "year" may hold the time or a site's readings; settle it with the key time`: {
			Data: csv("year,a\n1990,1\n1990,3\n1991,2"),
		},
		`column "ts" may hold the time`: {
			Data: csv("a,ts\n3.5,60\n1,120\n4,180\n1,240\n5,300\n9,360\n2,420\n6,480"),
		},
		"column 1 may hold the time":        {Data: csv("0.5,1\n1.0,3\n1.5,2\n2.0,7\n2.5,1")},
		`time names "when"`:                 {Data: data, Time: []string{"when"}},
		"only one column":                   {Data: csv("date,where,v" + strings.Repeat("\n1/1/24,a,2\n1/1/24,b,3", 3))},
		"too few rows":                      {Data: csv("a,b\n1,2\n3,5")},
		"too few to cross-validate":         {Data: csv("a,b\n1,2\n3,5\n2,2")},
		"constant at every site":            {Data: csv("a,b" + strings.Repeat("\n1,2", 6))},
		`two columns are named "a"`:         {Data: csv(strings.Replace(small, "b", "a", 1))},
		"beyond ±1e+60":                     {Data: csv(small + "1e200,1,1")},
		"which lacks d":                     {Data: data, Test: csv("a,b,d\n1,2,3")},
		"they lack c":                       {Data: data, Test: csv("a,b\n1,2")},
		"2 columns and no header":           {Data: data, Test: csv("1.5,2\n1,2")},
		"from 0 to 1":                       {Data: data, Shrinkage: new(1.5)},
		"set shrinkage too":                 {Data: data, Folds: new(0)},
		`no site "A"; the nearest name is`:  {Data: data, Installed: []string{"A"}},
		"nothing for site b, c":             {Data: data, Areas: file(t, "site,area\na,1")},
		"sites.csv:3: site \"a\" is listed": {Data: data, Prices: file(t, "site,price\na,1\na,2")},
		"must be a number from 0 up":        {Data: data, Weights: file(t, "site,weight\na,-1")},
		"2 values for 3 sites":              {Data: data, Weights: BySite{Numbers: infostruct.Rows([]float64{1, 2})}},
		"nothing to rebuild":                {Data: data, Targets: []string{}},
		"are not in degrees":                {Data: data, Coordinates: file(t, "site,lon,lat\na,0,99\nb,0,0\nc,1,1")},
		"needs the sites' coordinates":      {Data: data, Kernel: &Kernel{}},
		"set kernel.length":                 {Kernel: &Kernel{}, Coordinates: file(t, "x,y\n0,0\n1,1")},
		"a field needs data":                {},
	} {
		_, err := Build(t.Context(), options)
		if _, isInput := errors.AsType[*infostruct.InputError](err); !isInput || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestKernelAlone(t *testing.T) {
	const r = 2.5 // the distance over the length
	for kernel, want := range map[*Kernel]float64{
		{Type: "exponential"}:         math.Exp(-r),
		{}:                            (1 + math.Sqrt(3)*r) * math.Exp(-math.Sqrt(3)*r),
		{Smoothness: new(2.5)}:        (1 + math.Sqrt(5)*r + 5*r*r/3) * math.Exp(-math.Sqrt(5)*r),
		{Type: "squared-exponential"}: math.Exp(-r * r / 2),
	} {
		kernel.Length, kernel.Variance = new(2.0), new(3.0)
		model := must(Build(t.Context(), Options{Kernel: kernel, Coordinates: file(t, "site,x,y\np,0,0\nq,3,4")}))(t)
		near(t, kernel.Type, must(model.Design(t.Context(), greedy(1)))(t).Cost, 3*(1-want*want)/2)
	}
}

func TestKernelExtendsTheHistoryToNewSites(t *testing.T) {
	const sites, old, rows = 30, 24, 1500
	random, points := rand.New(rand.NewPCG(5, 0)), mat.NewDense(sites, 2, nil)
	points.Apply(func(_, _ int, _ float64) float64 { return 10 * random.Float64() }, points)
	truth := covarianceFunction{shapes[1.5], 4, 2, 0.1}.among(linop.Dense(1, points))
	var factor mat.Cholesky
	factor.Factorize(mat.NewSymDense(sites, truth.Data))
	values := mat.NewDense(rows, sites, nil)
	values.Apply(func(_, _ int, _ float64) float64 { return random.NormFloat64() }, values)
	values.Mul(mat.DenseCopyOf(values), factor.RawU())
	values.Apply(func(_, _ int, v float64) float64 { return v + 50 }, values)

	options := Options{Data: Source{Values: values.Slice(0, rows, 0, old)}, Shrinkage: new(0.0)}
	without := must(Build(t.Context(), options))(t).Problem.State
	options.Coordinates, options.Kernel = BySite{Numbers: points}, &Kernel{}
	model := must(Build(t.Context(), options))(t)
	with := model.Problem.State
	for i := range sites {
		for j := range sites {
			if max(i, j) < old {
				near(t, "a covariance with history", with.Covariance.At(i, j), without.Covariance.At(i, j))
			} else if got := with.Covariance.At(i, j); math.Abs(got-truth.At(i, j)) > 0.25 || math.Abs(with.Mean[i]-50) > 0.2 {
				t.Errorf("sites %d and %d: covariance %v for %v, mean %v", i, j, got, truth.At(i, j), with.Mean[i])
			}
		}
	}
	options.Shrinkage, options.Eligible = nil, []string{"site-1", "site-30"}
	result := must(must(Build(t.Context(), options))(t).Design(t.Context(), greedy(2)))(t)
	wantText(t, result.Warnings, "does without the sensor at site-30")
}

func TestAttacksUseTheSettledShrinkage(t *testing.T) {
	model := must(Build(t.Context(), Options{
		Data: Source{Values: weather(6, 30, 8, 0)}, Installed: []string{"site-1", "site-2"},
		Attacker: &network.Attacker{Action: "both"},
	}))(t)
	settings := greedy(1)
	settings.Team = network.AttackerTeam
	attack := must(model.Design(t.Context(), settings))(t)
	wantText(t, attack.Warnings, "cannot score an attack")
	if err := model.Settle(t.Context()); err != nil {
		t.Fatal(err)
	}
	near(t, "the attack on the settled problem", must(infostruct.Design(t.Context(), model.Problem, settings))(t).Cost, attack.Cost)
}

func TestSettleWarnsOnceAtAGivenShrinkage(t *testing.T) {
	model := must(Build(t.Context(), Options{Data: csv(small), Shrinkage: new(0.3)}))(t)
	if err := errors.Join(model.Settle(t.Context()), model.Settle(t.Context())); err != nil {
		t.Fatal(err)
	}
	testkit.Equal(t, model.Warnings, []string{unscored(0.3)})
}

func TestCrossValidationHeedsTheContextAndTheTimeLimit(t *testing.T) {
	model := must(Build(t.Context(), Options{Data: Source{Values: weather(7, 30, 8, 0)}}))(t)
	ctx, cancel := context.WithCancel(t.Context())
	settings := greedy(2)
	settings.Progress = func(infostruct.Progress) { cancel() }
	if _, err := model.Design(ctx, settings); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	settings.TimeLimit = time.Second
	settings.Progress = func(p infostruct.Progress) {
		if p.Stage == "cross-validation" && p.Share == 0 {
			time.Sleep(settings.TimeLimit / 2)
		}
	}
	wantText(t, must(model.Design(t.Context(), settings))(t).Warnings, "cut cross-validation short")
}
