package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"path/filepath"
)

func (b *bench) matpowerCase(name string) string {
	return filepath.Join(b.public, "matpower", "case"+name+".m")
}

// planning measures the AC model with full SCADA, and the fewest PMUs that see every bus.
func (b *bench) planning() error {
	const flags = "--model ac --scada all -k 20 --method greedy"
	for _, c := range []struct{ label, name, areas string }{
		{"AC, SCADA, 2,869 buses, 1 area, k = 20", "2869pegase", " --areas 1"},
		{"AC, SCADA, 9,241 buses, 1 area, k = 20", "9241pegase", " --areas 1"},
		{"AC, SCADA, 2,869 buses, its zones, k = 20", "2869pegase", ""},
		{"AC, SCADA, 9,241 buses, its zones, k = 20", "9241pegase", ""},
	} {
		if err := b.show(c.label, "design", b.matpowerCase(c.name), flags+c.areas); err != nil {
			return err
		}
	}
	return b.cover()
}

// cover sets our whole command, which also finds the cover's error, against the peer's call to milp alone.
func (b *bench) cover() error {
	file := b.matpowerCase("2383wp")
	ours, err := b.ours(2, "design", file, "--areas 1 --goal estimate --observable plain --cheapest --method greedy")
	if err != nil {
		return err
	}
	peer, err := b.peer(2, "milp_cover.py", file)
	if err != nil {
		return err
	}
	var found, wanted struct{ Price, Seconds float64 }
	if err := errors.Join(json.Unmarshal(ours.output, &found), json.Unmarshal(peer.output, &wanted)); err != nil {
		return err
	}
	if found.Price != wanted.Price || !ours.Optimal {
		return fmt.Errorf("our cover has %v PMUs (proven: %v), and milp's has %v", found.Price, ours.Optimal, wanted.Price)
	}
	row(fmt.Sprintf("2,383 buses, the fewest PMUs (%v)", found.Price), "%v; milp %.3f s, ratio %.1f",
		ours.usage, wanted.Seconds, ours.seconds/wanted.Seconds)
	return nil
}
