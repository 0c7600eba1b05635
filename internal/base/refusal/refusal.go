// Package refusal marks errors that lie in the question asked, not in the program or the machine.
package refusal

import (
	"errors"
	"fmt"
)

// The kinds of refusal that a caller may want to tell apart. The root package exports them.
var (
	ErrNoEquilibrium = errors.New("no unique equilibrium")
	ErrInfeasible    = errors.New("no set meets the limits")
	ErrTooLarge      = errors.New("too large")
)

// Error says why a question has no trustworthy answer.
type Error struct {
	Reason string
	Kind   error // one of the kinds above, or nil
}

func (e *Error) Error() string { return e.Reason }

func (e *Error) Unwrap() error { return e.Kind }

// Newf formats a refusal of no particular kind.
func Newf(format string, args ...any) error { return Kindf(nil, format, args...) }

// Kindf formats a refusal of the given kind.
func Kindf(kind error, format string, args ...any) error {
	return &Error{Reason: fmt.Sprintf(format, args...), Kind: kind}
}

// TooLargef formats a refusal for want of memory or time.
func TooLargef(format string, args ...any) error { return Kindf(ErrTooLarge, format, args...) }
