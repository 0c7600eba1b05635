package reference

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/infostruct/infostruct"
)

// power draws from 10^−decades to 10^decades.
func (r Random) power(decades float64) float64 { return math.Pow(10, decades*(2*r.Float64()-1)) }

// hardState draws variances over so many decades either way: independent, correlated, a smooth kernel or a sparse precision.
func (r Random) hardState(n int, decades float64) infostruct.State {
	state, x := infostruct.State{Size: n}, mat.NewSymDense(n, nil)
	deviations := make([]float64, n)
	for i := range deviations {
		deviations[i] = math.Sqrt(r.power(decades))
	}
	kind, correlations, length := r.IntN(4), r.Definite(n, 0.1), 1+20*r.Float64()
	for i := range n {
		for j := range i + 1 {
			switch {
			case kind == 0 && i == j:
				x.SetSym(i, j, deviations[i]*deviations[j])
			case kind == 1:
				x.SetSym(i, j, deviations[i]*deviations[j]*correlations.At(i, j))
			case kind == 2:
				x.SetSym(i, j, deviations[0]*deviations[0]*math.Exp(-float64((i-j)*(i-j))/(length*length)))
			}
		}
	}
	state.Covariance = x
	if kind == 3 { // a second-order random walk with a weak anchor
		var entries []infostruct.Entry
		anchor := math.Pow(10, -min(10, decades)*r.Float64())
		for i := range n {
			entries = append(entries, infostruct.Entry{Row: i, Col: i, Value: anchor})
			for a := 0; a < 9 && i+2 < n; a++ {
				stencil := []float64{1, -2, 1}
				entries = append(entries, infostruct.Entry{Row: i + a/3, Col: i + a%3, Value: stencil[a/3] * stencil[a%3]})
			}
		}
		state.Covariance, state.Precision = nil, infostruct.Sparse(n, n, entries)
	}
	if r.IntN(3) == 0 {
		for range n {
			state.Mean = append(state.Mean, r.NormFloat64()*math.Pow(10, 7*r.Float64()))
		}
	}
	return state
}

// hardRow reads one state, the difference of two, or a mixture of all.
func (r Random) hardRow(n int) *mat.Dense {
	if r.IntN(4) == 0 {
		return r.Normal(1, n)
	}
	row := mat.NewDense(1, n, nil)
	if r.IntN(3) == 0 {
		row.Set(0, r.IntN(n), -1)
	}
	row.Set(0, r.IntN(n), 1)
	return row
}

// Hard draws a small team whose variances lie between 1e-12 and 1e12, with means up to 1e7, repeated and nearly equal sensors, links and relays.
func (r Random) Hard(candidates int) *infostruct.Problem {
	n, decades := 2+r.IntN(4), []float64{1, 4, 8, 12}[r.IntN(4)]
	p := &infostruct.Problem{State: r.hardState(n, decades)}
	noise := func() infostruct.Matrix {
		if r.IntN(12) == 0 {
			return infostruct.Scalar(0)
		}
		return infostruct.Scalar(r.power(decades))
	}
	var agents, signals []string
	decisions := 0
	for i := range 1 + r.IntN(3) {
		a := infostruct.Agent{Name: fmt.Sprintf("a%d", i+1), Decisions: 1 + r.IntN(3)/2}
		if r.IntN(2) == 0 {
			a.H, a.R, signals = r.hardRow(n), noise(), append(signals, a.Name)
		}
		p.Agents, agents, decisions = append(p.Agents, a), append(agents, a.Name), decisions+a.Decisions
	}
	// The decisions estimate some rows, under whole-numbered weights, so that S can complete the square exactly.
	targets, mixing := mat.NewDense(decisions, n, nil), mat.NewDense(decisions, decisions, nil)
	coupled := r.IntN(2)
	for d := range decisions {
		targets.SetRow(d, r.hardRow(n).RawRowView(0))
		mixing.Set(d, r.IntN(d+1), float64(coupled*(r.IntN(5)-2)))
		mixing.Set(d, d, 1)
	}
	targets.Apply(func(_, _ int, v float64) float64 { return math.Round(8*v) / 8 }, targets)
	weights := product(mixing.T(), mixing)
	q := product(weights, targets)
	p.Cost = &infostruct.Cost{P: weights, S: product(targets.T(), q), Q: q}
	q.Scale(-1, q)
	if r.IntN(4) == 0 {
		p.Cost.S = nil
	}
	for e := range candidates {
		c := infostruct.Candidate{To: r.some(agents, 1+r.IntN(5)/4), H: r.hardRow(n), R: noise()}
		switch kind := r.IntN(8); {
		case kind < 2 && e > 0:
			c = p.Candidates[r.IntN(e)]
			if c.H != nil && kind == 1 {
				c.R = infostruct.Scalar(c.R.At(0, 0) * (1 + r.NormFloat64()/100))
			}
		case kind == 2 && len(signals) > 0:
			c = infostruct.Candidate{To: c.To, Share: r.some(signals, 2), Noise: float64(r.IntN(2)) * r.power(decades)}
		}
		c.Name = fmt.Sprintf("c%d", e+1)
		p.Candidates = append(p.Candidates, c)
	}
	r.AddRelays(p, r.IntN(5)/4)
	return p
}

// Oppose adds a team "red" to a Hard problem. It may jam or cut, and in a game it also has an agent, which wants the cost high.
func (r Random) Oppose(p *infostruct.Problem, game bool) {
	cost := p.Cost
	if game {
		m, n := cost.Q.Dims()
		q, weights := mat.NewDense(m+1, n, nil), mat.NewDense(m+1, m+1, nil)
		q.Copy(cost.Q)
		weights.Copy(cost.P)
		weights.Set(m, m, -2)
		// Red's decision multiplies the first condition of optimality, so the value stays of the regret's size.
		q.SetRow(m, q.RawRowView(0))
		for d := range m {
			weights.Set(m, d, weights.At(0, d))
			weights.Set(d, m, weights.At(0, d))
		}
		cost = &infostruct.Cost{Q: q, P: weights, S: cost.S}
		p.Agents = append(p.Agents, infostruct.Agent{Name: "spy", Team: "red", Decisions: 1, H: r.hardRow(n), R: infostruct.Scalar(r.power(8))})
	}
	targets := Names(p, "")
	for e := range 3 {
		c := infostruct.Candidate{Name: fmt.Sprintf("x%d", e+1), By: "red", Cut: r.some(targets, 2)}
		if r.IntN(2) == 0 {
			c.Cut, c.Jam, c.Noise = nil, c.Cut, r.power(8)
		}
		p.Candidates = append(p.Candidates, c)
	}
	p.Cost, p.Teams = nil, []infostruct.Team{{Name: "team", Cost: cost}, {Name: "red", Opposes: "team"}}
}
