// Package modeltest checks network models with plain dense algebra, apart from the real solver.
package modeltest

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/linalg/linop"
)

// Full writes a matrix out.
func Full(m mat.Matrix) *mat.Dense { return mat.DenseCopyOf(linop.Dense(1, m)) }

// Product multiplies matrices of any kind, densely.
func Product(factors ...mat.Matrix) *mat.Dense {
	var product mat.Dense
	product.Product(factors...)
	return &product
}

// Equal fails the test unless the matrices agree to 1e-9 of the size of the wanted one.
func Equal(t interface{ Fatalf(string, ...any) }, name string, got, want mat.Matrix) {
	if !mat.EqualApprox(Full(got), want, 1e-9*mat.Norm(want, 2)+1e-300) {
		t.Fatalf("%s is\n%.6v\nwant\n%.6v", name, mat.Formatted(Full(got)), mat.Formatted(want))
	}
}

// Refused fails the test unless err is an input error with that key, whose text holds the phrase.
func Refused(t testing.TB, err error, key, phrase string) {
	t.Helper()
	if input, ok := errors.AsType[*infostruct.InputError](err); !ok || input.Key != key || !strings.Contains(input.Reason, phrase) {
		t.Errorf("got %#v, want an input error at %q that says %q", err, key, phrase)
	}
}

// Names lists a problem's candidates, separated by spaces.
func Names(p *infostruct.Problem) string {
	var names []string
	for _, c := range p.Candidates {
		names = append(names, c.Name)
	}
	return strings.Join(names, " ")
}

// reading is one row of a signal, as an agent holds it.
type reading struct {
	agent  int
	signal string
	row    int
	h      []float64
	noise  float64
}

func readings(p *infostruct.Problem, with []string) []reading {
	signals := map[string]infostruct.Signal{}
	for _, s := range p.Signals {
		signals[s.Name] = s
	}
	var all []reading
	for i, agent := range p.Agents {
		held := slices.Clone(agent.Knows)
		for _, c := range p.Candidates {
			if slices.Contains(with, c.Name) && slices.Contains(c.To, agent.Name) {
				if held = append(held, c.Share...); c.H != nil {
					held, signals[c.Name] = append(held, c.Name), infostruct.Signal{H: c.H, R: c.R}
				}
			}
		}
		for _, name := range slices.Compact(slices.Sorted(slices.Values(held))) {
			h := Full(signals[name].H)
			for row := range h.RawMatrix().Rows {
				all = append(all, reading{i, name, row, h.RawRowView(row), signals[name].R.At(row, row)})
			}
		}
	}
	return all
}

// Cost is the optimal cost of a one-team model with the named sensors and noiseless links.
// It solves the Gram system, which has an unknown for each decision and each reading of its agent.
func Cost(t testing.TB, p *infostruct.Problem, with ...string) float64 {
	t.Helper()
	x, held := Full(p.State.Covariance), readings(p, with)
	constant := mat.Trace(Product(Full(p.Cost.S), x)) / 2
	if len(held) == 0 {
		return constant
	}
	h := mat.NewDense(len(held), p.State.Size, nil)
	for s, r := range held {
		h.SetRow(s, r.h)
	}
	sigma, cross := Product(h, x, h.T()), Product(Full(p.Cost.Q), x, h.T())
	var owners []int // of each decision
	for i, agent := range p.Agents {
		owners = append(owners, slices.Repeat([]int{i}, agent.Decisions)...)
	}
	var unknowns [][2]int // decision and reading
	for s, r := range held {
		for u, other := range held {
			if r.signal == other.signal && r.row == other.row {
				sigma.Set(s, u, sigma.At(s, u)+r.noise)
			}
		}
		for d, owner := range owners {
			if owner == r.agent {
				unknowns = append(unknowns, [2]int{d, s})
			}
		}
	}
	m, b := mat.NewSymDense(len(unknowns), nil), mat.NewVecDense(len(unknowns), nil)
	for i, u := range unknowns {
		b.SetVec(i, cross.At(u[0], u[1]))
		for j, v := range unknowns[:i+1] {
			m.SetSym(i, j, p.Cost.P.At(u[0], v[0])*sigma.At(u[1], v[1]))
		}
	}
	var factor mat.Cholesky
	var gains mat.VecDense
	if !factor.Factorize(m) || factor.SolveVecTo(&gains, b) != nil {
		t.Fatal("the Gram system is singular")
	}
	return constant - mat.Dot(b, &gains)/2
}
