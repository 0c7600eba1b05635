// Package tasks cuts a search's work into tasks for other machines, and serves such tasks.
// Whatever comes from another machine is checked before it is used.
package tasks

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/infostruct/infostruct/internal/remote/wire"
)

// Executor is the public interface of that name.
type Executor interface {
	Begin(ctx context.Context, job []byte) (saved []byte, err error)
	Execute(ctx context.Context, tasks [][]byte, accept func(task int, result []byte) error) error
	Save(state []byte)
}

// Server runs one task of a job. It is safe for concurrent use.
type Server func(context.Context, wire.Task) (wire.Result, error)

// execute hands each valid result to take, which changes nothing if it gives an error.
func execute(ctx context.Context, executor Executor, tasks []wire.Task, take func(int, wire.Result) error) error {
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
		if err != nil || taken[i] {
			return err
		}
		if result.Refusal != "" {
			refused = result.Err()
			stop()
			return nil
		}
		if err := take(i, result); err != nil {
			return err
		}
		taken[i], left = true, left-1
		return nil
	})
	switch {
	case refused != nil:
		return refused
	case err == nil && left > 0:
		return fmt.Errorf("the executor left %d of %d tasks without a result", left, len(tasks))
	}
	return err
}

// The floating-point operations in a task of evaluations, and in the smallest batch that is worth sending away.
const (
	taskEffort  = 2.5e7
	localEffort = 2 * taskEffort
)

// Batches evaluates sets, on other machines where that outweighs the messages.
type Batches struct {
	Width  int // the costs for each set
	Effort func(size int) float64
	Local  func(ctx context.Context, sets [][]int) ([]float64, error)
}

// Evaluate returns Width costs for each set. The executor may be nil.
func (b Batches) Evaluate(ctx context.Context, executor Executor, sets [][]int) ([]float64, error) {
	if executor == nil || len(sets) < 2 || ctx.Err() != nil {
		return b.Local(ctx, sets)
	}
	effort := max(1, b.Effort(len(sets[len(sets)-1])))
	if float64(len(sets))*effort < localEffort {
		return b.Local(ctx, sets)
	}
	size := max(1, int(taskEffort/effort))
	var tasks []wire.Task
	for batch := range slices.Chunk(sets, size) {
		tasks = append(tasks, wire.Task{Sets: batch})
	}
	costs := make([]float64, b.Width*len(sets))
	err := execute(ctx, executor, tasks, func(i int, result wire.Result) error {
		if len(result.Costs) != b.Width*len(tasks[i].Sets) || slices.ContainsFunc(result.Costs, notACost) {
			return fmt.Errorf("it does not hold a cost for each of %d sets", len(tasks[i].Sets))
		}
		copy(costs[b.Width*size*i:], result.Costs)
		return nil
	})
	if err != nil {
		return nil, err
	}
	return costs, nil
}

// Serve is the worker's side of Evaluate, for sets of the offered ones among so many candidates.
func (b Batches) Serve(candidates int, offered []int) Server {
	own := newMembers(candidates, offered)
	return func(ctx context.Context, task wire.Task) (result wire.Result, err error) {
		if len(task.Sets) == 0 || slices.ContainsFunc(task.Sets, func(set []int) bool { return !own.hold(set) }) {
			return result, errors.New("the task does not hold sets of the job's candidates")
		}
		result.Costs, err = b.Local(ctx, task.Sets)
		return result, err
	}
}

// notACost allows +Inf, which stands for a set without a value.
func notACost(v float64) bool { return !(v > math.Inf(-1)) }
