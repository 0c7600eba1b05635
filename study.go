package infostruct

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"
	"time"

	"gonum.org/v1/gonum/stat/combin"

	"github.com/infostruct/infostruct/internal/base/parallel"
	"github.com/infostruct/infostruct/internal/remote/tasks"
	"github.com/infostruct/infostruct/internal/remote/wire"
	"github.com/infostruct/infostruct/internal/search"
)

// StudySettings describe the paper's experiment. A size left at zero is the paper's.
type StudySettings struct {
	Instances  int    `json:"instances"` // zero means 500
	Seed       uint64 `json:"seed"`
	States     int    `json:"states"`     // 10
	Agents     int    `json:"agents"`     // 4
	Decisions  int    `json:"decisions"`  // of each agent: 3
	Readings   int    `json:"readings"`   // of each agent: 2
	Candidates int    `json:"candidates"` // for each agent: 2
	Picks      int    `json:"k"`          // 4
	// Methods to compare. The default is all, less Exhaustive where that would be slow.
	Methods []Method `json:"-" cbor:"methods"`

	TimeLimit time.Duration  `json:"-"` // zero means none
	Threads   int            `json:"-"` // zero means every core
	Progress  func(Progress) `json:"-"`
	Executor  Executor       `json:"-"` // if set, runs the instances on other machines
}

// StudyResult compares the methods on random instances.
type StudyResult struct {
	Settings  StudySettings          `json:"settings"`  // with the defaults filled in
	Instances int                    `json:"instances"` // that were finished
	Methods   map[Method]MethodStats `json:"methods"`
	Stop      Stop                   `json:"stop"`
}

// MethodStats sum up one method. A gap is (cost − optimum)/|optimum|, the paper's measure.
type MethodStats struct {
	OptimalShare float64 `json:"optimal_share"`
	WorstGap     float64 `json:"worst_gap"`
	MedianGap    float64 `json:"median_gap"`
	// MedianMiss is the median gap among the instances where the optimum was missed.
	MedianMiss  float64   `json:"median_miss"`
	Evaluations float64   `json:"evaluations"` // the mean for an instance
	Seconds     float64   `json:"seconds"`     // the mean for an instance on one thread; it alone varies between runs
	Gaps        []float64 `json:"-"`           // of each instance
}

// trial is one method's run on one instance.
type trial = wire.Trial

// Bounds on a study's size.
const (
	maxInstances  = 1_000_000
	maxStudySize  = 5000
	maxStudyCells = 50_000_000
	quickSets     = 5000 // exhaustive search joins the default methods below this many sets
)

// missedGap is the gap from which a method counts as having missed the optimum; a smaller one is rounding.
const missedGap = 1e-9

// Study draws random teams as the paper does, and runs each method on each. If the context
// ends or the time runs out, it sums up the instances that are finished.
func Study(ctx context.Context, settings StudySettings) (*StudyResult, error) {
	if err := settings.complete(); err != nil {
		return nil, err
	}
	ctx, cancel := withTimeLimit(ctx, settings.TimeLimit, 0)
	defer cancel()
	trials := make([][]trial, settings.Instances)
	var mutex sync.Mutex
	done := 0
	err := settings.runAll(ctx, func(instance int, row []trial) {
		mutex.Lock()
		defer mutex.Unlock()
		trials[instance], done = row, done+1
		if settings.Progress != nil {
			settings.Progress(Progress{Stage: "study", Share: float64(done) / float64(len(trials))})
		}
	})
	trials = slices.DeleteFunc(trials, func(t []trial) bool { return t == nil })
	switch {
	case err == nil:
		return settings.summarise(trials, Finished), nil
	case ctx.Err() == nil:
		return nil, public(err)
	case len(trials) == 0:
		return nil, stoppedBefore(ctx, "any instance was finished")
	}
	return settings.summarise(trials, Stop(search.StopOf(ctx))), nil
}

// runAll hands each instance's trials to finish, possibly from several goroutines.
func (s StudySettings) runAll(ctx context.Context, finish func(instance int, trials []trial)) error {
	if s.Executor != nil {
		shared := s
		shared.Threads, shared.TimeLimit = 0, 0
		return tasks.RunStudy(ctx, s.Executor, wire.Job{Study: wire.Encode(shared)}, s.Instances, len(s.Methods), finish)
	}
	return parallel.Try(parallel.Threads(s.Threads), s.Instances, func(i int) error {
		trials, err := s.run(ctx, i)
		if err == nil {
			finish(i, trials)
		}
		return err
	})
}

