package tasks

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/infostruct/infostruct/internal/remote/wire"
)

// studyTasks is roughly the most tasks into which a study is cut.
const studyTasks = 4096

// RunStudy hands the trials of each instance that the executor finishes, one for each method, to finish.
func RunStudy(
	ctx context.Context, executor Executor, job wire.Job, instances, methods int, finish func(int, []wire.Trial),
) error {
	if _, err := executor.Begin(ctx, wire.Encode(job)); err != nil {
		return err
	}
	var tasks []wire.Task
	size := 1 + (instances-1)/studyTasks
	for from := 0; from < instances; from += size {
		tasks = append(tasks, wire.Task{From: from, To: min(from+size, instances)})
	}
	faulty := func(row []wire.Trial) bool { return len(row) != methods || slices.ContainsFunc(row, notATrial) }
	return execute(ctx, executor, tasks, func(i int, result wire.Result) error {
		if len(result.Trials) != tasks[i].To-tasks[i].From || slices.ContainsFunc(result.Trials, faulty) {
			return errors.New("it does not hold a trial for each instance and method")
		}
		for k, row := range result.Trials {
			finish(tasks[i].From+k, row)
		}
		return nil
	})
}

func notATrial(t wire.Trial) bool {
	return !(t.Gap >= 0 && t.Seconds >= 0 && t.Evaluations >= 0) || math.IsInf(t.Gap+t.Seconds, 0)
}

// ServeStudy is the worker's side of RunStudy.
func ServeStudy(instances int, run func(ctx context.Context, instance int) ([]wire.Trial, error)) Server {
	return func(ctx context.Context, task wire.Task) (result wire.Result, err error) {
		if task.From < 0 || task.From >= task.To || task.To > instances {
			return result, errors.New("the task is not a range of the study's instances")
		}
		result.Trials = make([][]wire.Trial, task.To-task.From)
		for i := 0; i < len(result.Trials) && err == nil; i++ {
			result.Trials[i], err = run(ctx, task.From+i)
		}
		return result, err
	}
}
