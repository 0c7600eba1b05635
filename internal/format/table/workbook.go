package table

import (
	"archive/zip"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/infostruct/infostruct/internal/base/suggest"
	"github.com/infostruct/infostruct/internal/format/archive"
	"github.com/infostruct/infostruct/internal/format/array"
)

// workbook reads xlsx (ECMA-376). It does not use excelize, whose row reader ends quietly at broken XML
// and gives a date as a number and a formula never calculated as an empty cell.
type workbook struct {
	name    string
	zip     *archive.Zip
	parts   map[string]*zip.File // by lower-case path
	sheets  []*sheet
	strings []string
	isDate  []bool // by style
	in1904  bool   // days count from 1904
}

type sheet struct {
	name, part string
	hidden     bool
	table      *Table
}

func openWorkbook(name string, data []byte) (*workbook, error) {
	z, err := archive.Open(data)
	if err != nil {
		return nil, err
	}
	b := &workbook{name: name, zip: z, parts: map[string]*zip.File{}}
	for _, member := range z.Members {
		b.parts[strings.ToLower(strings.ReplaceAll(member.Name, `\`, "/"))] = member
	}
	if b.parts["xl/workbook.xml"] == nil {
		return nil, errors.New("this zip archive is not an xlsx workbook; save the table as .xlsx or .csv")
	}
	sheetParts, err := b.readRelationships()
	if err != nil {
		return nil, err
	}
	return b, b.walk("xl/workbook.xml", func(e element) error {
		switch {
		case e.opens("workbookPr"):
			b.in1904 = e.attribute("date1904") == "1" || e.attribute("date1904") == "true"
		case e.opens("sheet") && sheetParts[e.attribute("id")] != "":
			hidden := strings.HasSuffix(strings.ToLower(e.attribute("state")), "hidden")
			name := suggest.Normal(e.attribute("name"))
			b.sheets = append(b.sheets, &sheet{name: name, part: sheetParts[e.attribute("id")], hidden: hidden})
		}
		return nil
	})
}

// readRelationships loads the strings and styles that all sheets share, and returns where the sheets are.
func (b *workbook) readRelationships() (sheetParts map[string]string, err error) {
	sheetParts = map[string]string{}
	return sheetParts, b.walk("xl/_rels/workbook.xml.rels", func(e element) error {
		if !e.opens("Relationship") {
			return nil
		}
		part, absolute := strings.CutPrefix(e.attribute("Target"), "/")
		if !absolute {
			part = path.Join("xl", part)
		}
		switch kind := path.Base(e.attribute("Type")); {
		case kind == "worksheet":
			sheetParts[e.attribute("Id")] = part
		case b.parts[strings.ToLower(part)] == nil:
		case kind == "sharedStrings":
			return b.readStrings(part)
		case kind == "styles":
			return b.readStyles(part)
		}
		return nil
	})
}

func (b *workbook) readStrings(part string) error {
	var value richText
	return b.walk(part, func(e element) error {
		value.add(e)
		if e.closes("si") {
			if b.strings = append(b.strings, value.take()); len(b.strings) > MaxCells {
				return errTooManyCells
			}
		}
		return nil
	})
}

func (b *workbook) names() []string {
	names := make([]string, len(b.sheets))
	for i, s := range b.sheets {
		names[i] = s.name
	}
	return names
}

func (b *workbook) table(name string) (*Table, error) {
	if name == "" {
		return b.onlyTable()
	}
	for _, s := range b.sheets {
		if strings.EqualFold(s.name, suggest.Normal(name)) {
			return b.load(s)
		}
	}
	return nil, fmt.Errorf("%s: no sheet is named %q; the workbook has %s", b.name, name, array.List(b.names()))
}

// onlyTable returns the one visible sheet that is not empty or, failing that, the one with numbers.
func (b *workbook) onlyTable() (*Table, error) {
	var filled, numeric []*Table
	for _, s := range b.sheets {
		if s.hidden || len(numeric) > 1 {
			continue
		}
		t, err := b.load(s)
		if err != nil {
			return nil, err
		}
		if len(t.Rows) > 0 {
			filled = append(filled, t)
		}
		if slices.ContainsFunc(t.Rows, func(row Row) bool { return slices.ContainsFunc(row.Cells, isNumber) }) {
			numeric = append(numeric, t)
		}
	}
	switch {
	case len(filled) == 0:
		return nil, fmt.Errorf("%s: every visible sheet is empty; the workbook has %s", b.name, array.List(b.names()))
	case len(filled) == 1:
		return filled[0], nil
	case len(numeric) == 1:
		return numeric[0], nil
	}
	return nil, fmt.Errorf("%s: name the sheet to read; the workbook has %s", b.name, array.List(b.names()))
}

func (b *workbook) load(s *sheet) (*Table, error) {
	if s.table == nil {
		r := sheetReader{book: b, table: &Table{Name: b.name + "[" + s.name + "]"}, typedAt: map[[2]int]bool{}}
		if err := b.walk(s.part, r.visit); err != nil {
			return nil, r.table.errorf(max(r.line, 1), "%w", err)
		}
		r.settleNotation()
		s.table = r.table
	}
	return s.table.share(), nil
}