func (s *StudySettings) complete() error {
	for _, size := range []struct {
		value          *int
		standard, most int
		name, key      string
	}{
		{&s.Instances, 500, maxInstances, "instances", "instances"},
		{&s.States, 10, maxStudySize, "states", "states"},
		{&s.Agents, 4, maxStudySize, "agents", "agents"},
		{&s.Decisions, 3, maxStudySize, "decisions", "decisions"},
		{&s.Readings, 2, maxStudySize, "readings", "readings"},
		{&s.Candidates, 2, maxStudySize, "candidates", "candidates"},
		{&s.Picks, 4, math.MaxInt32, "picks", "k"},
	} {
		*size.value = cmp.Or(*size.value, size.standard)
		if *size.value < 1 || *size.value > size.most {
			return inputErrorf(size.key,
				"the number of %s is %d; it must lie between 1 and %d", size.name, *size.value, size.most)
		}
	}
	candidates := s.Agents * s.Candidates
	rows := s.Agents*(s.Decisions+s.Readings) + candidates
	if rows*(s.States+s.Agents*s.Decisions) > maxStudyCells {
		return ofKind(ErrTooLarge, inputErrorf("", "instances of this size would not fit in memory"))
	}
	if s.Picks > candidates {
		return inputErrorf("k", "k is %d, but there are only %d candidates", s.Picks, candidates)
	}
	if s.Methods == nil {
		s.Methods = []Method{Greedy, Swap, Relax, Exact, Auto}
		if combin.LogGeneralizedBinomial(float64(candidates), float64(s.Picks)) < math.Log(quickSets) {
			s.Methods = append(s.Methods, Exhaustive)
		}
	}
	for _, method := range s.Methods {
		if _, err := search.Lookup(string(method)); err != nil {
			return inputErrorf("methods", "%v", err)
		}
	}
	return checkTimeLimit(s.TimeLimit)
}

// run tries every method on one instance. The optimum is exhaustive search's if that is among them, and otherwise exact's.
func (s StudySettings) run(ctx context.Context, instance int) ([]trial, error) {
	methods, reference := s.Methods, slices.Index(s.Methods, Exhaustive)
	if reference < 0 {
		reference = slices.Index(methods, Exact)
	}
	if reference < 0 {
		reference, methods = len(methods), append(slices.Clone(methods), Exact)
	}
	c, err := compile(s.instance(instance), 1)
	if err != nil {
		return nil, err
	}
	space, err := c.space(ctx, 0, Exactly(s.Picks), nil, nil)
	if err != nil {
		return nil, err
	}
	trials, costs := make([]trial, len(methods)), make([]float64, len(methods))
	for i, method := range methods {
		started := time.Now()
		e, err := c.start(ctx)
		if err != nil {
			return nil, err
		}
		found, err := search.Minimise(ctx, e.Function(0), space, search.Options{Method: string(method), Threads: 1, Bare: true})
		if err != nil || ctx.Err() != nil {
			return nil, cmp.Or(ctx.Err(), public(err))
		}
		trials[i] = trial{Seconds: time.Since(started).Seconds(), Evaluations: found.Evaluations}
		costs[i] = found.Best[0].Cost + e.Origin(0)
	}
	for i, cost := range costs {
		gap := (cost - costs[reference]) / math.Abs(costs[reference])
		if gap > missedGap {
			trials[i].Gap = gap
		}
	}
	return trials[:len(s.Methods)], nil
}

func (s StudySettings) summarise(trials [][]trial, stop Stop) *StudyResult {
	result := &StudyResult{Settings: s, Instances: len(trials), Methods: map[Method]MethodStats{}, Stop: stop}
	count := float64(len(trials))
	for i, method := range s.Methods {
		var stats MethodStats
		for _, t := range trials {
			stats.Gaps = append(stats.Gaps, t[i].Gap)
			stats.Evaluations += float64(t[i].Evaluations)
			stats.Seconds += t[i].Seconds
		}
		stats.Evaluations /= count
		stats.Seconds /= count
		gaps := slices.Sorted(slices.Values(stats.Gaps))
		optimal, _ := slices.BinarySearch(gaps, math.SmallestNonzeroFloat64)
		stats.OptimalShare, stats.WorstGap = float64(optimal)/count, gaps[len(gaps)-1]
		stats.MedianGap, stats.MedianMiss = median(gaps), median(gaps[optimal:])
		result.Methods[method] = stats
	}
	return result
}

func median(sorted []float64) float64 {
	if len(sorted) == 0 {
		return 0
	}
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}
