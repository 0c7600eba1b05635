package infostruct

import (
	"errors"
	"fmt"

	"github.com/infostruct/infostruct/internal/refusal"
)

// InputError says that a problem or a request cannot be answered as it stands:
// it is malformed, too large, has no unique equilibrium, or sets limits that cannot be met.
type InputError struct {
	// Key is the place in the problem, spelt as in a file and with lists counted from zero,
	// such as "agents[1].H". It is empty where no one place is at fault.
	Key string
	// Reason is a sentence that stands by itself.
	Reason string
}

func (e *InputError) Error() string { return e.Reason }

func inputErrorf(key, format string, args ...any) error {
	return &InputError{Key: key, Reason: fmt.Sprintf(format, args...)}
}

// public turns a solver's refusal into an *InputError.
func public(err error) error {
	if refused, ok := errors.AsType[*refusal.Error](err); ok {
		return &InputError{Reason: refused.Reason}
	}
	return err
}
