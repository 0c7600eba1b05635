package model

import (
	"fmt"
	"slices"

	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/linop"
)

// Covariances square the readings' condition number, so what is new in a reading that nearly
// repeats others is blurred or lost. This file tells that apart from a true repeat.
const (
	faintPivot   = 1e-9 // the share of new variance below which a reading is looked at
	harmlessLoss = 1e-6 // of what the new part says about the state
)

// Blurred returns a reading whose new part tells something of the state, but is lost to rounding in part or whole.
func (m *Model) Blurred(readings []Reading, basis Basis) (Reading, bool) {
	for k, r := range basis.Readings {
		row := basis.L.Row(k)[:k+1]
		if pivot := row[k] * row[k] / dense.Dot(row, row); pivot < faintPivot && m.stateShare(r, basis, k)*2e-16/pivot > harmlessLoss {
			return r, true
		}
	}
	for at := 0; at < len(readings) && len(basis.At) < len(readings); at++ {
		if !slices.Contains(basis.At, at) && m.stateShare(readings[at], basis, len(basis.At)) > harmlessLoss {
			return readings[at], true
		}
	}
	return Reading{}, false
}

// stateShare is the part of a reading's variance given the basis's first count that comes from the state; zero for
// a true repeat. It subtracts rows of H and only then takes a variance, which keeps the digits that covariances lose.
func (m *Model) stateShare(r Reading, basis Basis, count int) float64 {
	all := append(slices.Clone(basis.Readings[:count]), r)
	weights := m.Joint().Cov(all, []Reading{r})
	variance, l := weights.At(count, 0), basis.L.View(0, 0, count, count)
	dense.SolveLeft(1, dense.NoTrans, l, weights.RowRange(0, count))
	dense.SolveLeft(1, dense.Trans, l, weights.RowRange(0, count))
	weights.Set(count, 0, -1)

	rest := linop.Chain(m.Pick.PickRows(Rows(all)).MulT(weights), m.basisT())
	state, gross := dense.Dot(rest.Data, linop.Apply(m.X, rest).Data), 0.0
	for i, v := range rest.Data {
		if v != 0 && !linop.Implicit(m.X) {
			gross += v * v * m.X.At(i, i)
		}
	}
	// The first test allows for the error in the weights, and the second for a singular state.
	if !(state > 1e-20*variance && state > 1e-9*gross) {
		return 0
	}
	noise := dense.New(len(all), len(all))
	m.AddNoise(noise, all, all)
	return state / (state + max(0, dense.Dot(weights.Data, dense.Mul(1, dense.NoTrans, dense.NoTrans, noise, weights).Data)))
}

// auditEffort bounds the operations that BlurNear spends.
const auditEffort = 3e8

// BlurNear looks for a blurred reading in the sets that a search has surely compared:
// each candidate alone, each added to the given set, and all together. It stops once that gets expensive,
// and returns a warning or nothing.
func (m *Model) BlurNear(set, candidates []int) string {
	if _, quick := m.moments().(*table); !quick {
		return ""
	}
	trials := [][]int{candidates}
	for _, e := range candidates {
		trials = append(trials, []int{e})
		if len(set) > 0 && !slices.Contains(set, e) {
			trials = append(trials, append(slices.Clone(set), e))
		}
	}
	effort := 0.0
	for _, trial := range trials {
		changes := m.Changes(trial)
		for i, a := range m.Agents {
			readings, changed := changes[i]
			p := float64(len(readings))
			if cost := 2e4 + p*p*(p+100); changed && a.Decisions > 0 && cost < auditEffort/4 {
				effort += cost
				if effort > auditEffort {
					return ""
				}
				if basis, err := m.Joint().Basis(readings); err == nil {
					if reading, found := m.Blurred(readings, basis); found {
						return m.blurWarning(reading, i)
					}
				}
			}
		}
	}
	return ""
}

func (m *Model) blurWarning(r Reading, agent int) string {
	return fmt.Sprintf("the reading %s of agent %q differs so little from the agent's other readings that rounding loses some or all of the difference, "+
		"so costs with it may be wrong; narrow a very wide prior, or give the difference as a reading of its own", m.Label(r), m.Agents[agent].Name)
}
