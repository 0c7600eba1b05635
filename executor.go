package infostruct

import "context"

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
