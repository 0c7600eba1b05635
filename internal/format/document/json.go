package document

import (
	"bytes"
	"encoding/json"
	"slices"
	"unicode/utf8"
)

// jsonParser reads JSON, with comments and trailing commas allowed.
type jsonParser struct {
	data  []byte
	at    int
	line  int32
	nodes int
	open  []Node            // the items of the collections being read
	keys  map[string]string // one copy of each key

	// With postpone set, long arrays are only measured, and left in pending to be converted.
	postpone bool
	pending  []rowSpan
}

func newJSONParser(data []byte) *jsonParser {
	return &jsonParser{data: data, line: 1, keys: map[string]string{}}
}

// startsLikeJSON reports whether data opens with a brace and a quoted key.
func startsLikeJSON(data []byte) bool {
	p := newJSONParser(data)
	if p.peek() != '{' {
		return false
	}
	p.at++
	return p.peek() == '"'
}

// parseJSON first trusts that what starts like an array of numbers is one, so that all cores
// can convert them. If that or anything else fails, a second reading checks each as it comes.
func parseJSON(data []byte, threads int) (Node, error) {
	p := newJSONParser(data)
	p.postpone = true
	root, err := p.document()
	if len(p.pending) == 0 || err == nil && convertAll(p.pending, threads) {
		return root, err
	}
	return newJSONParser(data).document()
}

func (p *jsonParser) document() (Node, error) {
	root, err := p.value(0)
	if err != nil {
		return Node{}, err
	}
	if p.peek(); p.at < len(p.data) {
		return Node{}, p.expected("the end of the file")
	}
	return root, nil
}

// peek passes over space and comments, and returns the next byte, or zero at the end.
func (p *jsonParser) peek() byte {
	for p.at < len(p.data) {
		switch c := p.data[p.at]; c {
		case '\n':
			p.line++
			p.at++
		case ' ', '\t', '\r':
			p.at++
		case '/', '#':
			if !p.skipComment() {
				return c
			}
		default:
			return c
		}
	}
	return 0
}

func (p *jsonParser) skipComment() bool {
	rest := p.data[p.at:]
	switch {
	case rest[0] == '#' || bytes.HasPrefix(rest, []byte("//")):
		length := bytes.IndexAny(rest, "\r\n")
		if length < 0 {
			length = len(rest)
		}
		p.at += length
		return true
	case bytes.HasPrefix(rest, []byte("/*")):
		length := bytes.Index(rest[2:], []byte("*/"))
		if length >= 0 {
			p.advance(p.at + length + 4)
		}
		return length >= 0
	}
	return false
}

func (p *jsonParser) advance(to int) {
	p.line += int32(bytes.Count(p.data[p.at:to], []byte{'\n'}))
	p.at = to
}

func (p *jsonParser) expected(what string) error {
	if p.at >= len(p.data) {
		return errorAt(p.line, "invalid JSON: the file ends where %s is due", what)
	}
	column := utf8.RuneCount(p.data[bytes.LastIndexByte(p.data[:p.at], '\n')+1:p.at]) + 1
	found, _ := utf8.DecodeRune(p.data[p.at:])
	return errorAt(p.line, "invalid JSON: found %q in column %d, where %s is due", found, column, what)
}

func (p *jsonParser) value(depth int) (Node, error) {
	c := p.peek()
	node := Node{Line: p.line}
	if p.nodes++; p.nodes > MaxJSONNodes {
		return node, errorAt(p.line, "the file holds more than the limit of %d values", MaxJSONNodes)
	}
	switch c {
	case '{':
		return p.collection(Map, depth+1)
	case '[':
		if node.Array = p.array(); node.Array == nil {
			return p.collection(List, depth+1)
		}
		node.Kind = List
		return node, nil
	case '"':
		text, err := p.quoted()
		node.Kind, node.Text = Quoted, string(text)
		return node, err
	}
	start := p.at
	for p.at < len(p.data) && inWord(p.data[p.at]) {
		p.at++
	}
	if p.at == start {
		return node, p.expected("a value")
	}
	// Whoever wants a number checks the word, and so can say what is wrong with NaN or 010.
	if word := p.data[start:p.at]; string(word) != "null" {
		node.Kind, node.Text = Plain, string(word)
	}
	return node, nil
}

func inWord(c byte) bool {
	return c-'0' <= 9 || (c|0x20)-'a' < 26 || c == '.' || c == '-' || c == '+' || c == '_'
}

// collection reads a list or a mapping, from its opening bracket.
func (p *jsonParser) collection(kind Kind, depth int) (Node, error) {
	node := Node{Kind: kind, Line: p.line}
	if depth > MaxDepth {
		return node, tooDeep(p.line)
	}
	closer, read := byte(']'), p.value
	if kind == Map {
		closer, read = '}', p.pair
	}
	first := len(p.open)
	for p.at++; p.peek() != closer; p.at++ {
		item, err := read(depth)
		if err != nil {
			return node, err
		}
		p.open = append(p.open, item)
		if next := p.peek(); next == closer {
			break
		} else if next != ',' {
			return node, p.expected("',' or '" + string(closer) + "'")
		}
	}
	p.at++
	node.Items = slices.Clone(p.open[first:])
	p.open = p.open[:first]
	return node, nil
}

func tooDeep(line int32) error {
	return errorAt(line, "lists and mappings are nested deeper than the limit of %d", MaxDepth)
}

func (p *jsonParser) pair(depth int) (Node, error) {
	if p.peek() != '"' {
		if p.at > 1 && p.at < len(p.data) && p.data[p.at]-'0' <= 9 && p.data[p.at-2]-'0' <= 9 {
			return Node{}, p.expected("a key (write decimals with a point, not a comma)")
		}
		return Node{}, p.expected("a key in double quotes")
	}
	line := p.line
	typed, err := p.quoted()
	if err != nil {
		return Node{}, err
	}
	key, known := p.keys[string(typed)]
	if !known {
		key = string(typed)
		p.keys[key] = key
	}
	if p.peek() != ':' {
		return Node{}, p.expected("':'")
	}
	p.at++
	node, err := p.value(depth)
	node.Key, node.Line = key, line
	return node, err
}

// quoted reads a string, from its opening quote. The result may point into the data.
func (p *jsonParser) quoted() ([]byte, error) {
	start, escaped := p.at, false
	for p.at++; p.at < len(p.data) && p.data[p.at] != '\n' && p.data[p.at] != '\r'; p.at++ {
		switch p.data[p.at] {
		case '\\':
			escaped = true
			p.at++
		case '"':
			p.at++
			if !escaped {
				return p.data[start+1 : p.at-1], nil
			}
			var text string
			if json.Unmarshal(p.data[start:p.at], &text) != nil {
				return nil, errorAt(p.line, `invalid JSON: bad escape in %s; write a backslash as \\, or use / in a path`,
					Quote(string(p.data[start+1:p.at-1])))
			}
			return []byte(text), nil
		}
	}
	return nil, errorAt(p.line, "invalid JSON: a string is not closed on its line")
}
