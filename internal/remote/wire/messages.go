// Package wire turns jobs, tasks and results into bytes and back.
//
// Equal values give equal bytes, so that a task can be named by its hash, and numbers keep every bit.
// Decoding trusts nothing: it checks each claimed size against the input before it allocates.
// The standard gob format promises neither.
package wire

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"reflect"

	"github.com/infostruct/infostruct/internal/search"
)

// revision rises when the meaning of a message changes. Protocol notices a change of layout by itself.
const revision = 1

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
	Explored *search.Explored
	Costs    []float64 // one for each set, or in a contest two
	Trials   [][]Trial // by instance and method
}

// Trial is one method's run on one instance of a study.
type Trial struct {
	Gap, Seconds float64
	Evaluations  int
}

// Best holds the best set so far under each limit of a Design, or nil.
type Best []*search.Scored

// Protocol is a fingerprint of the layout of this package's messages and of the given values.
func Protocol(others ...any) string {
	hash := sha256.New()
	fmt.Fprint(hash, revision, kinds)
	for _, v := range append([]any{Job{}, Task{}, Result{}, Best{}}, others...) {
		describe(hash, reflect.TypeOf(v))
	}
	return hex.EncodeToString(hash.Sum(nil)[:4])
}

func describe(w io.Writer, t reflect.Type) {
	fmt.Fprint(w, t.Kind(), "(")
	switch t.Kind() {
	case reflect.Array:
		fmt.Fprint(w, t.Len())
		describe(w, t.Elem())
	case reflect.Slice, reflect.Pointer:
		describe(w, t.Elem())
	case reflect.Struct:
		for field := range t.Fields() {
			if !staysHome(field.Type) {
				fmt.Fprint(w, field.Name, " ")
				describe(w, field.Type)
			}
		}
	}
	fmt.Fprint(w, ")")
}
