package infostruct

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/infostruct/infostruct/internal/base/refusal"
	"github.com/infostruct/infostruct/internal/remote/wire"
	"github.com/infostruct/infostruct/internal/search"
)

// Executor runs the tasks of one call to Design, Sweep, Contest or Study on other machines,
// which hand them to OpenJob. The package cluster provides one. The bytes are opaque, and
// only the same version of the library understands them.
type Executor interface {
	// Begin is called once, with what all tasks share. If this job was begun before,
	// it returns the last state that was saved.
	Begin(ctx context.Context, job []byte) (saved []byte, err error)
	// Execute returns once accept has taken one result for each task. It calls accept from one
	// goroutine at a time; a result for which accept gives an error does not count.
	// Equal tasks have equal results. Execute may be called concurrently.
	Execute(ctx context.Context, tasks [][]byte, accept func(task int, result []byte) error) error
	// Save keeps the best sets so far, without blocking.
	Save(state []byte)
}

// The floating-point operations in a task of evaluations, and in the smallest batch that is worth sending away.
const (
	taskEffort  = 2.5e7
	localEffort = 2 * taskEffort
)

// studyTasks is roughly the most tasks into which a study is cut.
const studyTasks = 4096

// execute hands each valid result to take, which changes nothing if it gives an error.
func execute(ctx context.Context, executor Executor, tasks []wire.Task, take func(task int, result wire.Result) error) error {
	encoded := make([][]byte, len(tasks))
	for i, task := range tasks {
		encoded[i] = wire.Encode(task)
	}
	running, stop := context.WithCancel(ctx)
	defer stop()
	var refused error
	left := len(tasks)
	taken := make([]bool, len(tasks))
	err := executor.Execute(running, encoded, func(i int, data []byte) error {
		result, err := wire.Decode[wire.Result](data)
		switch {
		case err != nil || taken[i]:
		case result.Refusal != "":
			refused = &refusal.Error{Reason: result.Refusal}
			stop()
		default:
			if err = take(i, result); err == nil {
				taken[i], left = true, left-1
			}
		}
		return err
	})
	switch {
	case refused != nil:
		return refused
	case err == nil && left > 0:
		return fmt.Errorf("the executor left %d of %d tasks without a result", left, len(tasks))
	}
	return err
}

// worthSending reports whether a batch of evaluations outweighs its messages.
func worthSending(ctx context.Context, sets [][]int, effort func(size int) float64) bool {
	return ctx.Err() == nil && len(sets) > 1 && float64(len(sets))*effort(len(sets[len(sets)-1])) >= localEffort
}

// evaluateRemotely returns width costs for each set.
func evaluateRemotely(ctx context.Context, executor Executor, sets [][]int, width int, effort func(size int) float64) ([]float64, error) {
	size := max(1, int(taskEffort/max(1, effort(len(sets[len(sets)-1])))))
	var tasks []wire.Task
	for batch := range slices.Chunk(sets, size) {
		tasks = append(tasks, wire.Task{Sets: batch})
	}
	costs := make([]float64, width*len(sets))
	err := execute(ctx, executor, tasks, func(i int, result wire.Result) error {
		if len(result.Costs) != width*len(tasks[i].Sets) || slices.ContainsFunc(result.Costs, notACost) {
			return fmt.Errorf("it does not hold a cost for each of %d sets", len(tasks[i].Sets))
		}
		copy(costs[width*size*i:], result.Costs)
		return nil
	})
	if err != nil {
		return nil, err
	}
	return costs, nil
}

// notACost allows +Inf, which stands for a set without a value.
func notACost(v float64) bool { return !(v > math.Inf(-1)) }

// exploreRemotely leaves nil for a subtree that has no result.
func exploreRemotely(ctx context.Context, executor Executor, limit int, space *search.Space, subtrees []search.Task) ([]*search.Explored, error) {
	tasks := make([]wire.Task, len(subtrees))
	for i := range subtrees {
		tasks[i] = wire.Task{Limit: limit, Subtree: &subtrees[i]}
	}
	explored, check := make([]*search.Explored, len(tasks)), newChecker(space)
	return explored, execute(ctx, executor, tasks, func(i int, result wire.Result) error {
		if err := check.explored(subtrees[i], result.Explored); err != nil {
			return err
		}
		explored[i] = result.Explored
		return nil
	})
}
