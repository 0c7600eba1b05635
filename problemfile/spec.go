package problemfile

import "github.com/infostruct/infostruct"

// The types in this file are the format. Their tags drive the decoder and the JSON Schema:
//
//	key       the key in a file; "-" or none keeps a field out of it
//	help      its description
//	required  "true" if it must be given
//	file      "true" for a path, which is relative to the problem file
//	verbatim  "true" for a name in another file, which like a path keeps its Unicode form
//	words     what a path may be instead, such as "none all"
//	symbols   what textbooks call it, for a hint on an unknown key
//	types     its JSON types, such as "integer string", where the Go type does not show them
//
// A field may be a string, bool, int (never negative), float64, []float64 (a vector in any
// matrix form), infostruct.Matrix or a tagged struct, or a pointer to or a slice of these.
// A struct with a syntax of its own is a selfDecoder.
// The fields of an embedded struct count as the outer one's.

// version is the only version of the format.
const version = 1

// fileSpec holds the keys that belong to no model.
type fileSpec struct {
	Schema      string `key:"$schema" help:"Where an editor finds this schema; ignored."`
	Version     int    `key:"version" help:"The version of the format: 1."`
	Description string `key:"description" help:"Free text; ignored."`

	State        *stateSpec        `key:"state" help:"The Gaussian state x."`
	Signals      []signalSpec      `key:"signals" help:"Readings H x + w that several agents may hold."`
	Agents       []agentSpec       `key:"agents" help:"Who decides. The decisions u are stacked in this order."`
	Correlations []correlationSpec `key:"correlations" help:"Noises that are not independent."`
	Cost         *costSpec         `key:"cost" help:"The single team's cost, E[u'Qx + u'Pu/2 + x'Sx/2]."`
	Teams        []teamSpec        `key:"teams" help:"Several teams, in place of cost."`
	Measure      *measureSpec      `key:"measure" help:"The first team's cost in its users' unit: the root of factor times cost."`

	Candidates []candidateEntry `key:"candidates" help:"What may be bought."`
	Groups     []groupSpec      `key:"groups" help:"Limits on how many of some candidates may be chosen."`
	Rules      []ruleSpec       `key:"rules" help:"Choices that depend on others."`
	Waivers    []waiverSpec     `key:"waivers" help:"Free stand-ins for a pick that a group lacks."`
	Caveats    []string         `key:"caveats" help:"Warnings to give with every result."`
}

type measureSpec struct {
	Name   string   `key:"name" required:"true" help:"What is measured, such as RMS error."`
	Unit   string   `key:"unit" help:"Its unit, such as m."`
	Factor *float64 `key:"factor" help:"What the cost is multiplied by under the root (default 1)."`
	Sites  []string `key:"sites" help:"The place that each decision estimates; it needs a diagonal P."`
}

type stateSpec struct {
	Size       int               `key:"size" help:"The length of x; optional where a matrix shows it."`
	Mean       []float64         `key:"mean" help:"The mean of x (default zero)."`
	Covariance infostruct.Matrix `key:"covariance" help:"The covariance of x; positive semidefinite."`
	Precision  infostruct.Matrix `key:"precision" help:"The inverse of the covariance, in its place; positive definite."`
}

type signalSpec struct {
	Name string            `key:"name" help:"The signal's name."`
	H    infostruct.Matrix `key:"H" help:"What is read: a row for each reading, a column for each state."`
	R    infostruct.Matrix `key:"R" help:"The covariance of the noise."`
}

type agentSpec struct {
	Name      string            `key:"name" help:"The name of the agent, and of its private signal."`
	Team      string            `key:"team" help:"Its team (default the first)."`
	Decisions int               `key:"decisions" required:"true" help:"How many numbers it decides; 0 if it only senses."`
	H         infostruct.Matrix `key:"H" help:"What its private signal reads."`
	R         infostruct.Matrix `key:"R" help:"The covariance of that signal's noise."`
	Knows     []string          `key:"knows" help:"Further signals that it holds."`
	Recalls   string            `key:"recalls" help:"An earlier agent: this one holds all that the other holds or is sent."`
}

type correlationSpec struct {
	Between [2]string         `key:"between" required:"true" help:"Two signals, a and b."`
	R       infostruct.Matrix `key:"R" help:"E[w_a w_b']."`
}

