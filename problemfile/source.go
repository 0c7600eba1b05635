package problemfile

import (
	"fmt"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/base/suggest"
	"github.com/infostruct/infostruct/internal/format/matrixfile"
	"github.com/infostruct/infostruct/internal/format/table"
)

// sources keeps the files that a problem refers to, so that none is parsed for each use.
type sources struct {
	matrices matrixfile.Cache
	tables   map[sheet]*table.Table
}

type sheet struct{ path, name string }

// open notes that a file is about to be read.
func (d *decoder) open(path string) error {
	d.file.Inputs = append(d.file.Inputs, path)
	return d.ctx.Err()
}

func (d *decoder) fileMatrix(source sourceSpec) (infostruct.Matrix, error) {
	if source.Column != "" {
		t, err := d.table(source)
		if err != nil {
			return nil, err
		}
		column, err := t.Column(source.Column)
		d.takeWarnings(t)
		return column, err
	}
	if err := d.open(source.File); err != nil {
		return nil, err
	}
	m, warnings, err := d.matrices.Read(source.File, source.Name)
	d.file.Warnings = append(d.file.Warnings, warnings...)
	return m, err
}

func (d *decoder) fileNames(source sourceSpec) ([]string, error) {
	t, err := d.table(source)
	if err != nil {
		return nil, err
	}
	rows, err := t.Columns(source.Column)
	if err != nil {
		return nil, err
	}
	d.takeWarnings(t)
	names := make([]string, len(rows))
	for i, row := range rows {
		names[i] = suggest.Normal(row.Cells[0])
		if names[i] == "" {
			return nil, fmt.Errorf("%s:%d: the column %q is empty here", t.Name, row.Line, source.Column)
		}
	}
	return names, nil
}

func (d *decoder) table(source sourceSpec) (*table.Table, error) {
	key := sheet{source.File, source.Name}
	if t := d.tables[key]; t != nil {
		return t, nil
	}
	if err := d.open(source.File); err != nil {
		return nil, err
	}
	t, err := table.Read(source.File, source.Name)
	if err != nil {
		return nil, err
	}
	if d.tables == nil {
		d.tables = map[sheet]*table.Table{}
	}
	d.tables[key] = t
	return t, nil
}

func (d *decoder) takeWarnings(t *table.Table) {
	d.file.Warnings, t.Warnings = append(d.file.Warnings, t.Warnings...), nil
}
