package reference

import (
	"fmt"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/infostruct/infostruct"
)

// Random draws problems.
type Random struct{ *rand.Rand }

// NewRandom returns a seeded source of problems.
func NewRandom(seed uint64) Random { return Random{rand.New(rand.NewPCG(seed, 1))} }

// Normal returns a matrix of standard normal elements.
func (r Random) Normal(rows, cols int) *mat.Dense {
	m := mat.NewDense(rows, cols, nil)
	m.Apply(func(_, _ int, _ float64) float64 { return r.NormFloat64() }, m)
	return m
}

// Definite returns A'A + ridge·I.
func (r Random) Definite(n int, ridge float64) *mat.Dense {
	a := r.Normal(n, n)
	square := product(a.T(), a)
	square.Add(square, Full(infostruct.Scalar(ridge), n, n))
	return square
}

// Shape is the size of a problem in the paper's setting.
type Shape struct{ States, Agents, Decisions, Readings, Candidates int }

// Team draws a problem in the paper's setting, with Candidates sensors for each agent.
func (r Random) Team(s Shape) *infostruct.Problem {
	m := s.Agents * s.Decisions
	p := &infostruct.Problem{
		State: infostruct.State{Size: s.States, Covariance: r.Definite(s.States, 0.1)},
		Cost:  &infostruct.Cost{Q: r.Normal(m, s.States), P: r.Definite(m, 0.1)},
	}
	for i := range s.Agents {
		name := fmt.Sprintf("a%d", i+1)
		p.Agents = append(p.Agents, infostruct.Agent{Name: name, Decisions: s.Decisions, H: r.Normal(s.Readings, s.States), R: r.Definite(s.Readings, 0.05)})
		for j := range s.Candidates {
			p.Candidates = append(p.Candidates, infostruct.Candidate{Name: fmt.Sprintf("%s-%d", name, j+1), To: []string{name}, H: r.Normal(1, s.States), R: r.Definite(1, 0.05)})
		}
	}
	return p
}

func (r Random) noise(rows int) infostruct.Matrix {
	switch r.IntN(4) {
	case 0:
		return infostruct.Scalar(0)
	case 1:
		a := r.Normal(rows, 1)
		return product(a, a.T())
	}
	return r.Definite(rows, 0.1)
}

func (r Random) some(names []string, most int) (chosen []string) {
	for _, i := range r.Perm(len(names))[:1+r.IntN(min(most, len(names)))] {
		chosen = append(chosen, names[i])
	}
	return chosen
}

// Awkward draws a small single-team problem with what the paper leaves out: a mean, a singular state,
// singular and correlated noise, shared signals, agents without readings or decisions, uncoupled
// agents, repeated sensors, overlapping and noisy links, and prices.
func (r Random) Awkward(candidates int) *infostruct.Problem {
	n := 2 + r.IntN(6)
	p := &infostruct.Problem{State: infostruct.State{Size: n, Covariance: r.Definite(n, 0.1)}}
	if r.IntN(5) == 0 {
		a := r.Normal(n, n-1)
		p.State.Covariance = product(a, a.T())
	}
	if r.IntN(2) == 0 {
		p.State.Mean = r.Normal(1, n).RawRowView(0)
	}
	p.Signals = []infostruct.Signal{{Name: "s1", H: r.Normal(1, n), R: infostruct.Scalar(1)}, {Name: "s2", H: r.Normal(2, n), R: infostruct.Scalar(1)}}
	p.Correlations = []infostruct.Correlation{{Between: [2]string{"s1", "s2"}, R: infostruct.Rows([]float64{0.4, -0.3})}}
	signals, decisions := []string{"s1", "s2"}, 0
	var agents []string
	for i := range 1 + r.IntN(4) {
		a := infostruct.Agent{Name: fmt.Sprintf("a%d", i+1), Decisions: max(r.IntN(4), 1-i)}
		if rows := r.IntN(3); rows > 0 {
			a.H, a.R, signals = r.Normal(rows, n), r.noise(rows), append(signals, a.Name)
		}
		if r.IntN(3) == 0 {
			a.Knows = r.some(signals[:2], 2)
		}
		p.Agents, agents, decisions = append(p.Agents, a), append(agents, a.Name), decisions+a.Decisions
	}
	p.Cost = &infostruct.Cost{Q: r.Normal(decisions, n), P: r.Definite(decisions, 0.2), S: infostruct.Scalar(float64(r.IntN(2)))}
	if r.IntN(6) == 0 {
		p.Cost.P = infostruct.Scalar(2)
	}
	for e := range candidates {
		c := infostruct.Candidate{To: r.some(agents, 1+r.IntN(5)/3)}
		switch rows := 1 + r.IntN(4)/3; {
		case e > 0 && r.IntN(6) == 0:
			c = p.Candidates[r.IntN(e)]
		case r.IntN(3) == 0:
			c.Share, c.Noise = r.some(signals, 2), float64(r.IntN(3)/2)
		default:
			c.H, c.R = r.Normal(rows, n), r.noise(rows)
		}
		c.Name, c.Price = fmt.Sprintf("c%d", e+1), new(float64(r.IntN(8))/2)
		p.Candidates = append(p.Candidates, c)
	}
	if r.IntN(2) == 0 {
		p.Candidates[0] = infostruct.Candidate{Name: "c1", To: agents[:1], H: r.Normal(1, n), R: infostruct.Scalar(1)}
		p.Correlations = append(p.Correlations, infostruct.Correlation{Between: [2]string{"c1", "s1"}, R: infostruct.Scalar(0.3)})
	}
	return p
}

