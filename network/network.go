// Package network describes the network or the sites behind a problem, for maps and exports.
package network

import (
	"github.com/infostruct/infostruct"
)

// Model is a problem together with the network that it came from.
type Model struct {
	Problem *infostruct.Problem
	Map     *Map
	// Premise is what a simple model takes for granted, in a line that goes with every table. It is empty
	// for most. Refinements are the settings that change it, each as in a file: "model: ac".
	Premise     string
	Refinements []string
	Assumptions []string // the settings in force and what the model leaves out, a sentence each
	Warnings    []string // what the user should hear at once, such as an automatic partition
	Inputs      []string // the files that were read
}

// Map says where things are.
type Map struct {
	Nodes []Node
	Edges []Edge
	// Bends gives the points (x, y) that an edge passes between its nodes, by its index. Most have none.
	Bends map[int][][2]float64
	// HasCoordinates is false where the data has none, and a picture needs a layout.
	HasCoordinates bool
	// Sites places the sensors and meters, by the name of the candidate or signal.
	// A cut or jam has the entry of its target, here or in Links.
	Sites map[string]Site
	// Links gives the two agents of each link or relay, by its name.
	Links map[string]Link
}

// Node is a bus, a junction or a site.
type Node struct {
	ID    int    // its number in the data, or its position where the data has names
	Name  string // such as "bus 12"
	Agent string // the agent whose area holds it
	X, Y  float64
}

// Edge is a branch or a road. From and To index Map.Nodes.
type Edge struct {
	From, To int
	Name     string  // as among a Measure's Sites; may be empty
	Flow     float64 // the assigned traffic; zero on a grid
	Capacity float64 // a road's capacity; zero on a grid
	Cost     float64 // a road's travel time at that flow, with any toll and distance terms
	// Connector marks a road that only joins a zone to the network, where no counter can stand.
	Connector bool
}

// Site is a node (From equals To) or the edge between two. Both index Map.Nodes.
type Site struct{ From, To int }

// Link carries readings from one agent to another.
type Link struct{ From, To string }
