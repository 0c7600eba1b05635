package problemfile

import (
	"bufio"
	"fmt"
	"io"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/format/document"
	"github.com/infostruct/infostruct/internal/format/text"
)

// Format is the syntax that Write uses.
type Format int

// The syntaxes of a problem file.
const (
	JSON Format = iota
	YAML
)

// Write writes p as an explicit problem file with its matrices inline. Reading the file gives the
// same numbers, bit for bit. Sparse matrices stay sparse; those that a model knows only through
// their products are written out in full. Of a linearised model, only the linearisation is written.
//
// If Read might refuse the result for its size, or p holds what a file cannot, such as NaN or an Evaluator,
// Write returns an *infostruct.InputError before it writes anything.
func Write(w io.Writer, p *infostruct.Problem, format Format) error {
	if format != JSON && format != YAML {
		return fmt.Errorf("problemfile: unknown format %d", format)
	}
	if p.Evaluator != nil {
		return &infostruct.InputError{
			Reason: "this problem cannot be exported: it is no static team, so no matrices describe its costs",
		}
	}
	spec := specOf(p)
	var size tally
	rehearsal := emitter{out: bufio.NewWriter(&size), format: format, tally: &size}
	if err := rehearsal.document(spec); err != nil {
		return err
	}
	if err := size.check(format); err != nil {
		return err
	}
	e := emitter{out: bufio.NewWriterSize(w, 64<<10), format: format, upcoming: rehearsal.upcoming}
	return e.document(spec)
}

func specOf(p *infostruct.Problem) *fileSpec {
	spec := &fileSpec{
		Version:      version,
		State:        (*stateSpec)(&p.State),
		Signals:      mapped(p.Signals, func(s infostruct.Signal) signalSpec { return signalSpec(s) }),
		Agents:       mapped(p.Agents, func(a infostruct.Agent) agentSpec { return agentSpec(a) }),
		Correlations: mapped(p.Correlations, func(c infostruct.Correlation) correlationSpec { return correlationSpec(c) }),
		Cost:         (*costSpec)(p.Cost),
		Teams: mapped(p.Teams, func(t infostruct.Team) teamSpec {
			return teamSpec{Name: t.Name, Cost: (*costSpec)(t.Cost), Opposes: t.Opposes}
		}),
		Candidates: mapped(p.Candidates, entryOf),
		Groups:     mapped(p.Groups, func(g infostruct.Group) groupSpec { return groupSpec(g) }),
		Rules:      mapped(p.Rules, func(r infostruct.Rule) ruleSpec { return ruleSpec(r) }),
		Waivers:    mapped(p.Waivers, func(w infostruct.Waiver) waiverSpec { return waiverSpec(w) }),
		Caveats:    p.Caveats,
	}
	if m := p.Measure; m != nil {
		spec.Measure = &measureSpec{Name: m.Name, Unit: m.Unit, Factor: &m.Factor, Sites: m.Sites}
	}
	return spec
}

func entryOf(c infostruct.Candidate) candidateEntry {
	return candidateEntry{one: &candidateSpec{
		Name: c.Name, By: c.By, Price: c.Price, To: c.To, H: c.H, R: c.R, Share: c.Share, Relay: c.Relay,
		Routes: mapped(c.Routes, func(r infostruct.Route) routeSpec { return routeSpec(r) }),
		Cut:    c.Cut, From: c.From, Jam: c.Jam, Noise: c.Noise,
	}}
}

// tally bounds the size of a file from a rehearsal, which writes all but the matrices' rows.
type tally struct {
	bytes, values int64 // of what was written
	rows, numbers int64 // that were left out
	indices       int64 // the part of numbers that are rows and columns of sparse entries
	budget        budget
}

func (t *tally) Write(text []byte) (int, error) {
	t.bytes += int64(len(text))
	t.values += int64(document.EstimateValues(text)) + 1 // a mark may straddle two writes
	return len(text), nil
}

func (t *tally) check(format Format) error {
	// The longest that each can be, with its separator.
	const numberBytes, indexBytes, rowBytes = 26, 10, 10
	bytes := t.bytes + numberBytes*(t.numbers-t.indices) + indexBytes*t.indices + rowBytes*t.rows
	fitsJSON := bytes <= text.MaxFileSize && t.values <= document.MaxJSONNodes
	fitsYAML := bytes <= document.MaxYAMLBytes && t.values+t.numbers+t.rows <= document.MaxYAMLValues
	var reason string
	switch {
	case !fitsJSON:
		reason = fmt.Sprintf("beyond the limits of a problem file (%d MiB, %d values outside matrices)", text.MaxFileSize>>20, document.MaxJSONNodes)
	case format == YAML && !fitsYAML:
		reason = fmt.Sprintf("beyond the limits of YAML (%d MiB, %d values): write JSON", document.MaxYAMLBytes>>20, document.MaxYAMLValues)
	default:
		return nil
	}
	return &infostruct.InputError{Reason: fmt.Sprintf("written out, the problem has %d numbers and takes up to %d MiB, which is %s", t.numbers, bytes>>20, reason)}
}
