package estimate

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/linop"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// onFeatures returns the matrix T with a = T·basis, if a is written as such a product.
func onFeatures(a, basis mat.Matrix) (mat.Matrix, bool) {
	if basis == nil {
		return a, true
	}
	product, isProduct := a.(*linop.Product)
	shared, isShared := basis.(*linop.Product)
	switch {
	case !isProduct || !isShared:
		return nil, false
	case product == shared:
		features, _ := basis.Dims()
		return sparse.Identity(features, 1), true
	}
	last := len(product.Factors) - 1
	rest, ok := onFeatures(product.Factors[last], basis)
	return linop.Multiply(append(slices.Clone(product.Factors[:last]), rest)...), ok
}

// targetMap is one agent's T, as own times the factors in rest.
type targetMap struct {
	own  *sparse.Matrix
	rest []mat.Matrix
}

// newTargetMap multiplies out the sparse factors at the front of Q while that adds no entries, so that a product
// passes over the agent's own rows alone.
func (s *Solver) newTargetMap(agent int, q mat.Matrix) targetMap {
	a := s.model.Agents[agent]
	own := sparse.Diagonal(s.scale[a.First:][:a.Decisions])
	own.Cols, own.Index = s.model.Decisions, model.Sequence(a.First, a.Decisions)
	t := targetMap{own, linop.Factors(q)}
	for ; len(t.rest) > 0; t.rest = t.rest[1:] {
		next, isSparse := t.rest[0].(*sparse.Matrix)
		if !isSparse || len(t.own.Value) > t.own.Rows && len(next.Value) > next.Rows {
			break
		}
		t.own = sparse.Product(t.own, next)
	}
	return t
}

// targets returns an agent's T x, for columns x of features.
func (s *Solver) targets(agent int, x dense.Matrix) dense.Matrix {
	t := s.targetMaps[agent]
	if len(t.rest) == 0 {
		return t.own.Mul(x)
	}
	return linop.Chain(linop.Apply(linop.Multiply(t.rest...), x), t.own)
}

// loadings returns an agent's T'w, for columns w of weights on its targets.
func (s *Solver) loadings(agent int, w dense.Matrix) dense.Matrix {
	t := s.targetMaps[agent]
	if len(t.rest) == 0 {
		return t.own.MulT(w)
	}
	return linop.Chain(t.own.MulT(w), linop.Multiply(t.rest...).T())
}
