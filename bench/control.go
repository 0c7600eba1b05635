package main

import "fmt"

// control measures steady LQG beside SciPy, and then the sizes for which SciPy would take hours.
func (b *bench) control() error {
	for _, kind := range []string{"stable", "unstable", "chain"} {
		if err := b.steadyBesideSciPy(kind); err != nil {
			return err
		}
		file, err := b.generateByPeer("plant.json", "random_plant.py", kind+" 500")
		if err != nil {
			return err
		}
		if err := b.show(kind+", 500 states, 10 of 500", "design", file, "-k 10 --method greedy"); err != nil {
			return err
		}
	}
	file, err := b.generateByPeer("plant.json", "random_plant.py", "local 20")
	if err != nil {
		return err
	}
	return b.show("any pattern, 10 masses, 30 steps, 5 of 90", "design", file, "-k 5 --method greedy")
}

func (b *bench) steadyBesideSciPy(kind string) error {
	file, err := b.generateByPeer("plant.json", "random_plant.py", kind+" 100")
	if err != nil {
		return err
	}
	// At this size OpenBLAS gains nothing from a second thread.
	theirs, err := parse(b.peer(1, "scipy_greedy.py", file, "5"))
	if err != nil {
		return err
	}
	ours, err := b.ours(2, "design", file, "-k 5 --method greedy")
	if err != nil {
		return err
	}
	label := fmt.Sprintf("%s, 100 states, 5 of 100", kind)
	row(label+", SciPy", "%v", theirs.usage)
	row(label, "%v: %.0f times faster", ours.usage, theirs.seconds/ours.seconds)
	return ours.matches(theirs)
}
