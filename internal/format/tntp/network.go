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
	Zones                      int // as the file says; 0 if it does not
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
			width = max(width, len(cells(line, headerWidth(f.comment))))
		}
		if len(fields) < width && cells(line, width) != nil {
			fields = cells(line, width)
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
	n.Zones = int(min(f.metadata["NUMBER OF ZONES"], 1<<53))
	n.TollFactor, n.DistanceFactor, n.Warnings = f.metadata["TOLL FACTOR"], f.metadata["DISTANCE FACTOR"], f.warnings
	return n, nil
}

// cells splits a row at single tabs, which keeps its empty cells. It returns nil unless that gives so many,
// since tabs may also just align the columns.
func cells(line []byte, count int) [][]byte {
	row, _, _ := bytes.Cut(line, []byte(";"))
	cells := bytes.Split(bytes.TrimSuffix(bytes.TrimRight(row, " "), []byte("\t")), []byte("\t"))
	for k, cell := range cells {
		cells[k] = bytes.TrimSpace(cell)
	}
	if len(cells) != count {
		return nil
	}
	return cells
}

// headerWidth counts the columns of a header that has the standard names. It is 0 for any other comment.
func headerWidth(header []byte) int {
	if names := columnNames(header); slices.Contains(names, standardColumns[0]) {
		return len(names)
	}
	return 0
}

func columnNames(header []byte) []string {
	return strings.Fields(strings.ToLower(strings.Trim(string(header), "~; \t\n")))
}

// columnOrder gives the place of each standard column, or -1. A header counts only if it has all the needed names.
func columnOrder(header []byte) []int {
	names := columnNames(header)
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
		Capacity: f.amount(fields[columns[2]], "capacity"), FreeTime: math.Inf(1), Line: f.line,
	}
	amount := func(column int, what string) float64 {
		if len(fields[columns[column]]) == 0 && link.Capacity == 0 {
			return 0 // nobody uses the road
		}
		return f.amount(fields[columns[column]], what)
	}
	link.Length, link.B, link.Power = amount(3, "length"), amount(5, "factor B"), amount(6, "power")
	if !bytes.EqualFold(fields[columns[4]], []byte("inf")) {
		link.FreeTime = amount(4, "free-flow time")
	}
	if toll := columns[8]; toll >= 0 && toll < len(fields) && len(fields[toll]) > 0 {
		link.Toll = f.number(fields[toll], "toll")
	}
	return link
}
