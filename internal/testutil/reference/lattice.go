package reference

import (
	"fmt"

	"github.com/infostruct/infostruct"
)

// Lattice draws a sparse problem. Each agent has one state, one decision and one reading, and is
// tied to its neighbours in both the precision and the cost. It may get four sensors, each on its own and
// a nearby state, or a link from a neighbour. A width of 1 makes a chain.
func (r Random) Lattice(agents, width int) *infostruct.Problem {
	laplacian := func(ground float64) infostruct.Matrix {
		var entries []infostruct.Entry
		for i := range agents {
			entries = append(entries, infostruct.Entry{Row: i, Col: i, Value: ground})
			for _, j := range []int{i + 1, i + width}[:min(width, 2)] {
				if w := 0.5 + r.Float64(); j < agents && (j == i+width || j%width != 0) {
					entries = append(entries, infostruct.Entry{Row: i, Col: i, Value: w}, infostruct.Entry{Row: j, Col: j, Value: w},
						infostruct.Entry{Row: i, Col: j, Value: -w}, infostruct.Entry{Row: j, Col: i, Value: -w})
				}
			}
		}
		return infostruct.Sparse(agents, agents, entries)
	}
	p := &infostruct.Problem{
		State: infostruct.State{Size: agents, Precision: laplacian(0.2)},
		Cost:  &infostruct.Cost{Q: infostruct.Scalar(-1), P: laplacian(1), S: infostruct.Scalar(1)},
	}
	name := func(i int) string { return fmt.Sprintf("a%d", i+1) }
	for i := range agents {
		own := infostruct.Entry{Col: i, Value: 1}
		p.Agents = append(p.Agents, infostruct.Agent{Name: name(i), Decisions: 1, H: infostruct.Sparse(1, agents, []infostruct.Entry{own}), R: infostruct.Scalar(0.5 + r.Float64())})
		to := []string{name(i)}
		for k, step := range []int{-width, -1, 1, width} {
			near := infostruct.Entry{Col: min(max(i+step, 0), agents-1), Value: r.NormFloat64()}
			p.Candidates = append(p.Candidates, infostruct.Candidate{
				Name: fmt.Sprintf("%s-%d", name(i), k+1), To: to, H: infostruct.Sparse(1, agents, []infostruct.Entry{own, near}), R: infostruct.Scalar(0.1 + r.Float64()),
			})
		}
		p.Candidates = append(p.Candidates, infostruct.Candidate{Name: name(i) + "-link", To: to, Share: []string{name(max(i-1, 1-i))}})
	}
	return p
}
