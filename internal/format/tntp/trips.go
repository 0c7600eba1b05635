package tntp

import (
	"bytes"
	"fmt"
	"math"
)

// Trips is the content of a _trips file, without the pairs that have no trips.
type Trips struct {
	Origins  []Origin
	Warnings []string
}

// Origin is a zone with the trips that start there.
type Origin struct {
	Node  int
	Trips []Trip
}

// Trip is the demand for one destination.
type Trip struct {
	To     int
	Volume float64
}

type tripReader struct {
	*file
	origins    []Origin
	originLine map[int]int
	listedBy   map[int]int // for each destination, how many origins there were when it was last listed
	total      float64
}

// ParseTrips reads a _trips file.
func ParseTrips(name string, data []byte) (*Trips, error) {
	r := tripReader{file: open(name, data), originLine: map[int]int{}, listedBy: map[int]int{}}
	for line := range r.records() {
		const keyword = "origin"
		if len(line) >= len(keyword) && bytes.EqualFold(line[:len(keyword)], []byte(keyword)) {
			line = r.origin(line[len(keyword):])
		}
		for line = skip(line, ';'); len(line) > 0 && r.err == nil; {
			line = skip(r.trip(line), ';')
		}
	}
	if r.err != nil {
		return nil, r.err
	}
	if r.total == 0 {
		return nil, fmt.Errorf("%s: the file has no trips", name)
	}
	if claimed, given := r.metadata["TOTAL OD FLOW"]; given && math.Abs(claimed-r.total) > 1e-3*claimed {
		r.warnf("<TOTAL OD FLOW> is %.8g, but the trips add up to %.8g; is the file whole?", claimed, r.total)
	}
	for _, tag := range []string{"TOLL FACTOR", "DISTANCE FACTOR"} {
		if r.metadata[tag] != 0 {
			r.warnf("<%s> is used only in the network file", tag)
		}
	}
	return &Trips{Origins: r.origins, Warnings: r.warnings}, nil
}

func (r *tripReader) origin(line []byte) (rest []byte) {
	field, rest := token(skip(line, ':'))
	node := r.id(field, "origin")
	if first, repeated := r.originLine[node]; repeated {
		r.failf("origin %d is already on line %d", node, first)
	}
	r.originLine[node], r.origins = r.line, append(r.origins, Origin{Node: node})
	return skip(rest, ':')
}

// trip reads "destination : volume". A comma may stand for the colon.
func (r *tripReader) trip(line []byte) (rest []byte) {
	destination, rest := token(line)
	if len(r.origins) == 0 || len(rest) == 0 || rest[0] != ':' && rest[0] != ',' {
		r.failf(`found %.40q where "Origin N" and then "destination : trips;" are due`, line)
		return nil
	}
	volume, rest := token(skip(rest[1:], ' '))
	if len(rest) > 0 && rest[0] == ',' {
		r.failf("a comma follows the volume %.40q; use a decimal point, and a semicolon between trips", volume)
	}
	trip := Trip{To: r.id(destination, "destination"), Volume: r.amount(volume, "volume")}
	origin := &r.origins[len(r.origins)-1]
	if r.listedBy[trip.To] == len(r.origins) {
		r.failf("origin %d lists destination %d twice", origin.Node, trip.To)
	}
	r.listedBy[trip.To] = len(r.origins)
	if trip.Volume > 0 {
		origin.Trips, r.total = append(origin.Trips, trip), r.total+trip.Volume
	}
	return rest
}

// token splits off the text before the first blank or mark, and drops the blanks after it.
func token(line []byte) (field, rest []byte) {
	for k, c := range line {
		if c == ' ' || c == '\t' || c == ':' || c == ';' || c == ',' {
			return line[:k], skip(line[k:], ' ')
		}
	}
	return line, nil
}

// skip drops leading blanks and marks.
func skip(line []byte, mark byte) []byte {
	for len(line) > 0 && (line[0] == ' ' || line[0] == '\t' || line[0] == mark) {
		line = line[1:]
	}
	return line
}
