package infostruct

import (
	"slices"

	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/linop"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
	"github.com/infostruct/infostruct/internal/solver/model"
	"github.com/infostruct/infostruct/internal/solver/validate"
)

func (c *compiled) readState() error {
	state, at := c.problem.State, section("state")
	given, field := state.Covariance, "covariance"
	switch {
	case state.Covariance != nil && state.Precision != nil:
		return at.errorf("has both a covariance and a precision; give one")
	case state.Precision != nil:
		given, field = state.Precision, "precision"
	case state.Covariance == nil:
		return at.errorf("needs a covariance or a precision")
	}
	c.Size = c.problem.stateSize(given)
	switch {
	case c.Size < 1:
		return at.dot("size").errorf("is %d; it must be at least 1", c.Size)
	case c.Size > sparse.MaxSize:
		return ofKind(ErrTooLarge, at.dot("size").errorf("is %d, which would not fit in memory (the limit is %d)", c.Size, sparse.MaxSize))
	}
	x, err := symmetric(at.dot(field), given, c.Size, "the state's size")
	if err != nil {
		return err
	}
	if state.Precision != nil {
		err = c.invertPrecision(x)
	} else {
		c.X, err = c.covariance(at.dot(field), x)
	}
	if err != nil {
		return at.dot(field).errorf("%v", err)
	}
	if state.Mean != nil && len(state.Mean) != c.Size {
		return at.dot("mean").errorf("has %d entries, but the state's size is %d", len(state.Mean), c.Size)
	}
	if err := validate.Finite(dense.Of(1, len(state.Mean), state.Mean)); err != nil {
		return at.dot("mean").errorf("%v", err)
	}
	if slices.ContainsFunc(state.Mean, func(v float64) bool { return v != 0 }) {
		c.Mean = state.Mean
	}
	return nil
}

// stateSize takes the size from the first field that shows it.
func (p *Problem) stateSize(moments Matrix) int {
	if p.State.Size != 0 {
		return p.State.Size
	}
	if rows, _ := dims(moments); rows > 1 {
		return rows
	}
	if p.State.Mean != nil {
		return len(p.State.Mean)
	}
	var clues []Matrix
	if p.Cost != nil {
		clues = append(clues, p.Cost.Q)
	}
	for _, team := range p.Teams {
		if team.Cost != nil {
			clues = append(clues, team.Cost.Q)
		}
	}
	for _, s := range p.Signals {
		clues = append(clues, s.H)
	}
	for _, a := range p.Agents {
		clues = append(clues, a.H)
	}
	for _, c := range p.Candidates {
		clues = append(clues, c.H)
	}
	for _, clue := range clues {
		if _, cols := dims(clue); cols > 1 {
			return cols
		}
	}
	return 1
}

func (c *compiled) invertPrecision(precision Matrix) error {
	if linop.Implicit(precision) {
		precision = linop.Dense(c.threads, precision)
	}
	err := validate.Definite(c.threads, precision, model.Sequence(0, c.Size), 1)
	if err != nil {
		return err
	}
	c.Inverted = precision
	if s, ok := precision.(*sparse.Matrix); ok {
		c.Precision = s
		c.X, err = linop.NewDefiniteInverse(s)
		return err
	}
	l, root := precision.(dense.Matrix).Clone(), dense.Identity(c.Size)
	dense.Cholesky(c.threads, l)
	dense.SolveLeft(c.threads, dense.NoTrans, l, root)
	c.X = dense.Mul(c.threads, dense.Trans, dense.NoTrans, root, root)
	return nil
}
