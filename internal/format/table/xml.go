package table

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"
)

// maxXMLDepth is the deepest nesting in a part of a workbook.
const maxXMLDepth = 64

var errSheetTooLarge = fmt.Errorf("the workbook expands past the limit of %d MiB for a sheet; save the table as .csv", MaxSheetSize>>20)

// element is an XML token with the names of the elements around it.
type element struct {
	token   xml.Token
	parents []string
}

// walk visits the tokens of one part of the workbook.
func (b *workbook) walk(part string, visit func(element) error) error {
	member := b.parts[strings.ToLower(part)]
	if member == nil {
		return fmt.Errorf("the workbook is damaged: it lacks %q", part)
	}
	if member.UncompressedSize64 > MaxSheetSize {
		return errSheetTooLarge
	}
	data, err := b.zip.Read(member)
	if err != nil {
		return err
	}
	decoder := xml.NewDecoder(bytes.NewReader(data))
	var parents []string
	for {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return fmt.Errorf("the workbook is damaged in %q (%w)", part, err)
		}
		if _, ok := token.(xml.EndElement); ok {
			parents = parents[:len(parents)-1]
		}
		if err := visit(element{token, parents}); err != nil {
			return err
		}
		if start, ok := token.(xml.StartElement); ok {
			if parents = append(parents, start.Name.Local); len(parents) > maxXMLDepth {
				return fmt.Errorf("%q is nested past the limit of %d levels", part, maxXMLDepth)
			}
		}
	}
}

func (e element) opens(name string) bool {
	start, ok := e.token.(xml.StartElement)
	return ok && start.Name.Local == name
}

func (e element) closes(name string) bool {
	end, ok := e.token.(xml.EndElement)
	return ok && end.Name.Local == name
}

// ancestor returns the name of the element so many levels up.
func (e element) ancestor(levels int) string {
	if levels > len(e.parents) {
		return ""
	}
	return e.parents[len(e.parents)-levels]
}

func (e element) attribute(name string) string {
	start, _ := e.token.(xml.StartElement)
	for _, a := range start.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

// richText gathers the value of a cell or shared string from its runs, without phonetic guides.
type richText struct{ text []byte }

func (r *richText) add(e element) {
	if data, ok := e.token.(xml.CharData); ok && (e.ancestor(1) == "v" || e.ancestor(1) == "t" && e.ancestor(2) != "rPh") {
		r.text = append(r.text, data...)
	}
}

func (r *richText) take() string {
	value := string(bytes.TrimSpace(r.text))
	r.text = r.text[:0]
	return value
}
