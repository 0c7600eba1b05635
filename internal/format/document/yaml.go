package document

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"go.yaml.in/yaml/v4"
)

func parseYAML(data []byte) (Document, error) {
	if len(data) > MaxYAMLBytes || EstimateValues(data) > MaxYAMLValues {
		return Document{}, errorAt(0, "YAML is limited to %d MiB and about %d values: use JSON, or keep the matrices in files of their own",
			MaxYAMLBytes>>20, MaxYAMLValues)
	}
	// Text that was copied from a web page or a word processor has these, and they look like any other space.
	for _, noBreak := range []string{"\u00a0", "\u2007", "\u202f"} {
		data = bytes.ReplaceAll(data, []byte(noBreak), []byte{' '})
	}
	tree, err := composeYAML(data)
	if err != nil || tree == nil {
		return Document{}, err
	}
	c := converter{anchors: map[*yaml.Node]*anchor{}, widths: lineWidths(data)}
	root, err := c.convert(tree, 0)
	return Document{Root: root, Warnings: c.warnings}, err
}

// EstimateValues counts the marks that may start a value. It bounds the size of the YAML library's
// tree, which takes hundreds of bytes a value, before that is built.
func EstimateValues(data []byte) int {
	count := 0
	for _, mark := range []string{",", "[", "{", ":", "?", "- ", "-\t", "-\n", "-\r"} {
		count += bytes.Count(data, []byte(mark))
	}
	return count
}

// composeYAML returns the one document that is not empty, or nil.
func composeYAML(data []byte) (*yaml.Node, error) {
	loader, err := yaml.NewLoader(bytes.NewReader(data))
	if err != nil {
		return nil, errorAt(0, "%v", err)
	}
	var root *yaml.Node
	for {
		var doc yaml.Node
		if err := loader.Load(&doc); errors.Is(err, io.EOF) {
			return root, nil
		} else if err != nil {
			return nil, yamlError(err, data)
		}
		if len(doc.Content) == 0 || isBlank(doc.Content[0]) {
			continue
		}
		if root != nil {
			return nil, errorAt(int32(doc.Line), "a second YAML document starts here, but a file holds one problem")
		}
		root = doc.Content[0]
	}
}

func isBlank(n *yaml.Node) bool { return n.Kind == yaml.ScalarNode && n.Value == "" && n.Style == 0 }

func yamlError(err error, data []byte) error {
	fault, ok := errors.AsType[*yaml.LoadError](err)
	if !ok {
		return errorAt(0, "invalid YAML: %v", err)
	}
	line, reason := fault.Mark.Line, fault.Message
	if line == 0 && fault.Mark.Index > 0 && fault.Mark.Index <= len(data) {
		line = bytes.Count(data[:fault.Mark.Index], []byte{'\n'}) + 1
	}
	if fault.ContextMsg != "" && fault.ContextMark.Line > 0 && fault.ContextMark.Line != line {
		reason += fmt.Sprintf(" (%s that starts on line %d)", fault.ContextMsg, fault.ContextMark.Line)
	}
	return errorAt(int32(line), "invalid YAML: %s%s", reason, invisibleCause(data, line))
}

// invisibleCause points at a tab that indents a line.
func invisibleCause(data []byte, line int) string {
	number := 0
	for text := range bytes.Lines(data) {
		number++
		if number == line && bytes.HasPrefix(bytes.TrimLeft(text, " "), []byte{'\t'}) {
			return "; indent with spaces, not tabs"
		}
	}
	return ""
}

// lineWidths counts the characters on each line, without trailing space.
func lineWidths(data []byte) []int32 {
	var widths []int32
	for line := range bytes.Lines(data) {
		for part := range bytes.SplitSeq(bytes.TrimRight(line, "\r\n"), []byte{'\r'}) {
			widths = append(widths, int32(utf8.RuneCount(bytes.TrimRight(part, " \t"))))
		}
	}
	return widths
}

// converter turns the library's tree into ours. An alias shares its anchor's items.
type converter struct {
	anchors  map[*yaml.Node]*anchor
	widths   []int32
	values   int // so far, with aliases written out
	aliased  int // the part of values that aliases added
	warnings []Error
}

type anchor struct {
	node   Node
	values int
}

var knownTags = []string{"!!str", "!!int", "!!float", "!!bool", "!!null", "!!seq", "!!map", "!"}

