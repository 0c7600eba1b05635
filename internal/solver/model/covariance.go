package model

import (
	"slices"

	"github.com/infostruct/infostruct/internal/base/refusal"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/linop"
)

// Joint gives covariances of readings, noise included.
type Joint struct {
	model  *Model
	source source
}

// Joint returns a view that computes what is asked for each time.
func (m *Model) Joint() Joint { return Joint{m, m.moments()} }

// Among returns a view that is quick for many questions about the given readings, and answers no others.
func (m *Model) Among(readings [][]Reading) (Joint, error) {
	switch m.moments().(type) {
	case *table, *local:
		return m.Joint(), nil
	}
	rows := Distinct(Rows(slices.Concat(readings...)))
	if len(rows) > MaxDense {
		return Joint{}, refusal.TooLargef("the agents hold %d different readings, a size whose covariance would not fit in memory (the limit is %d)", len(rows), MaxDense)
	}
	t := m.tabulate(rows, rows)
	t.cov.MirrorLower()
	return Joint{m, t}, nil
}

// Between returns a view that is quick for the covariances of some readings with others, in that order, and answers no others.
func (m *Model) Between(left, right []Reading) Joint {
	a, b := Distinct(Rows(left)), Distinct(Rows(right))
	if _, tabled := m.moments().(*table); tabled || m.Local() || len(a)*len(b) > MaxDense*MaxDense/8 {
		return m.Joint()
	}
	return Joint{m, m.tabulate(a, b)}
}

// Local reports whether only the covariances of coupled agents' readings may be asked for,
// and whether those are cheap however many agents there are.
func (m *Model) Local() bool {
	_, ok := m.moments().(*local)
	return ok
}

// Cov returns the covariance of two lists of readings.
func (j Joint) Cov(a, b []Reading) dense.Matrix {
	cov := j.source.between(Rows(a), Rows(b))
	j.model.AddNoise(cov, a, b)
	return cov
}

// Cross returns the covariance of the agent's rows of Q x with the readings.
func (j Joint) Cross(cost, agent int, readings []Reading) dense.Matrix {
	a := j.model.Agents[agent]
	return j.source.cross(cost, a.First, a.Decisions, Rows(readings))
}

// AddNoise adds the covariance of the noises in two lists of readings to cov.
func (m *Model) AddNoise(cov dense.Matrix, a, b []Reading) {
	for i, r := range a {
		index, value := m.Noise.Row(r.Row)
		low, high := r.Row, r.Row
		if len(index) > 0 {
			low, high = min(low, index[0]), max(high, index[len(index)-1])
		}
		row := cov.Row(i)
		for j := range b {
			s := &b[j]
			if s.Row < low || s.Row > high {
				continue
			}
			if k, found := slices.BinarySearch(index, s.Row); found {
				row[j] += value[k]
			}
			jam, channel := r.SharedNoise(*s)
			row[j] += jam + channel
		}
	}
}

// SharesNoise reports whether the noise in what a candidate brings may be tied to that of a reading brought by anything else.
func (m *Model) SharesNoise(candidate int) bool {
	c := &m.Candidates[candidate]
	if !c.Sensor {
		return true
	}
	s := m.SensorSignal(candidate)
	return slices.ContainsFunc(m.Noise.Index[m.Noise.Start[s.First]:m.Noise.Start[s.First+s.Rows]], func(row int) bool {
		return row < s.First || row >= s.First+s.Rows
	})
}

// OwnNoise returns the variance of each reading's noise if that is independent of all the others listed, and otherwise zero.
func (m *Model) OwnNoise(readings []Reading) []float64 {
	copies := map[int]int{}
	for _, r := range readings {
		copies[r.Row]++
	}
	noise := make([]float64, len(readings))
	for k, r := range readings {
		if tied, value := m.Noise.Row(r.Row); len(tied) == 1 && copies[r.Row] == 1 {
			noise[k] = value[0]
		}
	}
	return noise
}

// RowEffort estimates the operations to find one more row's covariances.
func (m *Model) RowEffort() float64 {
	if _, tabled := m.moments().(*table); tabled {
		return 0
	}
	return 2*linop.Effort(m.Basis) + linop.Effort(m.X)
}
