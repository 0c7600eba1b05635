package infostruct

// Problem describes who sees what, what it costs, and what could be bought.
// The fields mirror the keys of a problem file (docs/format.md).
// The library never changes a Problem or the matrices in it.
type Problem struct {
	State        State
	Signals      []Signal // readings that several agents may hold
	Agents       []Agent
	Correlations []Correlation

	// Cost is the cost of a problem with one team, which is called "team".
	// A problem with several teams sets Teams instead.
	Cost  *Cost
	Teams []Team

	Candidates []Candidate
	Groups     []Group
	Rules      []Rule
	Waivers    []Waiver

	// Measure, if set, gives results the cost in the model's own unit too.
	Measure *Measure
	// Caveats are added to the warnings of every result.
	Caveats []string

	// Nonlinear is set by a model that is a linearisation. Simulate then draws through it.
	Nonlinear Nonlinear `cbor:"-"`
	// Evaluator is set by a model that is no static team, and takes the place of everything above Candidates.
	Evaluator Evaluator `cbor:"-"`
}

// State is the Gaussian state x. Give either Covariance or its inverse, Precision.
type State struct {
	Size       int       // may be zero where another field shows it
	Mean       []float64 // nil means zero
	Covariance Matrix    `cbor:"-"` // positive semidefinite
	Precision  Matrix    `cbor:"-"` // positive definite; a sparse one stays sparse
}

// Signal is the vector of readings H x + w, with w ~ N(0, R).
// Everyone who holds a signal sees the same draw of w.
type Signal struct {
	Name string
	H, R Matrix `cbor:"-"`
}

// Agent takes decisions from the signals that it holds.
type Agent struct {
	Name      string
	Team      string   // empty means the first team
	Decisions int      // may be zero, for an agent that only senses
	H, R      Matrix   `cbor:"-"` // an optional private signal, which bears the agent's name
	Knows     []string // further signals held
	// Recalls names an earlier agent, such as the same controller one step before.
	// This agent holds all that the other holds or is sent.
	Recalls string
}

// Correlation sets E[w_a w_b'] = R for the noises of two signals, which are otherwise independent.
type Correlation struct {
	Between [2]string
	R       Matrix `cbor:"-"`
}

// Cost is E[u'Qx + u'Pu/2 + x'Sx/2], where u stacks all agents' decisions in order.
// The block of P over the team's own decisions must be positive definite. S may be nil.
type Cost struct {
	Q, P, S Matrix `cbor:"-"`
}

// Team is a set of agents with one cost. It may have no agents, and act only through its candidates.
type Team struct {
	Name    string
	Cost    *Cost
	Opposes string // in place of Cost: the negated cost of that team
}

// Candidate is a change of information that can be bought. It is one of five kinds:
//
//   - a sensor (H, R, To): a new signal, which bears the candidate's name;
//   - a link (Share, To, optionally Noise): copies of existing signals;
//   - a relay (Relay, To): all that an agent holds at first hand, the sensors bought for it included;
//   - a cut (Cut, optionally From): the agents lose every copy of the signals, after all additions;
//   - a jam (Jam, Noise): more variance at the source, for all who hold the signals.
type Candidate struct {
	Name  string
	By    string   // the team that may buy it; empty means the first
	Price *float64 // nil means 1

	To   []string // the agents that receive a sensor or link
	H, R Matrix   `cbor:"-"`

	// Share names signals of Problem.Signals or of agents.
	Share []string
	// Relay names the sending agent. Copies that reach it by a noisy link or a relay are not passed on.
	Relay string
	// Routes stand in for To and Share in a link that carries different signals to different agents.
	Routes []Route

	// Cut and Jam name signals, agents' signals or sensors. The name of a link stands
	// for the copies that travel over that link.
	Cut  []string
	From []string // empty means every agent
	Jam  []string

	// Noise is a variance for each row. A link draws it anew for each receiver.
	Noise float64
}

// Route is one part of a link.
type Route struct {
	To    []string
	Share []string
}

// Group limits how many of some candidates may be chosen.
type Group struct {
	Name       string
	Candidates []string
	Min        int
	Max        *int // nil means no limit
	// Purpose says what the groups that share it ask for together, such as "every bus seen by a PMU". Results state it among their limits.
	Purpose string
}

// Waiver stands in for one missing pick in any one of its groups, as a bus without injection
// resolves one unseen bus around it. It costs nothing, and counts towards no group's Max.
type Waiver struct {
	Name   string
	Groups []string
}

// Rule makes some choices depend on others: a set that holds all of When must hold at
// least one of Needs. With no Needs, the candidates in When exclude each other as a whole.
// A set that breaks a rule is neither chosen nor solved.
type Rule struct {
	Name  string
	When  []string
	Needs []string
}
