package document

import (
	"slices"
	"strconv"
	"strings"
)

// Outline remembers the lines of a document's keys and list items, and nothing of its values.
type Outline struct {
	key      string
	line     int32
	children []Outline
}

// NewOutline outlines n. It leaves out the inside of matrices and of items that fit on one line.
func NewOutline(n *Node) Outline {
	outline := Outline{key: n.Key, line: n.Line, children: make([]Outline, len(n.Items))}
	for i := range n.Items {
		if item := &n.Items[i]; isNumeric(item) || onLine(item, item.Line) {
			outline.children[i] = Outline{key: item.Key, line: item.Line}
		} else {
			outline.children[i] = NewOutline(item)
		}
	}
	return outline
}

func isNumeric(n *Node) bool {
	if n.Kind != List || len(n.Items) == 0 {
		return false
	}
	first := &n.Items[0]
	_, end := scanNumber([]byte(first.Text), 0)
	return first.Kind == List || end > 0
}

func onLine(n *Node, line int32) bool {
	for i := range n.Items {
		if !onLine(&n.Items[i], line) {
			return false
		}
	}
	return n.Line == line
}

// Line finds a key such as "agents[1].H", with lists counted from zero. If the document lacks
// it, the result is the line of the nearest key that encloses it, or zero.
func (o Outline) Line(key string) int {
	line := 0
	for step := range strings.FieldsFuncSeq(key, func(r rune) bool { return r == '.' || r == '[' || r == ']' }) {
		index, err := strconv.Atoi(step)
		if err != nil {
			index = slices.IndexFunc(o.children, func(child Outline) bool { return strings.EqualFold(child.key, step) })
		} else if index == 0 && len(o.children) > 0 && o.children[0].key != "" {
			continue // a mapping that stands for a list of one
		}
		if index < 0 || index >= len(o.children) {
			break
		}
		o = o.children[index]
		line = int(o.line)
	}
	return line
}
