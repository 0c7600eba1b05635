package wire_test

import (
	"context"
	"errors"
	"math"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/linalg/linop"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
	"github.com/infostruct/infostruct/internal/remote/wire"
	"github.com/infostruct/infostruct/internal/search"
	"github.com/infostruct/infostruct/internal/testutil/testkit"
)

// direct is an executor without a network. It runs the tasks backwards and delivers each result twice.
type direct struct {
	run    func(context.Context, []byte) ([]byte, error)
	tamper func(*wire.Result)
	saved  []byte
	tasks  [][]byte
}

func (d *direct) Begin(ctx context.Context, job []byte) (saved []byte, err error) {
	d.run, err = infostruct.OpenJob(ctx, job)
	return d.saved, err
}

func (d *direct) Save(state []byte) { d.saved = state }

func (d *direct) Execute(ctx context.Context, tasks [][]byte, accept func(int, []byte) error) error {
	d.tasks = append(d.tasks, tasks...)
	for i, task := range slices.Backward(tasks) {
		data, err := d.run(ctx, task)
		if err == nil && d.tamper != nil {
			result, _ := wire.Decode[wire.Result](data)
			d.tamper(&result)
			data = wire.Encode(result)
		}
		if err == nil {
			err = errors.Join(accept(i, data), accept(i, data))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func design(t testing.TB, executor infostruct.Executor) (*infostruct.Result, error) {
	return infostruct.Design(t.Context(), load(t, testkit.Case("paper-shape.json")), infostruct.Settings{
		Limit: infostruct.Exactly(3), Method: infostruct.Exact, Top: 4, Executor: executor,
	})
}

func TestExecutorChangesNoResult(t *testing.T) {
	for _, p := range []*infostruct.Problem{
		grid(t), load(t, filepath.Join(testkit.Root(), "examples", "roads", "town_net.tntp")),
		load(t, testkit.Case("linked-groups.json")), load(t, testkit.Case("game.json")), load(t, testkit.Case("mixed-units.json")),
	} {
		settings := infostruct.Settings{Limit: infostruct.AtMost(2), Method: infostruct.Exact, Top: 3}
		want, err := infostruct.Design(t.Context(), p, settings)
		must(t, err)
		executor := &direct{}
		settings.Executor = executor
		got, err := infostruct.Design(t.Context(), p, settings)
		if must(t, err); !reflect.DeepEqual(got, want) || len(executor.tasks) == 0 {
			t.Errorf("after %d tasks got %+v, want %+v", len(executor.tasks), got, want)
		}
	}
}

func TestExecutorChangesNoTarget(t *testing.T) {
	p, settings := load(t, testkit.Case("linked.json")), infostruct.Settings{Target: new(9.316), Top: 2}
	want, err := infostruct.Design(t.Context(), p, settings)
	must(t, err)
	executor := &direct{}
	settings.Executor = executor
	got, err := infostruct.Design(t.Context(), p, settings)
	if must(t, err); !reflect.DeepEqual(got, want) || len(executor.tasks) == 0 {
		t.Errorf("after %d tasks got %+v, want %+v", len(executor.tasks), got, want)
	}
}

func TestSavedSetCountsOnlyWhenCutShort(t *testing.T) {
	p, executor := load(t, testkit.Case("choose-10-of-50.json")), &direct{}
	settings := infostruct.Settings{Limit: infostruct.Exactly(10), Method: infostruct.Exact, Executor: executor}
	hurried := settings
	hurried.TimeLimit = 1
	var results []*infostruct.Result
	for _, s := range []infostruct.Settings{hurried, settings, hurried, settings} {
		result, err := infostruct.Design(t.Context(), p, s)
		must(t, err)
		results = append(results, result)
	}
	first, optimum, resumed := results[0].Cost, results[1].Cost, results[2].Cost
	if first < optimum+1e-6 || resumed > optimum+1e-6 || !reflect.DeepEqual(results[1], results[3]) {
		t.Errorf("hurried %v, finished %v, hurried again %v, finished again %v", first, optimum, resumed, results[3].Cost)
	}
}

func TestCoordinatorChecksResults(t *testing.T) {
	for name, tamper := range map[string]func(*wire.Result){
		"nothing":        func(r *wire.Result) { r.Explored = nil },
		"no bound":       func(r *wire.Result) { r.Explored.Discarded = math.NaN() },
		"too few picks":  func(r *wire.Result) { r.Explored.Found = []search.Scored{{Set: []int{0}}} },
		"no such pick":   func(r *wire.Result) { r.Explored.Found = []search.Scored{{Set: []int{0, 1, 99}}} },
		"endless gain":   func(r *wire.Result) { r.Explored.Found = []search.Scored{{Set: []int{0, 1, 2}, Cost: math.Inf(-1)}} },
		"foreign branch": func(r *wire.Result) { r.Explored.Open = []search.Subtree{{Free: []int{-1}}} },
	} {
		if _, err := design(t, &direct{tamper: tamper}); err == nil {
			t.Errorf("%s was accepted", name)
		}
	}
	_, err := design(t, &direct{tamper: func(r *wire.Result) { *r = wire.Result{Refusal: "too hard"} }})
	if refused, ok := errors.AsType[*infostruct.InputError](err); !ok || refused.Reason != "too hard" {
		t.Errorf("a worker's refusal arrived as %v", err)
	}
}

func TestWorkerChecksTasks(t *testing.T) {
	executor := &direct{}
	_, err := design(t, executor)
	must(t, err)
	for name, tamper := range map[string]func(*wire.Task){
		"no such limit":     func(task *wire.Task) { task.Limit = 1 },
		"no such candidate": func(task *wire.Task) { task.Subtree.Free = []int{99} },
		"out of order":      func(task *wire.Task) { slices.Reverse(task.Subtree.Free) },
		"chosen and free":   func(task *wire.Task) { task.Subtree.Set = task.Subtree.Free[:1] },
		"no room for sets":  func(task *wire.Task) { task.Subtree.Top = 0 },
		"no quota":          func(task *wire.Task) { task.Subtree.Quota = math.NaN() },
		"bad best set":      func(task *wire.Task) { task.Subtree.Best[0].Set = nil },
		"bad batch":         func(task *wire.Task) { *task = wire.Task{Sets: [][]int{{1, 1}}} },
		"another kind":      func(task *wire.Task) { *task = wire.Task{To: 5} },
	} {
		task, err := wire.Decode[wire.Task](executor.tasks[0])
		must(t, err)
		tamper(&task)
		if _, err := executor.run(t.Context(), wire.Encode(task)); err == nil {
			t.Errorf("%s was accepted", name)
		}
	}
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	if result, err := executor.run(ended, executor.tasks[0]); result != nil || !errors.Is(err, context.Canceled) {
		t.Errorf("a task that was cut short gave %d bytes and %v", len(result), err)
	}
}

func TestWorkerChecksJobs(t *testing.T) {
	const n = 100_000
	thin := sparse.New(n, 1, nil)
	huge := infostruct.Problem{State: infostruct.State{Precision: linop.Multiply(thin, thin.T())}}
	game := wire.Encode(*load(t, testkit.Case("game.json")))
	for want, job := range map[string]wire.Job{
		"would not fit": {Problem: wire.Encode(huge), Design: &wire.Design{}},
		"neither":       {Problem: game},
		"names teams":   {Problem: game, Contest: &[2]int{0, 2}},
		"one limit":     {Problem: game, Design: &wire.Design{}},
		"must lie":      {Study: wire.Encode(infostruct.StudySettings{States: 1 << 30})},
	} {
		if _, err := infostruct.OpenJob(t.Context(), wire.Encode(job)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// FuzzTask checks that a worker either refuses a task or gives a result that can be read.
func FuzzTask(f *testing.F) {
	executor := &direct{}
	_, err := design(f, executor)
	must(f, err)
	f.Add(executor.tasks[0])
	f.Add(wire.Encode(wire.Task{Sets: [][]int{{0, 1}, {}}}))
	f.Fuzz(func(t *testing.T, task []byte) {
		if data, err := executor.run(t.Context(), task); err == nil {
			_, err = wire.Decode[wire.Result](data)
			must(t, err)
		}
	})
}