type costSpec struct {
	Q infostruct.Matrix `key:"Q" help:"A row for each decision, a column for each state."`
	P infostruct.Matrix `key:"P" help:"Symmetric over all decisions, and positive definite over the team's own."`
	S infostruct.Matrix `key:"S" help:"Symmetric over the state (default zero)."`
}

type teamSpec struct {
	Name    string    `key:"name" help:"The team's name."`
	Cost    *costSpec `key:"cost" help:"Its cost, over all agents' decisions."`
	Opposes string    `key:"opposes" help:"In place of cost: the team whose cost it negates."`
}

// candidateEntry is an item of candidates: a family if it has the key rows, else one candidate.
type candidateEntry struct {
	one    *candidateSpec
	family *familySpec
}

type candidateSpec struct {
	Name   string            `key:"name" help:"The name of the candidate, and of a sensor's signal."`
	By     string            `key:"by" help:"The team that may buy it (default the first)."`
	Price  *float64          `key:"price" help:"Its price (default 1)."`
	To     []string          `key:"to" help:"The agents that receive a sensor, a link or a relay."`
	H      infostruct.Matrix `key:"H" help:"What a new sensor reads."`
	R      infostruct.Matrix `key:"R" help:"The covariance of that sensor's noise."`
	Share  []string          `key:"share" help:"The existing signals that a link carries."`
	Relay  string            `key:"relay" help:"In place of share: the agent that passes on all that it holds at first hand."`
	Routes []routeSpec       `key:"routes" help:"In place of to and share, for a link that carries different signals to different agents."`
	Cut    []string          `key:"cut" help:"The signals that a cut removes."`
	From   []string          `key:"from" help:"The agents that lose them (default all)."`
	Jam    []string          `key:"jam" help:"The signals that a jam makes noisier."`
	Noise  float64           `key:"noise" help:"The variance that a link or a jam adds to each row."`
}

type routeSpec struct {
	To    []string `key:"to" help:"The agents that receive this part of the link."`
	Share []string `key:"share" help:"The signals that they receive."`
}

type familySpec struct {
	Name      string            `key:"name" help:"The family's name. Its members are NAME-1, NAME-2 and so on, unless names is given."`
	Rows      infostruct.Matrix `key:"rows" required:"true" help:"Each row is the H of one sensor."`
	Names     nameEach          `key:"names" help:"A name for each row."`
	By        string            `key:"by" help:"The team that may buy them (default the first)."`
	To        []string          `key:"to" help:"The agents that receive every one of the sensors."`
	Receivers nameEach          `key:"receivers" help:"In place of to: an agent for each row."`
	R         numberEach        `key:"R" help:"The noise variance: one for all rows, or one for each."`
	Price     numberEach        `key:"price" help:"The price: one for all rows, or one for each (default 1)."`
}

type groupSpec struct {
	Name       string   `key:"name" help:"The group's name, for messages."`
	Candidates []string `key:"candidates" help:"Candidates or families."`
	Min        int      `key:"min" help:"At least this many are chosen (default 0)."`
	Max        *int     `key:"max" help:"At most this many are chosen (default no limit)."`
	Purpose    string   `key:"purpose" help:"What the groups that share this text ask for together. Results state it among their limits."`
}

type ruleSpec struct {
	Name  string   `key:"name" help:"The rule's name, for messages."`
	When  []string `key:"when" help:"The rule binds a set that holds all of these candidates."`
	Needs []string `key:"needs" help:"Such a set must hold one of these candidates or families; without any, it is not allowed."`
}

type waiverSpec struct {
	Name   string   `key:"name" help:"The waiver's name, for messages."`
	Groups []string `key:"groups" required:"true" help:"It counts as one pick towards the min of any one of these groups."`
}

// matrixSpec is a matrix written as a mapping. It has the keys of exactly one form.
type matrixSpec struct {
	Diag    []float64   `key:"diag" help:"The diagonal."`
	Shape   *[2]int     `key:"shape" help:"The rows and columns of a sparse matrix."`
	Entries *entryTable `key:"entries" help:"Its entries, each [row, column, value], counted from 1; repeats are summed."`
	sourceSpec
}

// sourceSpec points at data in another file.
type sourceSpec struct {
	File   string `key:"file" file:"true" help:"A .csv, .tsv, .txt, .xlsx, .npy, .npz, .mat or .mtx file, relative to this one."`
	Name   string `key:"name" verbatim:"true" help:"The variable, array or sheet within the file."`
	Column string `key:"column" verbatim:"true" help:"The heading of one column of a table."`
}
