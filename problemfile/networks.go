package problemfile

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/infostruct/infostruct/grid"
	"github.com/infostruct/infostruct/internal/format/document"
	"github.com/infostruct/infostruct/network"
	"github.com/infostruct/infostruct/roads"
)

type gridSection struct {
	Case string `key:"case" file:"true" required:"true" help:"The MATPOWER case, a .m or .mat file."`
	grid.Options
	data []byte // the case, if it is in memory already
}

func (s *gridSection) decode(d *decoder, n *document.Node) error { return d.into(s, spellOut(n)) }

func (s *gridSection) build(ctx context.Context, threads int) (*network.Model, error) {
	s.Threads = threads
	if s.data != nil {
		return grid.Read(ctx, s.Case, s.data, s.Options)
	}
	return grid.Load(ctx, s.Case, s.Options)
}

func (s *gridSection) settings() networkSettings {
	return networkSettings{&s.Goal, &s.Areas, &s.AreaFile, &s.Attacker}
}

type roadsSection struct {
	Network string `key:"network" file:"true" required:"true" help:"The TNTP network, NAME_net.tntp."`
	roads.Options
}

func (s *roadsSection) decode(d *decoder, n *document.Node) error { return d.into(s, spellOut(n)) }

func (s *roadsSection) build(ctx context.Context, threads int) (*network.Model, error) {
	s.Threads = threads
	return roads.Load(ctx, s.Network, s.Options)
}

func (s *roadsSection) settings() networkSettings {
	return networkSettings{&s.Goal, &s.Areas, &s.AreaFile, &s.Attacker}
}

// spellOut lets a section say "areas: FILE" and "attacker: ACTION", as Options does.
func spellOut(n *document.Node) *document.Node {
	long := *n
	long.Items = slices.Clone(n.Items) // an alias may share them
	if areas := long.Get("areas"); areas != nil && areas.IsText() && filepath.Ext(areas.Text) != "" && !isCount(areas.Text) {
		areas.Key = "area_file"
	}
	if attacker := long.Get("attacker"); attacker != nil && attacker.IsText() {
		action := *attacker
		action.Key = "action"
		attacker.Kind, attacker.Items = document.Map, []document.Node{action}
	}
	return &long
}

// isCount tells an attempt at a number of areas from a path.
func isCount(areas string) bool { return strings.Trim(areas, "+-.0123456789") == "" }

// networkSettings points at the settings that Options can override.
type networkSettings struct {
	goal     *string
	areas    *int
	areaFile *string
	attacker **network.Attacker
}

func (s networkSettings) override(options Options) error {
	if options.Goal != "" {
		*s.goal = options.Goal
	}
	if options.Attacker != "" {
		if *s.attacker == nil {
			*s.attacker = new(network.Attacker)
		}
		(*s.attacker).Action = options.Attacker
	}
	if options.Areas == "" {
		return nil
	}
	if !isCount(options.Areas) {
		*s.areas, *s.areaFile = 0, options.Areas
		return nil
	}
	count, err := strconv.Atoi(options.Areas)
	if err != nil || count < 1 {
		return fmt.Errorf("areas must be a whole number from 1 up, or a file, not %s", options.Areas)
	}
	*s.areas, *s.areaFile = count, ""
	return nil
}
