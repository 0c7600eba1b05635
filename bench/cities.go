package main

import (
	"path/filepath"
	"strings"
)

// cities times whole designs, and the assignment alone, at the sizes of Berlin-Center and Hessen.
func (b *bench) cities() error {
	network, flows := filepath.Join(b.scratch, "city_net.tntp"), filepath.Join(b.scratch, "flows.csv")
	for _, city := range []struct{ label, flags string }{
		{"13,000 nodes, 865 zones", "-nodes 13000 -zones 865 -trips 170000"},
		{"4,700 nodes, 245 zones", "-nodes 4700 -zones 245 -trips 330000 -destinations 70"},
	} {
		if _, err := measure(nil, "go", append(strings.Fields("run ./bench/city "+city.flags), b.scratch)...); err != nil {
			return err
		}
		u, err := median(nil, b.binary, "export", network, "--areas", "1", "--goal", "estimate", "--flows", flows)
		if err != nil {
			return err
		}
		row(city.label+", assignment", "%v", u)
		if err := b.show(city.label+", k = 10", "design", network, "-k 10 --method greedy"); err != nil {
			return err
		}
	}
	return nil
}
