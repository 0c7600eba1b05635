package model

import (
	"math"

	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
)

// Condensed returns a model without candidates whose agents know as much as they do here once
// the set of sensors and links is bought. Where an agent has more private, independently noisy
// readings than the features that they measure, a sufficient statistic replaces them.
// It returns nil if affordable rejects the numbers of readings that the agents would be left with.
func (m *Model) Condensed(set []int, affordable func(held []int) bool) *Model {
	holdings := m.Holdings(set)
	holders := make([]int, m.Pick.Rows)
	for _, readings := range holdings {
		for _, r := range readings {
			holders[r.Row]++
		}
	}
	kept, private := make([][]Reading, len(m.Agents)), make([][]int, len(m.Agents))
	held := make([]int, len(m.Agents))
	for i, readings := range holdings {
		if m.Agents[i].Decisions == 0 {
			continue
		}
		kept[i], private[i] = m.splitPrivate(readings, holders)
		_, features := Compact(m.Pick.PickRows(private[i]))
		if len(features) >= len(private[i]) {
			kept[i], private[i], features = readings, nil, nil
		}
		held[i] = len(kept[i]) + len(features)
	}
	if !affordable(held) {
		return nil
	}
	return m.rebuilt(kept, private)
}

func (m *Model) splitPrivate(readings []Reading, holders []int) (kept []Reading, private []int) {
	for _, r := range readings {
		if index, value := m.Noise.Row(r.Row); holders[r.Row] == 1 && r.Channel == 0 && len(index) == 1 && value[0] > 0 {
			private = append(private, r.Row)
		} else {
			kept = append(kept, r)
		}
	}
	return kept, private
}

// rebuilt gives each agent one signal: its kept readings, then the statistic of its private rows.
func (m *Model) rebuilt(kept [][]Reading, private [][]int) *Model {
	c := &Model{Mean: m.Mean, Decisions: m.Decisions, Teams: m.Teams, Tuning: m.Tuning}
	var pick, noise []sparse.Entry
	var copied []Reading
	var rowOf []int
	rows := 0
	for i, a := range m.Agents {
		first := rows
		for _, r := range kept[i] {
			EachInRow(m.Pick, r.Row, func(f int, v float64) { pick = append(pick, sparse.Entry{Row: rows, Col: f, Value: v}) })
			copied, rowOf = append(copied, r), append(rowOf, rows)
			rows++
		}
		statistic, features := m.statistic(private[i])
		for s := range statistic.Rows {
			EachInRow(statistic, s, func(f int, v float64) { pick = append(pick, sparse.Entry{Row: rows, Col: features[f], Value: v}) })
			noise = append(noise, sparse.Entry{Row: rows, Col: rows, Value: 1})
			rows++
		}
		a.Holds, a.Recalls, a.Root = []int{i}, -1, i
		c.Agents, c.Signals = append(c.Agents, a), append(c.Signals, Signal{a.Name, first, rows - first})
	}
	line := dense.New(1, len(copied))
	for s := range copied {
		line.Zero()
		m.AddNoise(line, copied[s:s+1], copied)
		EachInRow(line, 0, func(t int, v float64) { noise = append(noise, sparse.Entry{Row: rowOf[s], Col: rowOf[t], Value: v}) })
	}
	c.Noise = sparse.New(rows, rows, noise)
	c.Moments = &Moments{
		Size: m.Size, X: m.X, Precision: m.Precision, Basis: m.Basis, Costs: m.Costs, Threads: m.Threads,
		Pick: sparse.New(rows, m.Pick.Cols, pick),
	}
	return c
}

// statistic returns rows F, over the listed features, with F'F = H'R⁻¹H. Under unit noise they
// say as much about the state as the given rows do.
func (m *Model) statistic(rows []int) (f dense.Matrix, features []int) {
	pick, features := Compact(m.Pick.PickRows(rows))
	information := dense.New(len(features), len(features))
	for s, row := range rows {
		index, value := pick.Row(s)
		for k, i := range index {
			for l, j := range index {
				information.Add(i, j, value[k]*value[l]/m.Noise.At(row, row))
			}
		}
	}
	scale := Diagonal(information)
	for i := range scale {
		scale[i] = math.Sqrt(max(scale[i], math.SmallestNonzeroFloat64))
	}
	for i := range scale {
		for j := range scale {
			information.Set(i, j, information.At(i, j)/scale[i]/scale[j])
		}
	}
	order, l := dense.PivotedCholesky(m.Threads, information, Epsilon)
	for i, feature := range order {
		l.RowRange(i, i+1).Scale(scale[feature])
	}
	return l.Transposed(), Select(features, order)
}
