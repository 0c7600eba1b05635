package infostruct

import (
	"errors"
	"fmt"

	"github.com/infostruct/infostruct/internal/base/refusal"
)

// The kinds of error, for errors.Is. A file that does not exist is an [io/fs.ErrNotExist].
var (
	// ErrNoEquilibrium says that a game has no unique equilibrium.
	ErrNoEquilibrium = refusal.ErrNoEquilibrium
	// ErrInfeasible says that no set of candidates meets the limits, or that a given set breaks a rule.
	ErrInfeasible = refusal.ErrInfeasible
	// ErrTooLarge says that the answer would take too much memory or time.
	ErrTooLarge = refusal.ErrTooLarge
)

// InputError says that a problem or a request cannot be answered as it stands:
// it is malformed, too large, has no unique equilibrium, or sets limits that cannot be met.
type InputError struct {
	// Key is the place in the problem, spelt as in a file and with lists counted from zero,
	// such as "agents[1].H". For a fault in a request it is the setting's name, such as "require".
	// It is empty where no one place is at fault.
	Key string
	// Reason is a sentence that stands by itself.
	Reason string
	// Err is the kind of error or its cause, if known.
	Err error
}

func (e *InputError) Error() string { return e.Reason }

// Unwrap returns e.Err.
func (e *InputError) Unwrap() error { return e.Err }

// ofKind gives an *InputError its kind.
func ofKind(kind, err error) error {
	if input, ok := errors.AsType[*InputError](err); ok {
		input.Err = kind
	}
	return err
}

func inputErrorf(key, format string, args ...any) error {
	return &InputError{Key: key, Reason: fmt.Sprintf(format, args...)}
}

// public turns a solver's refusal into an *InputError.
func public(err error) error {
	if refused, ok := errors.AsType[*refusal.Error](err); ok {
		return &InputError{Reason: refused.Reason, Err: refused.Kind}
	}
	return err
}
