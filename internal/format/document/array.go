package document

import (
	"bytes"
	"sync/atomic"

	"github.com/infostruct/infostruct/internal/base/parallel"
)

const (
	shortArray = 256      // bytes; converting it at once costs less than postponing it
	spanBytes  = 64 << 10 // about how much of a matrix one thread converts at a time
)

// rowSpan is the text of consecutive rows of an array, "[1, 2], [3, 4]", and where they go.
type rowSpan struct {
	text     []byte
	array    *Array
	from, to int
}

// array reads the list at p.at if it holds only numbers, or only equally long lists of them.
// Otherwise it returns nil and consumes nothing.
func (p *jsonParser) array() *Array {
	text := p.data[p.at:]
	first := skipSpace(text, 1)
	flat := byteAt(text, first) != '['
	if flat {
		first = 0
	}
	if c := byteAt(text, skipSpace(text, first+1)); c != '-' && c-'0' > 9 {
		return nil
	}
	array := &Array{Flat: flat, line: p.line}
	earlier := len(p.pending)
	end := p.measure(array, text, first)
	spans := p.pending[earlier:]
	p.pending = p.pending[:earlier]
	// Every number takes two bytes, so a long first row cannot claim memory for short ones.
	if end < 0 || array.Cols > end/2/array.Rows {
		return nil
	}
	array.source = text[:end]
	if p.postpone && end > shortArray {
		p.pending = append(p.pending, spans...)
	} else {
		array.allocate()
		for _, span := range spans {
			if !span.convert() {
				return nil
			}
		}
	}
	p.advance(p.at + end)
	return array
}

func (a *Array) allocate() { a.Data = make([]float64, a.Rows*a.Cols) }

// measure finds the shape from brackets and commas alone, starting at the first row, and adds
// the rows to p.pending. It returns the length of the array's text, or -1.
func (p *jsonParser) measure(array *Array, text []byte, at int) int {
	spanStart, spanRow := at, 0
	for byteAt(text, at) == '[' {
		length := bytes.IndexByte(text[at:], ']') + 1
		if length == 0 {
			return -1
		}
		if array.Rows++; array.Rows == 1 {
			array.Cols = bytes.Count(text[at:at+length], []byte{','}) + 1
		}
		rowEnd := at + length
		after := skipSpace(text, rowEnd)
		last := array.Flat || byteAt(text, after) == ']'
		if !last && byteAt(text, after) != ',' {
			return -1
		}
		at = skipSpace(text, after+1)
		if last || rowEnd-spanStart >= spanBytes {
			p.pending = append(p.pending, rowSpan{text[spanStart:rowEnd], array, spanRow, array.Rows})
			spanStart, spanRow = at, array.Rows
		}
		if array.Flat {
			return rowEnd
		}
		if last {
			return after + 1
		}
	}
	return -1
}

// convert fills in the span's rows, and reports whether they were what measure took them for.
func (s rowSpan) convert() bool {
	text, cols, at := s.text, s.array.Cols, 0
	for r := s.from; r < s.to; r++ {
		at += bytes.IndexByte(text[at:], '[') + 1
		row := s.array.Data[r*cols : (r+1)*cols]
		for j := range row {
			if row[j], at = scanNumber(text, skipSpace(text, at)); at < 0 {
				return false
			}
			if j < cols-1 && at+1 < len(text) && text[at] == ',' && text[at+1] == ' ' {
				at += 2 // the usual case
				continue
			}
			separator := byte(',')
			if j == cols-1 {
				separator = ']'
			}
			if at = skipSpace(text, at); byteAt(text, at) != separator {
				return false
			}
			at++
		}
	}
	return true
}

// allocateAll gives the spans' arrays their storage, most of it from one block. Arrays of three
// columns get their own, since sparse entries are dropped once they are read.
func allocateAll(spans []rowSpan) {
	var shared []*Array
	total := 0
	for _, span := range spans {
		switch array := span.array; {
		case span.from > 0:
		case array.Cols == 3:
			array.allocate()
		default:
			shared, total = append(shared, array), total+array.Rows*array.Cols
		}
	}
	block := make([]float64, total)
	for _, array := range shared {
		size := array.Rows * array.Cols
		array.Data, block = block[:size:size], block[size:]
	}
}

func convertAll(spans []rowSpan, threads int) bool {
	allocateAll(spans)
	var failed atomic.Bool
	parallel.For(parallel.Threads(threads), len(spans), func(i int) {
		if !failed.Load() && !spans[i].convert() {
			failed.Store(true)
		}
	})
	return !failed.Load()
}

func skipSpace(text []byte, at int) int {
	const spaces = 1<<' ' | 1<<'\t' | 1<<'\r' | 1<<'\n'
	for at < len(text) && text[at] <= ' ' && uint64(spaces)>>text[at]&1 != 0 {
		at++
	}
	return at
}

func byteAt(text []byte, at int) byte {
	if at < len(text) {
		return text[at]
	}
	return 0
}
