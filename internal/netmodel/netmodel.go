// Package netmodel holds what the models of networks share: areas as agents, meters on the edges
// between areas, sensors, links and feeds as candidates, the two goals, and an attacker.
package netmodel

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/linalg/linop"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
	"github.com/infostruct/infostruct/network"
)

// Network is a model in the making. Its maker fills in Model.Map, sets the areas, adds the sensors and calls Finish.
type Network struct {
	network.Model
	Noun, Nouns string // what a node is called
	BareNames   bool   // a node is named by its id alone, without the noun
	// Minor marks the nodes, such as tanks, that a table of areas may leave out. They then join a neighbour.
	Minor map[int]bool

	Deviation []float64         // standard deviation of each element of the state
	State     *infostruct.State // in place of Deviation, where the elements are not independent; it must give its Size
	Basis     *linop.Product    // from the state to the quantities that sensors combine; nil for the state itself
	Meters    []Sensor          // on the edges between areas; both sides read them
	Sensors   []Sensor          // installed or for sale, in the order of the candidates

	areas   []string     // the ids, sorted
	areaOf  []int        // for each node
	ignored map[int]bool // the numbers of the nodes that the data has but the model leaves out
}

// Sensor reads Rows · Basis · x, with independent errors. It belongs to the area of Site.From.
type Sensor struct {
	Name      string
	Kind      string // such as "pmu", for the table of prices; may be empty if there is one kind
	Site      network.Site
	Rows      *sparse.Matrix
	Noise     []float64 // standard deviation for each row
	Installed bool      // its area reads it from the start, and it is not for sale
	Price     *float64  // nil means Offer.SensorPrice
}

// Objective is a goal's cost, with the number of decisions of each area.
type Objective struct {
	Cost      infostruct.Cost
	Decisions []int
	Measure   *infostruct.Measure // may be nil
	Order     []int               // of an estimate: the element of the target that each decision stands for
}

// Warnf adds a warning to the model.
func (n *Network) Warnf(format string, args ...any) {
	n.Warnings = append(n.Warnings, fmt.Sprintf(format, args...))
}

// Assumef adds an assumption to the model.
func (n *Network) Assumef(format string, args ...any) {
	n.Assumptions = append(n.Assumptions, fmt.Sprintf(format, args...))
}

// IsBorder reports whether an edge joins two areas.
func (n *Network) IsBorder(e network.Edge) bool { return n.areaOf[e.From] != n.areaOf[e.To] }

// EdgeNames names each edge FROM-TO. Further edges with the same ends become FROM-TO-2 and so on.
func (n *Network) EdgeNames() []string {
	names, seen := make([]string, len(n.Map.Edges)), map[[2]int]int{}
	for k, e := range n.Map.Edges {
		names[k] = n.NodeID(e.From) + "-" + n.NodeID(e.To)
		ends := [2]int{e.From, e.To}
		if seen[ends]++; seen[ends] > 1 {
			names[k] += fmt.Sprintf("-%d", seen[ends])
		}
	}
	return names
}

func (n *Network) agent(area int) string { return "area-" + n.areas[area] }

// Finish builds the problem.
func (n *Network) Finish(objective Objective, offer Offer) (*network.Model, error) {
	n.Map.Sites, n.Map.Links = make(map[string]network.Site, len(n.Sensors)), map[string]network.Link{}
	n.Problem = &infostruct.Problem{State: n.state(), Cost: &objective.Cost, Measure: objective.Measure}
	for area := range n.areas {
		n.Problem.Agents = append(n.Problem.Agents, infostruct.Agent{Name: n.agent(area), Decisions: objective.Decisions[area]})
	}
	for _, meter := range n.Meters {
		n.install(meter, n.areaOf[meter.Site.From], n.areaOf[meter.Site.To])
	}
	links, err := n.links(offer)
	if err != nil {
		return nil, err
	}
	if err := n.readPrices(offer, links); err != nil {
		return nil, err
	}
	n.Problem.Candidates = slices.Grow(n.Problem.Candidates, len(n.Sensors)+len(links))
	for _, sensor := range n.Sensors {
		if sensor.Installed {
			n.install(sensor, n.areaOf[sensor.Site.From])
			continue
		}
		signal := n.place(sensor)
		n.Problem.Candidates = append(n.Problem.Candidates, infostruct.Candidate{
			Name: signal.Name, H: signal.H, R: signal.R, To: []string{n.agent(n.areaOf[sensor.Site.From])},
			Price: cmp.Or(sensor.Price, new(offer.SensorPrice)),
		})
	}
	n.Problem.Candidates = append(n.Problem.Candidates, links...)
	if offer.Attack != nil {
		n.addAttacker(*offer.Attack, links)
	}
	model := n.Model // a copy, so that the result does not keep the rest alive
	return &model, nil
}

func (n *Network) state() infostruct.State {
	if n.State != nil {
		return *n.State
	}
	return infostruct.State{Size: len(n.Deviation), Covariance: variances(n.Deviation)}
}

// place puts a sensor on the map and returns its signal.
func (n *Network) place(s Sensor) infostruct.Signal {
	n.Map.Sites[s.Name] = s.Site
	if n.Basis == nil {
		return infostruct.Signal{Name: s.Name, H: s.Rows, R: variances(s.Noise)}
	}
	return infostruct.Signal{Name: s.Name, H: &linop.Through{Rows: s.Rows, Basis: n.Basis}, R: variances(s.Noise)}
}

func (n *Network) install(s Sensor, areas ...int) {
	n.Problem.Signals = append(n.Problem.Signals, n.place(s))
	for _, area := range areas {
		agent := &n.Problem.Agents[area]
		agent.Knows = append(agent.Knows, s.Name)
	}
}

func variances(deviations []float64) *sparse.Matrix {
	m := sparse.Diagonal(deviations)
	for k, deviation := range deviations {
		m.Value[k] = deviation * deviation
	}
	return m
}
