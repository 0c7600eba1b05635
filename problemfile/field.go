package problemfile

import (
	"context"
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"

	fields "github.com/infostruct/infostruct/field"
	"github.com/infostruct/infostruct/internal/format/document"
	"github.com/infostruct/infostruct/internal/format/matfile"
	"github.com/infostruct/infostruct/internal/format/matrixfile"
	"github.com/infostruct/infostruct/internal/format/text"
	"github.com/infostruct/infostruct/network"
)

func init() {
	register(Model{
		Key:        "field",
		Files:      "a table of readings",
		Extensions: []string{".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".npy", ".npz", ".mtx"},
		Settings: []Setting{
			{Name: "test", Help: "a table of further rows, on which the design is scored", TakesFile: true},
			{Name: "shrinkage", Help: "from 0 to 1 (default by cross-validation)"},
			{Name: "folds", Help: "blocks of rows for cross-validation (default 5, or 0 if the shrinkage is given)"},
			{Name: "noise", Help: "standard deviation of a sensor's error beyond what the readings hold"},
			{Name: "time", Help: "the columns that are no sites, or none"},
			{Name: "header", Help: "whether the table has a row of names", Values: []string{"true", "false"}},
			{Name: "missing", Help: "numbers or words that mark a missing reading"},
			{Name: "coordinates", Help: "a table with the columns site, x and y, or longitude and latitude", TakesFile: true},
			{
				Name: "kernel", Help: "the covariance function for sites without readings",
				Values: []string{"matern", "exponential", "squared-exponential"}, key: "kernel.type",
			},
			{Name: "weights", Help: "a table with the columns site and weight", TakesFile: true},
			{Name: "prices", Help: "a table of the sensors' prices by site", TakesFile: true},
			{Name: "installed", Help: "the sites that keep their sensor in any case"},
			{Name: "feeds", Help: "offer relays between the areas (the default)", Switch: true},
			areasSetting, attackerSetting,
		},
		Examples: []Example{{
			Name:    "field",
			Summary: "Temperatures at 30 stations in a valley: which five rebuild the rest",
			Try:     "infostruct design example:field -k 5",
			Paths:   []string{"field/field.yaml", "field/readings.csv", "field/later.csv", "field/sites.csv"},
		}},
		help:    "Build the problem from a table of past readings.",
		section: (*fieldSection)(nil),
		bare: func(source bareFile) (section, error) {
			return &fieldSection{Data: readingsSpec{fields.Source{File: source.name, Content: source.data}}}, nil
		},
		claims: holdsReadings,
	})
}

type fieldSection struct {
	Data        readingsSpec `key:"data" types:"string array object" help:"The readings, as a path or in any matrix form: a row for each time, a column for each site."`
	Test        readingsSpec `key:"test" types:"string array object" help:"Further rows, on which a design is scored."`
	Coordinates bySiteSpec   `key:"coordinates" types:"string array object" help:"Each site's x and y: a table (which may have longitude and latitude), a mapping or a matrix."`
	Areas       areasSpec    `key:"areas" types:"integer string array object" help:"Each site's owner: a table with the columns site and area, a mapping or a list; or a number of areas."`
	Weights     bySiteSpec   `key:"weights" types:"string array object" help:"The weight of each site's squared error (default 1): a table with the columns site and weight, a mapping or a list."`
	Prices      bySiteSpec   `key:"prices" types:"string array object" help:"The price of each site's sensor: a table with the columns site and price, a mapping or a list."`
	Kernel      *kernelSpec  `key:"kernel" types:"string object" help:"The covariance function for sites without readings: its type, or a mapping with type, smoothness, length, variance and nugget."`
	fields.Options

	built *fields.Model
}

func (s *fieldSection) build(ctx context.Context, threads int) (_ *network.Model, err error) {
	options := s.Options
	options.Data, options.Test = s.Data.Source, s.Test.Source
	options.Coordinates, options.Weights, options.Prices = s.Coordinates.BySite, s.Weights.BySite, s.Prices.BySite
	options.Areas, options.AreaCount = s.Areas.BySite, s.Areas.count
	options.Kernel, options.Threads = (*fields.Kernel)(s.Kernel), threads
	s.built, err = fields.Build(ctx, options)
	if err != nil {
		return nil, err
	}
	return &s.built.Model, nil
}

func (s *fieldSection) attach(f *File) {
	model := s.built
	f.solver = model
	f.settle = func(ctx context.Context) error {
		known := len(model.Warnings)
		err := model.Settle(ctx)
		f.Warnings = append(f.Warnings, model.Warnings[known:]...)
		return err
	}
}

// readingsSpec is a path, or a matrix in any form. The model reads a file itself, for its names and gaps.
type readingsSpec struct{ fields.Source }

func (s *readingsSpec) decode(d *decoder, n *document.Node) (err error) {
	switch {
	case isPath(n):
		s.File = d.resolve(n.Text)
	case n.Get("file") != nil:
		var source struct {
			File string `key:"file" file:"true"`
			Name string `key:"name"`
		}
		err = d.into(&source, n)
		s.File, s.Name = source.File, source.Name
	default:
		s.Values, err = d.matrix(n)
	}
	return err
}

func isPath(n *document.Node) bool { return n.IsText() && !isMatlabText(n) }

// bySiteSpec is the path of a table, a mapping from sites to numbers, or a matrix with a row for each site.
type bySiteSpec struct{ fields.BySite }

func (s *bySiteSpec) decode(d *decoder, n *document.Node) (err error) {
	switch {
	case isPath(n) && matrixfile.IsTable(n.Text):
		s.File = d.resolve(n.Text)
	case isPath(n):
		s.Numbers, err = d.fileMatrix(sourceSpec{File: d.resolve(n.Text)})
	case n.Kind == document.Map && n.Get("file") == nil:
		rows := slices.Clone(n.Items)
		for i, item := range n.Items {
			s.Sites = append(s.Sites, item.Key)
			if item.Kind != document.List {
				rows[i] = document.Node{Kind: document.List, Line: item.Line, Items: []document.Node{item}}
			}
		}
		s.Numbers, err = listOfRows(rows)
	default:
		s.Numbers, err = d.matrix(n)
	}
	return err
}

// areasSpec is a count, the path of a table, a list in the order of the sites,
// or a mapping from sites to areas or from areas to lists of sites.
type areasSpec struct {
	fields.BySite
	count int
}

func (s *areasSpec) decode(d *decoder, n *document.Node) (err error) {
	switch {
	case n.IsText() && isCount(n.Text):
		s.count, err = strconv.Atoi(n.Text)
		if err != nil || s.count < 1 {
			return fmt.Errorf("expected a whole number from 1 up, or a file, not %s", n.Text)
		}
	case n.IsText():
		s.File = d.resolve(n.Text)
	case n.Get("file") != nil:
		s.Numbers, err = d.matrix(n)
	case n.Kind == document.Map:
		return s.decodeMapping(d, n)
	default:
		err = d.value(reflect.ValueOf(&s.Labels).Elem(), n)
	}
	return err
}

func (s *areasSpec) decodeMapping(d *decoder, n *document.Node) error {
	for i := range n.Items {
		item := &n.Items[i]
		var names []string
		if err := d.value(reflect.ValueOf(&names).Elem(), item); err != nil {
			return err
		}
		if item.Kind != document.List {
			s.Sites, s.Labels = append(s.Sites, item.Key), append(s.Labels, item.Text)
			continue
		}
		s.Sites = append(s.Sites, names...)
		s.Labels = append(s.Labels, slices.Repeat([]string{item.Key}, len(names))...)
	}
	return nil
}

// kernelSpec may be the type alone.
type kernelSpec fields.Kernel

func (s *kernelSpec) decode(d *decoder, n *document.Node) error {
	if n.IsText() {
		s.Type = n.Text
		return nil
	}
	return d.into(s, n)
}

var (
	// yamlSyntax matches what every problem file has, and a table does not: a brace, or a key alone or at a line's start.
	yamlSyntax = regexp.MustCompile(`(?m)^\s*\{|^["']?(?:version|state|agents|cost|\w+["']?:\s*(?:[{\[|>&]|\r?\n\s))`)
	numberRow  = regexp.MustCompile(`(?m)\d"?[ \t]*[,;|\t ][ \t]*"?[-+]?[\d.,]+"?[ \t]*\r?$`)
)

// holdsReadings recognises readings under an extension that other files have too. Text has rows that end in two
// numbers, and is in no other format. A .mat file holds one matrix, where a MATPOWER case holds several.
func holdsReadings(extension string, data []byte) bool {
	const head = 1 << 20
	switch extension {
	case ".mat":
		variables, err := matfile.Parse(data)
		return err == nil && len(variables.Paths()) == 1 && !strings.HasSuffix(variables.Paths()[0], "bus")
	case "", ".txt", ".dat":
		start, _, err := text.Decode(data[:min(len(data), head)])
		isOther := func(m Model) bool { return m.sniff != nil && m.sniff(data) }
		return err == nil && !yamlSyntax.Match(start) && numberRow.Match(start) && !slices.ContainsFunc(models, isOther)
	}
	return false
}
