// Package epanet reads the .inp files of EPANET 2.0 to 2.3, as its manual describes them
// (Rossman, Woo, Tryby, Shang, Janke and Haxton, 2020, and the toolkit's pages on the input file).
//
// Whatever the file's units, lengths, heads and pressures come out in metres, and flows in litres a second.
package epanet

import "time"

// Network is the hydraulic part of a file.
type Network struct {
	Name      string // of the file, for messages
	Nodes     []Node // the junctions come first
	Junctions int
	Links     []Link
	Controls  []Control

	Formula         Formula
	Viscosity       float64 // kinematic, in m²/s
	EmitterExponent float64
	EmitterBackflow bool // whether an emitter takes water in under negative pressure

	Duration     time.Duration
	PatternStep  time.Duration
	PatternStart time.Duration
	StartClock   time.Duration // the time of day at the start

	Warnings []string
}

// Formula gives the friction loss of pipes.
type Formula int

// The formulas.
const (
	HazenWilliams Formula = iota
	DarcyWeisbach
	ChezyManning
)

// Kind is a kind of node or link, as messages name it.
type Kind string

// The kinds of node, then of link.
const (
	Junction  Kind = "junction"
	Reservoir Kind = "reservoir"
	Tank      Kind = "tank"

	Pipe Kind = "pipe"
	Pump Kind = "pump"
	PRV  Kind = "PRV" // reduces the pressure at its outlet to the setting
	PSV  Kind = "PSV" // sustains the pressure at its inlet
	PBV  Kind = "PBV" // breaks the pressure by the setting
	FCV  Kind = "FCV" // limits the flow
	TCV  Kind = "TCV" // throttles: the setting is a loss coefficient
	PCV  Kind = "PCV" // the setting is the per cent open
	GPV  Kind = "GPV" // follows a curve of loss against flow
)

// Element is what nodes and links have in common.
type Element struct {
	Kind Kind
	ID   string
	Line int
}

func (e Element) String() string { return string(e.Kind) + " " + e.ID }

// Node is a junction, a reservoir or a tank.
type Node struct {
	Element
	Elevation float64 // for a reservoir, its head
	Position  *Point  // nil if the file gives none

	Demands []Demand // of a junction
	Emitter float64  // a junction's outflow at a pressure of 1 m

	Heads Pattern // multiplies a reservoir's head

	Level       float64 // of a tank, at the start
	Empty, Full bool    // a tank that may overflow is never full
}

// Demand is one category of a junction's demand.
type Demand struct {
	Base    float64 // with the file's multiplier applied
	Pattern Pattern
}

// Pattern has a multiplier for each step, and repeats. An empty one is always 1.
type Pattern []float64

// Point is a place on the map, in the file's own coordinates, or a point of a curve.
type Point struct{ X, Y float64 }

// Link is a pipe, a pump or a valve. Flow counts from From to To, which index Network.Nodes.
type Link struct {
	Element
	From, To int
	Vertices []Point
	Initial  Setting

	Length, Diameter float64
	Roughness        float64 // in metres under Darcy-Weisbach
	MinorLoss        float64 // in velocity heads
	CheckValve       bool

	// Curve is head against flow for a pump or a GPV, and per cent flow against per cent open for a PCV.
	Curve  []Point
	Power  float64 // head times flow, for a pump without a curve
	Speeds Pattern // of a pump
}

// Status is what a link is told to do.
type Status int

// The statuses. Only a valve is Active, and it then works to the setting's value.
const (
	Open Status = iota
	Closed
	Active
)

// Setting is a status, with the value of an active valve or the relative speed of an open pump.
type Setting struct {
	Status Status
	Value  float64
}

// Trigger is the kind of condition on which a control acts.
type Trigger int

// The triggers.
const (
	Below     Trigger = iota // the node's head is at most Head
	Above                    // or at least Head
	Elapsed                  // Time has passed since the start
	TimeOfDay                // the clock shows Time
)

// Control is a simple control.
type Control struct {
	Link    int
	Setting Setting
	Trigger Trigger
	Node    int
	Head    float64
	Time    time.Duration
}
