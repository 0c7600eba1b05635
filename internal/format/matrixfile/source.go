package matrixfile

import (
	"bytes"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/infostruct/infostruct/internal/format/archive"
	"github.com/infostruct/infostruct/internal/format/array"
	"github.com/infostruct/infostruct/internal/format/matfile"
	"github.com/infostruct/infostruct/internal/format/mtx"
	"github.com/infostruct/infostruct/internal/format/numpy"
	"github.com/infostruct/infostruct/internal/format/table"
	"github.com/infostruct/infostruct/internal/format/text"
)

// source returns the matrices of a parsed file by name.
type source func(name string) (m mat.Matrix, warnings []string, err error)

var tableExtensions = []string{".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xlsm", ".xls"}

// IsTable reports whether a path has the extension of delimited text or of a workbook.
func IsTable(path string) bool {
	return slices.Contains(tableExtensions, strings.ToLower(filepath.Ext(path)))
}

// open reads the file if data is nil.
func open(path string, data []byte) (_ source, err error) {
	var parse func(path string, data []byte) (source, error)
	switch extension := strings.ToLower(filepath.Ext(path)); {
	case IsTable(path):
		parse = openTable
	case extension == ".mat":
		parse = openMATLAB
	case extension == ".npy" || extension == ".npz":
		parse = openNumPy
	case extension == ".mtx":
		parse = openMatrixMarket
	default:
		return nil, fmt.Errorf("%s: the extension %q is not that of a matrix file; "+
			"use .csv, .tsv, .txt, .xlsx, .npy, .npz, .mat or .mtx", path, extension)
	}
	if data == nil {
		data, err = text.ReadFile(path)
	}
	switch {
	case err != nil:
		return nil, err
	case len(data) == 0:
		return nil, fmt.Errorf("%s: the file is empty", path)
	// These two keep their structure in comments, so under another extension they would pass for a table.
	case matfile.Recognise(data):
		parse = openMATLAB
	case mtx.Recognise(data):
		parse = openMatrixMarket
	}
	return parse(path, data)
}

// named adds the path to the errors of a format that has no lines to cite.
func named(path string, read func(name string) (mat.Matrix, error)) source {
	return func(name string) (mat.Matrix, []string, error) {
		m, err := read(name)
		if err != nil {
			return nil, nil, fmt.Errorf("%s: %w", path, err)
		}
		return m, nil, nil
	}
}

// only is the source for a file that is one matrix.
func only(path string, m mat.Matrix) source {
	return named(path, func(name string) (mat.Matrix, error) {
		if name != "" {
			return nil, fmt.Errorf("the file is one matrix, which has no name; leave out the name %q", name)
		}
		return m, nil
	})
}

func openMatrixMarket(path string, data []byte) (source, error) {
	m, err := mtx.Parse(path, data)
	return only(path, m), err
}

func openNumPy(path string, data []byte) (source, error) {
	if archive.IsZip(data) {
		arrays, err := numpy.OpenArchive(data)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		return named(path, arrays.Matrix), nil
	}
	m, err := numpy.ParseArray(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return only(path, m), nil
}

func openMATLAB(path string, data []byte) (source, error) {
	// MATLAB's save -ascii writes bare numbers, whatever the extension.
	if head := data[:min(len(data), 64)]; len(bytes.Trim(head, "0123456789+-.eE \t\r\n")) == 0 {
		return openTable(path, data)
	}
	variables, err := matfile.Parse(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return named(path, func(name string) (mat.Matrix, error) {
		if name != "" {
			return variables.Matrix(name)
		}
		paths := variables.Paths()
		if len(paths) != 1 {
			return nil, fmt.Errorf("name the variable to read; the file has %s", array.List(paths))
		}
		return variables.Matrix(paths[0])
	}), nil
}

func openTable(path string, data []byte) (source, error) {
	file, err := table.Parse(path, data)
	if err != nil {
		return nil, err
	}
	return func(name string) (m mat.Matrix, warnings []string, err error) {
		sheet, column := splitName(name, file.Sheets())
		t, err := file.Table(sheet)
		switch {
		case err != nil && sheet == "" && column != "":
			_, err = file.Table(name) // no one sheet could have the column, so it was meant as a sheet
			return nil, nil, err
		case err != nil:
			return nil, nil, err
		case column == "":
			m, err = t.Matrix()
		default:
			if m, err = t.Column(column); err != nil && sheet == "" && file.Sheets() != nil {
				err = fmt.Errorf("%w (the sheets are %s)", err, array.List(file.Sheets()))
			}
		}
		return m, t.Warnings, err
	}, nil
}

// splitName reads a name as a sheet, else as Sheet!column, else as a column.
func splitName(name string, sheets []string) (sheet, column string) {
	isSheet := func(name string) bool {
		return slices.ContainsFunc(sheets, func(sheet string) bool { return strings.EqualFold(sheet, name) })
	}
	if isSheet(name) {
		return name, ""
	}
	if sheet, column, found := strings.Cut(name, "!"); found && isSheet(sheet) {
		return sheet, column
	}
	return "", name
}
