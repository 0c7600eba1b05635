package model

import (
	"slices"

	"github.com/infostruct/infostruct/internal/base/refusal"
	"github.com/infostruct/infostruct/internal/linalg/dense"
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
