// Package refusal marks errors that lie in the question asked, not in the program or the machine.
package refusal

import "fmt"

// Error says why a question has no trustworthy answer.
type Error struct{ Reason string }

func (e *Error) Error() string { return e.Reason }

// Newf formats a refusal.
func Newf(format string, args ...any) error { return &Error{fmt.Sprintf(format, args...)} }