// AddRelays offers a few relays between the agents, some of them noisy.
func (r Random) AddRelays(p *infostruct.Problem, count int) {
	for e := 0; e < count && len(p.Agents) > 1; e++ {
		ends := r.Perm(len(p.Agents))
		p.Candidates = append(p.Candidates, infostruct.Candidate{
			Name: fmt.Sprintf("relay%d", e+1), Relay: p.Agents[ends[0]].Name, To: []string{p.Agents[ends[1]].Name}, Noise: float64(r.IntN(4) / 3),
		})
	}
}

// Game turns an awkward problem into a game between blue and red, and adds attacks on signals and links.
// The first agent is blue's; red may end up without any.
func (r Random) Game(candidates, attacks int, zeroSum bool) *infostruct.Problem {
	p := r.Awkward(candidates)
	teams := []string{"blue", "red"}
	var sides []int
	var targets, agents []string
	for i := range p.Agents {
		a, side := &p.Agents[i], min(i, r.IntN(3), 1)
		a.Team, agents = teams[side], append(agents, a.Name)
		for range a.Decisions {
			sides = append(sides, side)
		}
		if a.H != nil {
			targets = append(targets, a.Name)
		}
	}
	cost := func(signs [2]float64) *infostruct.Cost {
		weights, coupling := r.Definite(len(sides), 0.5), r.Definite(len(sides), 0)
		weights.Apply(func(d, e int, v float64) float64 {
			if sides[d] != sides[e] {
				return coupling.At(d, e) / 2
			}
			return signs[sides[d]] * v
		}, weights)
		return &infostruct.Cost{Q: r.Normal(len(sides), p.State.Size), P: weights, S: p.Cost.S}
	}
	p.Teams = []infostruct.Team{{Name: "blue", Cost: cost([2]float64{1, -1})}, {Name: "red", Opposes: "blue"}}
	if !zeroSum {
		p.Teams[1] = infostruct.Team{Name: "red", Cost: cost([2]float64{0.5, 1})}
	}
	p.Cost, targets = nil, append(targets, "s1", "s2")
	for e := range p.Candidates {
		p.Candidates[e].By, targets = teams[e%3/2], append(targets, p.Candidates[e].Name)
	}
	for e := range attacks {
		c := infostruct.Candidate{Name: fmt.Sprintf("x%d", e+1), By: "red"}
		switch r.IntN(3) {
		case 0:
			c.Jam, c.Noise = r.some(targets, 2), 0.5+r.Float64()
		case 1:
			c.Cut = r.some(targets, 2)
		default:
			c.Cut, c.From = r.some(targets, 2), r.some(agents, 2)
		}
		p.Candidates = append(p.Candidates, c)
	}
	return p
}

// Names lists the candidates that a team may buy; an empty team means all.
func Names(p *infostruct.Problem, team string) (names []string) {
	for _, c := range p.Candidates {
		if team == "" || c.By == team {
			names = append(names, c.Name)
		}
	}
	return names
}
