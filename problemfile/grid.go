package problemfile

import (
	"bytes"
	"context"
	"regexp"

	"github.com/infostruct/infostruct/grid"
	"github.com/infostruct/infostruct/internal/format/psse"
	"github.com/infostruct/infostruct/network"
)

func init() {
	register(Model{
		Key:        "grid",
		Files:      "a MATPOWER or PSS/E case",
		Extensions: []string{".m", ".mat", ".raw"},
		Settings: []Setting{
			goalSetting("balance", "estimate"), areasSetting, attackerSetting,
			{Name: "model", Help: "a grid's power flow: dc or ac", Values: []string{"dc", "ac"}},
			{Name: "slack", Help: "what takes up a grid's imbalance: single or shared", Values: []string{"single", "shared"}},
			{
				Name: "scada", Help: "the meters that a grid has: none, all, or a table of them",
				Values: []string{"none", "all"}, TakesFile: true,
			},
			{
				Name: "sensors", Help: "the kinds of sensor for sale, with commas between",
				Values: []string{"pmu", "rtu", "voltage", "injection", "flow"},
			},
			{Name: "prices", Help: "a table of the sensors' prices by site", TakesFile: true},
			{Name: "feeds", Help: "offer feeds, which give an area all that a neighbour reads", Switch: true},
			{
				Name: "observable", Help: "require that PMUs see every bus: plain, zero-injection or redundant",
				Values: []string{"plain", "zero-injection", "redundant"},
			},
		},
		Examples: []Example{{
			Name:    "grid",
			Summary: "An 18-bus power grid in four areas, as a MATPOWER case",
			Try:     "infostruct design example:grid --model ac --scada all --feeds -k 3",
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
	Case string `key:"case" file:"true" required:"true" help:"The case: a MATPOWER .m or .mat file, or a PSS/E .raw file."`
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

// isCase reports whether data is a MATPOWER case, as MATLAB code or as a saved workspace, or a PSS/E one.
func isCase(data []byte) bool {
	return bytes.HasPrefix(data, []byte("MATLAB ")) || bytes.HasPrefix(data, []byte("# Created by Octave")) ||
		caseStart.Match(firstStatement(data, "%#")) || psse.Recognise("", data)
}
