package dynamics

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/cmplx"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/dynamics/internal/algebra"
	"github.com/infostruct/infostruct/dynamics/internal/riccati"
)

// Deficit leads the search out of sets that cost +Inf.
func (s *steady) Deficit(ctx context.Context, set []int) (float64, error) {
	p, c := s.plant.under(ctx).Products, s.choice(set)
	deficit := s.filter.Deficit(p, c.seen())
	if !s.estimates {
		deficit += s.regulator.Deficit(p, c.inputs)
	}
	return deficit, ctx.Err()
}

// Lack says what such sets do.
func (*steady) Lack() string { return "leave the plant undetectable or unstabilisable, or nearly so" }

func infeasiblef(key, format string, args ...any) *infostruct.InputError {
	return &infostruct.InputError{Key: key, Reason: fmt.Sprintf(format, args...), Err: infostruct.ErrInfeasible}
}

// hiddenMode names the worst mode that a choice leaves out of sight or of reach. It is nil if there is none.
func (s *steady) hiddenMode(p algebra.Products, c choice) *infostruct.InputError {
	if modes := s.filter.Hidden(p, c.seen()); modes != nil {
		return infeasiblef("A", "the plant is undetectable: %s does not decay, and no output that is seen shows it",
			s.describe(modes[0]))
	}
	if s.estimates {
		return nil
	}
	if modes := s.regulator.Hidden(p, c.inputs); modes != nil {
		return infeasiblef("A", "the plant is unstabilisable: %s does not decay, and no input that is set moves it",
			s.describe(modes[0]))
	}
	return nil
}

func (p *plant) describe(mode riccati.Mode) string {
	number := func(z complex128) string {
		const digits = 1e6 // rounding scatters a repeated eigenvalue
		re, im := math.Round(real(z)*digits)/digits+0, math.Round(math.Abs(imag(z))*digits)/digits
		if im == 0 {
			return fmt.Sprintf("%.6g", re)
		}
		return fmt.Sprintf("%.6g ± %.6gi", re, im)
	}
	value := number(mode.Eigenvalue)
	if p.sampleTime > 0 {
		value = fmt.Sprintf("%s (%s once sampled)", number(cmplx.Log(mode.Eigenvalue)/complex(p.sampleTime, 0)), value)
	}
	return fmt.Sprintf("the mode with eigenvalue %s, which is largest in state %d,", value, mode.State+1)
}

// designOrRefuse is design with errors for users.
func (s *steady) designOrRefuse(p algebra.Products, set []int) (*lqg, error) {
	k, err := s.design(p, s.choice(set))
	if p.Err() != nil || !errors.Is(err, riccati.ErrHidden) && !errors.Is(err, riccati.ErrInaccurate) {
		return k, cmp.Or(p.Err(), err)
	}
	if mode := s.hiddenMode(p, s.choice(set)); mode != nil {
		return nil, mode
	}
	return nil, faultf("A", "the problem is too ill-conditioned to solve to six digits in double precision: "+
		"no solution of the Riccati equation passes its checks. A mode that does not decay may be "+
		"barely seen or moved, or noises or weights may differ by too many orders of magnitude")
}

// addMode adds to a refusal of the limits the mode that stays hidden: in the caller's own design if that is at fault,
// or else with all that is not forbidden, or failing that, with only what is required.
func (s *steady) addMode(ctx context.Context, err error, settings infostruct.Settings) error {
	p := s.plant.under(ctx).Products
	explain := func(when string, set []int) error {
		if mode := s.hiddenMode(p, s.choice(set)); mode != nil {
			return fmt.Errorf("%w.\n%s, %v", err, when, mode.Reason)
		}
		return nil
	}
	if input, ok := errors.AsType[*infostruct.InputError](err); ok && input.Key == "against" {
		return cmp.Or(explain("With that set", s.matching(settings.Against)), err)
	}
	return cmp.Or(
		explain("With all that is not forbidden", s.allBut(s.matching(settings.Forbid))),
		explain("Before any free pick", s.matching(settings.Require)), err)
}
