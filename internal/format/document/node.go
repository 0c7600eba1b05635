// Package document parses YAML and JSON into one kind of tree.
//
// Scalars keep the text that was typed, so that the reader of the tree decides whether 007 is a
// name or a number. A JSON list of numbers, or of equally long lists of them, is a single node.
package document

import (
	"bytes"
	"fmt"
	"strings"
)

// Limits on what Parse accepts.
const (
	MaxDepth       = 32         // lists and mappings within each other
	MaxJSONNodes   = 10_000_000 // a list or matrix of numbers counts as one
	MaxYAMLBytes   = 128 << 20
	MaxYAMLValues  = 5_000_000  // as estimated from the punctuation, before parsing
	MaxAliasValues = 10_000_000 // what aliases and merge keys may add
)

// Kind says what a Node holds.
type Kind uint8

// The kinds of node.
const (
	Null   Kind = iota // JSON's null, or nothing after a YAML key
	Plain              // Text, written without quotes
	Quoted             // Text
	List               // Items, or Array
	Map                // Items, each with a Key; repeats are kept
)

// Node is a value in a document.
type Node struct {
	Kind Kind
	// Folded marks text whose line breaks YAML has turned into spaces.
	Folded bool
	// Line counts from one. In a mapping it is the line of the key.
	Line  int32
	Key   string
	Text  string
	Items []Node
	// Array stands in for the Items of a list that holds only finite numbers.
	Array *Array
}

// Array is a list of numbers (Flat, with one row), or a list of equally long lists of them.
type Array struct {
	Rows, Cols int
	Flat       bool
	Data       []float64

	source []byte
	line   int32
}

// Error is a fault at a line of a document. Line is zero if none is known.
type Error struct {
	Line   int
	Reason string
}

func (e *Error) Error() string { return e.Reason }

func errorAt(line int32, format string, args ...any) error {
	return &Error{Line: int(line), Reason: fmt.Sprintf(format, args...)}
}

// Document is a parsed file.
type Document struct {
	Root Node
	// Warnings point at what is valid but probably not meant.
	Warnings []Error
}

// Parse reads UTF-8 text as JSON or YAML, which it tells apart by content. Its errors are *Error.
// Arrays refer to data, which must not change while they are in use; text is copied.
func Parse(data []byte, threads int) (Document, error) {
	data = withoutFence(data)
	if !startsLikeJSON(data) {
		return parseYAML(data)
	}
	root, err := parseJSON(data, threads)
	// YAML may start like JSON too, but a large file that does is JSON with a fault.
	const smallFile = 1 << 20
	if err != nil && len(data) < smallFile {
		if doc, yamlErr := parseYAML(data); yamlErr == nil && !hasSlashComment(data) {
			return doc, nil
		}
	}
	return Document{Root: root}, err
}

// withoutFence drops the marks round a block that was copied from Markdown. Lines keep their numbers.
func withoutFence(data []byte) []byte {
	fence := []byte("```")
	inside, closed := bytes.CutSuffix(bytes.TrimSpace(data), fence)
	if firstBreak := bytes.IndexByte(inside, '\n'); closed && firstBreak >= 0 && bytes.HasPrefix(data, fence) {
		return inside[firstBreak:]
	}
	return data
}

// hasSlashComment finds what YAML would take for part of a key or a name.
func hasSlashComment(data []byte) bool {
	return bytes.Contains(data, []byte("// ")) || bytes.Contains(data, []byte("/*"))
}

// IsText reports whether n is a scalar other than Null.
func (n *Node) IsText() bool { return n.Kind == Plain || n.Kind == Quoted }

// IsNull reports whether n says "nothing", in a place where it cannot be a name.
func (n *Node) IsNull() bool {
	return n.Kind == Null || n.Kind == Plain && (n.Text == "~" || strings.EqualFold(n.Text, "null"))
}

// IsEmptyList reports whether n is [].
func (n *Node) IsEmptyList() bool { return n.Kind == List && n.Array == nil && len(n.Items) == 0 }

// Get returns the value of a mapping's key, in any letter case, or nil.
func (n *Node) Get(key string) *Node {
	if n.Kind != Map {
		return nil
	}
	for i := range n.Items {
		if strings.EqualFold(n.Items[i].Key, key) {
			return &n.Items[i]
		}
	}
	return nil
}

// Elements returns the items of a list, with those of an Array as they were typed.
func (n *Node) Elements() ([]Node, error) {
	if n.Array == nil {
		return n.Items, nil
	}
	p := newJSONParser(n.Array.source)
	p.line = n.Array.line
	list, err := p.collection(List, 1)
	return list.Items, err
}

// Describe names n's value for a message.
func (n *Node) Describe() string {
	switch n.Kind {
	case Null:
		return "nothing (null)"
	case List:
		return "a list"
	case Map:
		return "a mapping"
	}
	return Quote(n.Text)
}

// Quote shortens and quotes a user's text for a message.
func Quote(text string) string {
	const most = 60
	if len(text) > most {
		text = strings.ToValidUTF8(text[:most], "") + "…"
	}
	return fmt.Sprintf("%q", text)
}
