package tntp

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strings"
)

// Network is the content of a _net file.
type Network struct {
	Links []Link
	// FirstThroughNode is the least node that a route may pass. It is 0 if the file does not say.
	FirstThroughNode           int
	TollFactor, DistanceFactor float64
	Warnings                   []string
}

// Link is a one-way road whose time is FreeTime·(1 + B·(flow/Capacity)^Power). Only Toll may be negative.
type Link struct {
	From, To                                   int
	Capacity, Length, FreeTime, B, Power, Toll float64 // FreeTime is infinite where the file says "inf"
	Line                                       int
}

// standardColumns names a link's fields in their usual order. The first seven are needed.
var standardColumns = []string{"init_node", "term_node", "capacity", "length", "free_flow_time", "b", "power", "speed", "toll"}

const neededColumns = 7

// ParseNetwork reads a _net file.
func ParseNetwork(name string, data []byte) (*Network, error) {
	f, n := open(name, data), &Network{}
	var columns []int
	width := 0
	for line := range f.records() {
		fields := f.fields(line)
		if n.Links == nil && bytes.HasPrefix(bytes.ToLower(line), []byte("origin")) {
			f.failf("this is a trips file; give the network, whose name usually ends in _net.tntp")
		}
		if n.Links == nil && isHeader(fields) {
			f.comment = line
			continue
		}
		if n.Links == nil {
			columns, width = columnOrder(f.comment), len(fields)
		}
		switch needed := slices.Max(columns[:neededColumns]) + 1; {
		case len(fields) < needed:
			f.failf("a link needs %d fields (%s), but this row has %d", needed, strings.Join(standardColumns[:neededColumns], ", "), len(fields))
		case len(fields) != width:
			f.failf("this row has %d fields, but the one on line %d has %d", len(fields), n.Links[0].Line, width)
		default:
			n.Links = append(n.Links, f.link(fields, columns))
		}
	}
	if f.err != nil {
		return nil, f.err
	}
	switch claimed, given := f.metadata["NUMBER OF LINKS"]; {
	case len(n.Links) == 0:
		return nil, fmt.Errorf("%s: the file has no links", name)
	case claimed > float64(len(n.Links)):
		return nil, fmt.Errorf("%s: <NUMBER OF LINKS> is %.0f, but the file has %d; if it is whole, correct that number", name, claimed, len(n.Links))
	case given && claimed < float64(len(n.Links)):
		f.warnf("<NUMBER OF LINKS> is %.0f, but the file has %d; all are used", claimed, len(n.Links))
	}
	n.FirstThroughNode = int(min(f.metadata["FIRST THRU NODE"], 1<<53))
	n.TollFactor, n.DistanceFactor, n.Warnings = f.metadata["TOLL FACTOR"], f.metadata["DISTANCE FACTOR"], f.warnings
	return n, nil
}

// columnOrder gives the place of each standard column, or -1. A header counts only if it has all the needed names.
func columnOrder(header []byte) []int {
	names := strings.Fields(strings.ToLower(strings.Trim(string(header), "~; \t\n")))
	named, usual := make([]int, len(standardColumns)), make([]int, len(standardColumns))
	for k, name := range standardColumns {
		named[k], usual[k] = slices.Index(names, name), k
	}
	if slices.Contains(named[:neededColumns], -1) {
		return usual
	}
	return named
}

func (f *file) link(fields [][]byte, columns []int) Link {
	link := Link{
		From: f.id(fields[columns[0]], "first node"), To: f.id(fields[columns[1]], "second node"),
		Capacity: f.amount(fields[columns[2]], "capacity"), Length: f.amount(fields[columns[3]], "length"), FreeTime: math.Inf(1),
		B: f.amount(fields[columns[5]], "factor B"), Power: f.amount(fields[columns[6]], "power"), Line: f.line,
	}
	if time := fields[columns[4]]; !bytes.EqualFold(time, []byte("inf")) {
		link.FreeTime = f.amount(time, "free-flow time")
	}
	if toll := columns[8]; toll >= 0 && toll < len(fields) {
		link.Toll = f.number(fields[toll], "toll")
	}
	return link
}
