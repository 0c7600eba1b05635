// Package dynamics designs the information of LQG controllers and Kalman filters (docs/dynamics.md).
// The plant and the cost are
//
//	x(t+1) = A x(t) + B u(t) + w(t),   y(t) = C x(t) + v(t),
//	E[ Σ_{t<T} (x'Qx + u'Ru) + x(T)' Q_T x(T) ].
//
// [Build] makes a [Model] of a [System], in one of four regimes:
//
//   - steady.go: the mean cost of a step in the long run, from two algebraic Riccati equations;
//   - estimation.go: the goal "estimate" over a finite horizon, from Kalman's recursion;
//   - bracket.go: a finite horizon under any pattern of delays, or with actuators for sale;
//   - invariant.go: otherwise. Under a quadratically invariant pattern the problem is a static team, with an
//     agent for each controller and step, whose answers are turned into gains on the real outputs.
//
// Inputs and outputs count from 1, as in a problem file, and time from 0.
package dynamics

import "github.com/infostruct/infostruct"

// Steady is the Horizon under which the cost is the mean of one step, in the long run.
const Steady = -1

// System is a plant with its cost and its controllers. The fields mirror the dynamics section of a problem file.
type System struct {
	Horizon    int      `key:"horizon" symbols:"T N" required:"true" help:"The number of steps T, or steady."`
	Goal       string   `key:"goal" help:"control (the default), or estimate, for the error of a Kalman filter."`
	Patterns   string   `key:"patterns" help:"invariant (the default), or any, which brackets the best cost of any pattern."`
	SampleTime *float64 `key:"sample_time" symbols:"Ts dt h" help:"If given, A, B and process_noise are in continuous time, and are sampled at this step."`

	A       infostruct.Matrix `key:"A" required:"true" help:"The plant: x(t+1) = A x + B u + w."`
	B       infostruct.Matrix `key:"B" help:"A row for each state, a column for each input. Only the goal control needs it."`
	C       infostruct.Matrix `key:"C" help:"The outputs: y = C x + v (default the identity)."`
	Initial Initial           `key:"initial" symbols:"x0" help:"The state at time 0 (default exactly zero)."`

	ProcessNoise infostruct.Matrix `key:"process_noise" symbols:"W" required:"true" help:"The covariance of w."`
	SensorNoise  infostruct.Matrix `key:"sensor_noise" symbols:"V" required:"true" help:"The covariance of v."`
	StateCost    infostruct.Matrix `key:"state_cost" symbols:"Q" required:"true" help:"Q in the cost x'Qx + u'Ru of each step."`
	InputCost    infostruct.Matrix `key:"input_cost" symbols:"R" help:"R in that cost. Only the goal control needs it."`
	TerminalCost infostruct.Matrix `key:"terminal_cost" symbols:"Q_T QT Qf" help:"The weight of the state at time T (default zero)."`

	Controllers   []Controller `key:"controllers" required:"true" help:"Who sets which inputs, and from which outputs."`
	Communication []Channel    `key:"communication" help:"A graph over which controllers pass on all that they see or hear."`
	Candidates    []Candidate  `key:"candidates" help:"Outputs, faster links and actuators that may be bought."`
}

// Initial is the Gaussian state at time 0.
type Initial struct {
	Mean       []float64         `key:"mean" help:"Its mean (default zero)."`
	Covariance infostruct.Matrix `key:"covariance" help:"Its covariance (default zero)."`
}

// Controller sets some inputs, and forgets nothing.
type Controller struct {
	Name   string `key:"name" required:"true" help:"The controller's name."`
	Inputs []int  `key:"inputs" help:"The columns of B that it sets, counted from 1; none if it only senses or relays."`
	Sees   []View `key:"sees" help:"The outputs that reach it."`
}

// View says that at time t a controller knows some outputs at all times up to t − Delay.
type View struct {
	Outputs []int `key:"outputs" required:"true" help:"Rows of C, counted from 1."`
	Delay   int   `key:"delay" help:"How many steps late they arrive (default 0)."`
}

// Channel is part of a communication graph: one way (From and To), or both ways (Between).
// Delays add along a path. What a Candidate brings is not passed on.
type Channel struct {
	From    string   `key:"from" help:"The controller that sends."`
	To      []string `key:"to" help:"The controllers that receive."`
	Between []string `key:"between" help:"In place of from and to: controllers that all hear each other."`
	Delay   int      `key:"delay" help:"The steps that one hop takes (default 0)."`
}

// Candidate gives controllers outputs that they lack, or gives them sooner. With Inputs it is an actuator.
type Candidate struct {
	Name    string   `key:"name" required:"true" help:"The candidate's name."`
	To      []string `key:"to" required:"true" help:"The controllers that receive it."`
	Outputs []int    `key:"outputs" help:"Rows of C, counted from 1."`
	Inputs  []int    `key:"inputs" help:"Columns of B, counted from 1, for the one controller in to."`
	Delay   int      `key:"delay" help:"How many steps late they arrive (default 0)."`
	Price   *float64 `key:"price" help:"Its price (default 1)."`
}
