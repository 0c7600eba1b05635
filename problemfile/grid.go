package problemfile

import (
	"bytes"
	"context"
	"regexp"

	"github.com/infostruct/infostruct/grid"
	"github.com/infostruct/infostruct/network"
)

func init() {
	register(Model{
		Key:        "grid",
		Files:      "a MATPOWER case",
		Extensions: []string{".m", ".mat"},
		Settings:   []Setting{goalSetting("balance", "estimate"), areasSetting, attackerSetting},
		Examples: []Example{{
			Name:    "grid",
			Summary: "An 18-bus power grid in four areas, as a MATPOWER case",
			Try:     "infostruct design example:grid -k 5",
			Paths:   []string{"grid/grid.m"},
		}},
		help:    "Build the problem from a power grid.",
		section: (*gridSection)(nil),
		bare: func(source bareFile) (section, error) {
			return &gridSection{Case: source.name, data: source.data}, nil
		},
		sniff: isCase,
	})
}

type gridSection struct {
	Case string `key:"case" file:"true" required:"true" help:"The MATPOWER case, a .m or .mat file."`
	grid.Options
	data []byte // the case, if it is in memory already
}

func (s *gridSection) build(ctx context.Context, threads int) (*network.Model, error) {
	s.Threads = threads
	if s.data != nil {
		return grid.Read(ctx, s.Case, s.data, s.Options)
	}
	return grid.Load(ctx, s.Case, s.Options)
}

// No key of a problem file looks like a case's first statement.
var caseStart = regexp.MustCompile(`^(function[\s\[]|[A-Za-z][\w.]*[ \t]*=|define_constants\b|\[[\w\s,.]+\]\s*=|%\{)`)

// isCase reports whether data is a MATPOWER case, as MATLAB code or as a saved workspace.
func isCase(data []byte) bool {
	return bytes.HasPrefix(data, []byte("MATLAB ")) || bytes.HasPrefix(data, []byte("# Created by Octave")) ||
		caseStart.Match(firstStatement(data, "%#"))
}