func (c *converter) convert(from *yaml.Node, depth int) (Node, error) {
	node := Node{Line: int32(from.Line)}
	if from.Style&yaml.TaggedStyle != 0 && !slices.Contains(knownTags, from.Tag) {
		return node, errorAt(node.Line, "the YAML tag %s is not supported: write plain numbers, lists and mappings", Quote(from.Tag))
	}
	if depth >= MaxDepth && len(from.Content) > 0 {
		return node, tooDeep(node.Line)
	}
	before := c.values
	c.values += 1 + len(from.Value)/8 // long text may be a matrix
	var err error
	switch from.Kind {
	case yaml.AliasNode:
		return c.alias(from)
	case yaml.SequenceNode:
		node.Kind = List
		node.Items, err = c.list(from, depth+1)
	case yaml.MappingNode:
		node.Kind = Map
		node.Items, err = c.mapping(from, depth+1)
	default:
		node = c.scalar(from)
	}
	if from.Anchor != "" {
		c.anchors[from] = &anchor{node, c.values - before}
	}
	return node, err
}

func (c *converter) alias(from *yaml.Node) (Node, error) {
	line := int32(from.Line)
	target := c.anchors[from.Alias]
	if target == nil {
		return Node{}, errorAt(line, "the alias *%s lies inside its own anchor", from.Value)
	}
	c.values += target.values
	if c.aliased += target.values; c.aliased > MaxAliasValues {
		return Node{}, errorAt(line, "aliases add more than the limit of %d values", MaxAliasValues)
	}
	node := target.node
	node.Line = line
	return node, nil
}

func (c *converter) scalar(from *yaml.Node) Node {
	node := Node{Kind: Quoted, Line: int32(from.Line), Text: from.Value}
	switch {
	case isBlank(from):
		node.Kind = Null
	case from.Style&^yaml.TaggedStyle == 0:
		node.Kind = Plain
	}
	switch {
	case from.Style&yaml.FoldedStyle != 0:
		node.Folded = true
	case from.Style&yaml.LiteralStyle == 0 && strings.Contains(from.Value, " ") && from.Line <= len(c.widths):
		// Text that does not fit on its first line went on to another.
		node.Folded = from.Column-1+utf8.RuneCountInString(from.Value) > int(c.widths[from.Line-1])
	}
	return node
}

func (c *converter) list(from *yaml.Node, depth int) ([]Node, error) {
	if len(c.warnings) == 0 && looksLikeDecimalCommas(from.Content) {
		c.warnings = append(c.warnings, Error{Line: from.Line, Reason: fmt.Sprintf(
			"%s,%s is read as two numbers; write decimals with a point", from.Content[0].Value, from.Content[1].Value)})
	}
	items := make([]Node, len(from.Content))
	for i, child := range from.Content {
		var err error
		if items[i], err = c.convert(child, depth); err != nil {
			return nil, err
		}
	}
	return items, nil
}

// looksLikeDecimalCommas recognises [0,5, 1,25]: pairs of integers, with spaces only between pairs.
func looksLikeDecimalCommas(items []*yaml.Node) bool {
	if len(items) < 4 || len(items)%2 != 0 {
		return false
	}
	for i, item := range items {
		if item.Kind != yaml.ScalarNode || strings.Trim(item.Value, "-0123456789") != "" {
			return false
		}
		if i > 0 {
			last := items[i-1]
			tight := item.Line == last.Line && item.Column == last.Column+len(last.Value)+1
			if tight != (i%2 == 1) {
				return false
			}
		}
	}
	return true
}

func (c *converter) mapping(from *yaml.Node, depth int) ([]Node, error) {
	items := make([]Node, 0, len(from.Content)/2)
	var merged []Node
	for pair := range slices.Chunk(from.Content, 2) {
		key, err := c.convert(pair[0], depth)
		if err != nil {
			return nil, err
		}
		if !key.IsText() {
			return nil, errorAt(key.Line, "a key must be a word, not %s", key.Describe())
		}
		value, err := c.convert(pair[1], depth)
		if err != nil {
			return nil, err
		}
		value.Key, value.Line = key.Text, key.Line
		switch {
		case key.Kind != Plain || key.Text != "<<":
			items = append(items, value)
		case merged != nil:
			return nil, errorAt(key.Line, "the key << is repeated: merge several mappings with <<: [*a, *b]")
		case value.Kind == List:
			merged = value.Items
		default:
			merged = []Node{value}
		}
	}
	return merge(items, merged)
}

// merge adds the keys of the sources that items lacks. An earlier source wins over a later one.
func merge(items, sources []Node) ([]Node, error) {
	if len(sources) == 0 {
		return items, nil
	}
	givenBy := map[string]int{}
	for _, item := range items {
		givenBy[strings.ToLower(item.Key)] = -1
	}
	for i, source := range sources {
		if source.Kind != Map {
			return nil, errorAt(source.Line, "<< merges mappings, not %s", source.Describe())
		}
		for _, item := range source.Items {
			key := strings.ToLower(item.Key)
			// A repeat within one source is kept, to be reported like any other.
			if by, given := givenBy[key]; !given || by == i {
				givenBy[key] = i
				items = append(items, item)
			}
		}
	}
	return items, nil
}
