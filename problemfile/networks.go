package problemfile

import (
	"context"
	"fmt"
	"strconv"
	"strings"

	"github.com/infostruct/infostruct/grid"
	"github.com/infostruct/infostruct/network"
	"github.com/infostruct/infostruct/roads"
)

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

func (s *gridSection) settings() networkSettings {
	return networkSettings{&s.Goal, &s.Areas, &s.AreaFile, &s.Attacker}
}

type roadsSection struct {
	Network string `key:"network" file:"true" required:"true" help:"The TNTP network, NAME_net.tntp."`
	roads.Options
}

func (s *roadsSection) build(ctx context.Context, threads int) (*network.Model, error) {
	s.Threads = threads
	return roads.Load(ctx, s.Network, s.Options)
}

func (s *roadsSection) settings() networkSettings {
	return networkSettings{&s.Goal, &s.Areas, &s.AreaFile, &s.Attacker}
}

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
	if strings.Trim(options.Areas, "+-.0123456789") != "" {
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
