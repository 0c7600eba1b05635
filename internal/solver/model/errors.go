package model

import (
	"errors"

	"github.com/infostruct/infostruct/internal/base/refusal"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
)

// The refusals that several solvers share.
var (
	ErrIllConditioned = refusal.Newf("the problem is too ill-conditioned to solve in double precision: the cost's weights or the readings' covariance are nearly singular")
	ErrNoEquilibrium  = refusal.Kindf(refusal.ErrNoEquilibrium,
		"there is no unique equilibrium: the teams' optimality conditions are singular, so they have no solution or infinitely many")
	ErrOverflow = refusal.Newf("the cost or a reading's variance overflows double precision; rescale the problem")
)

// The reciprocal condition numbers below which a game's equations count as singular, and as nearly so.
const (
	Singular       = 1e-11
	NearlySingular = 1e-6
)

// FactorError turns the failure of a sparse factorisation into a refusal.
func FactorError(err error) error {
	if errors.Is(err, sparse.ErrTooLarge) {
		return refusal.TooLargef("a problem of this size would not fit in memory: %v", err)
	}
	return ErrIllConditioned
}
