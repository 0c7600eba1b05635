package wire

import (
	"errors"

	"github.com/infostruct/infostruct/internal/base/refusal"
	"github.com/infostruct/infostruct/internal/search"
)

// Job is what all tasks of a run share. One of Design, Contest and Study is set.
type Job struct {
	Problem []byte // an encoded infostruct.Problem; empty in a study
	Design  *Design
	Contest *[2]int // the two teams
	Study   []byte  // encoded infostruct.StudySettings
}

// Design is one team's search under each of some limits.
type Design struct {
	Team, Method    string
	Limits          []Limit
	Require, Forbid []string
	Cheapest        bool // so a limit may be empty
}

// Limit mirrors infostruct.Limit.
type Limit struct {
	Count, AtMost *int
	Budget        *float64
}

// Task is a subtree, a batch of sets or a range of a study's instances.
type Task struct {
	Limit    int // the position in Design.Limits to which the subtree belongs
	Subtree  *search.Task
	Sets     [][]int
	From, To int
}

// Result answers a Task.
type Result struct {
	Refusal  string // why the task has no answer, wherever it runs
	Kind     string // the text of the refusal's kind, if it has one
	Explored *search.Explored
	Costs    []float64 // one for each set, or in a contest two
	Trials   [][]Trial // by instance and method
}

// Refused is the result of a task that err, a refusal with that reason, leaves without an answer.
func Refused(reason string, err error) Result {
	result := Result{Refusal: reason}
	for _, kind := range refusalKinds {
		if errors.Is(err, kind) {
			result.Kind = kind.Error()
		}
	}
	return result
}

// Err returns the *refusal.Error that the result carries, or nil.
func (r Result) Err() error {
	if r.Refusal == "" {
		return nil
	}
	refused := &refusal.Error{Reason: r.Refusal}
	for _, kind := range refusalKinds {
		if r.Kind == kind.Error() {
			refused.Kind = kind
		}
	}
	return refused
}

var refusalKinds = []error{refusal.ErrNoEquilibrium, refusal.ErrInfeasible, refusal.ErrTooLarge}

// Trial is one method's run on one instance of a study.
type Trial struct {
	Gap, Seconds float64
	Evaluations  int
}

// Best holds the best set so far under each limit of a Design, or nil.
type Best []*search.Scored
