package main

import "path/filepath"

func (b *bench) water() error {
	network := filepath.Join(b.public, "water", "Net6.inp")
	if err := b.show("Net6, 3,323 junctions, k = 20", "design", network, "-k 20 --method greedy"); err != nil {
		return err
	}
	return b.show("Net6 at three times of day, k = 20", "design", network, "-k 20 --method greedy --time 0,7,15")
}
