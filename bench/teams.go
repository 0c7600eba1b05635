package main

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/infostruct/infostruct/problemfile"
)

func (b *bench) dense() error {
	file, err := b.generateByPeer("dense.json", "random_team.py", "7 500 100 5 8 30")
	if err != nil {
		return err
	}
	theirs, err := parse(b.peer(2, "numpy_greedy.py", file, "100"))
	if err != nil {
		return err
	}
	row("numpy_greedy.py, k = 100", "%v", theirs.usage)
	ours, err := b.onBothCoreCounts("infostruct", file, "-k 100 --method greedy")
	if err != nil {
		return err
	}
	row("ratio", "%.1f times faster, %.1f %% of the memory", theirs.seconds/ours.seconds, 100*ours.megabytes/theirs.megabytes)
	return ours.matches(theirs)
}

// onBothCoreCounts prints a design on two cores and on one, and returns the former.
func (b *bench) onBothCoreCounts(label, file, flags string) (answer, error) {
	two, err := b.ours(2, "design", file, flags)
	if err != nil {
		return two, err
	}
	one, err := b.ours(1, "design", file, flags)
	if err != nil {
		return two, err
	}
	row(label, "%v", two.usage)
	row(label+", one core", "%v: two cores are %.2f times faster", one.usage, one.seconds/two.seconds)
	return two, two.matches(one)
}

// paper scales the paper's experiment up, and drops the peer once it has taken over a minute.
func (b *bench) paper() error {
	peerKeepsUp := true
	for _, agents := range []int{4, 8, 12, 14, 15, 16, 17, 18, 20, 30, 40} {
		states := agents * 10 / 4
		file, err := b.generateByPeer("paper.json", "random_team.py", fmt.Sprintf("1 %d %d 3 2 2", states, agents))
		if err != nil {
			return err
		}
		ours, err := b.ours(2, "design", file, fmt.Sprintf("-k %d --method greedy", agents))
		if err != nil {
			return err
		}
		label := fmt.Sprintf("%d states, %d agents, k = %d", states, agents, agents)
		if !peerKeepsUp {
			row(label, "%v", ours.usage)
			continue
		}
		theirs, err := parse(b.peer(2, "paper_greedy.py", file, strconv.Itoa(agents)))
		if err != nil {
			return err
		}
		row(label, "%v, as printed %.1f s: %.0f times faster", ours.usage, theirs.seconds, theirs.seconds/ours.seconds)
		if err := ours.matches(theirs); err != nil {
			return err
		}
		peerKeepsUp = theirs.seconds < 60
	}
	return nil
}

func referenceCase(name string) string { return filepath.Join("testdata", "cases", name) }

func (b *bench) proofs() error {
	for _, proof := range [][2]string{{"choose-10-of-100.json", "10"}, {"choose-8-of-60-blocks.json", "8"}} {
		if err := b.show(proof[0], "design", referenceCase(proof[0]), "--method exact -k "+proof[1]); err != nil {
			return err
		}
	}
	if err := b.againstLeaps(); err != nil {
		return err
	}
	if err := b.show("73 buses, k = 5", "design", b.grid("73_ieee_rts"), "-k 5 --method exact"); err != nil {
		return err
	}
	return b.show("118 buses, k = 5", "design", b.grid("118_ieee"), "-k 5 --method exact")
}

func (b *bench) againstLeaps() error {
	file := referenceCase("choose-10-of-50.json")
	if _, err := measure(nil, "Rscript", "-e", "library(leaps)"); err != nil {
		return fmt.Errorf("%w: R's leaps is not installed", errMissing)
	}
	table, err := b.generateByPeer("table.csv", "leaps_table.py", file)
	if err != nil {
		return err
	}
	theirs, err := measure(nil, "Rscript", filepath.Join("bench", "peers", "leaps.R"), table, "10")
	if err != nil {
		return err
	}
	ours, err := b.ours(2, "design", file, "-k 10 --method exact")
	if err != nil {
		return err
	}
	row("choose-10-of-50.json", "%v, leaps %.1f s: %.0f times faster", ours.usage, theirs.seconds, theirs.seconds/ours.seconds)
	names, err := candidateNames(file)
	if err != nil {
		return err
	}
	columns := strings.Fields(string(theirs.output))
	for _, name := range ours.picks() {
		if !ours.Optimal || !slices.Contains(columns, strconv.Itoa(slices.Index(names, name)+1)) {
			return fmt.Errorf("leaps chose the columns %v, and we %v (proven: %v)", columns, ours.picks(), ours.Optimal)
		}
	}
	return nil
}

func candidateNames(path string) (names []string, err error) {
	file, err := problemfile.Load(context.Background(), path, problemfile.Options{})
	if err != nil {
		return nil, err
	}
	for _, candidate := range file.Problem.Candidates {
		names = append(names, candidate.Name)
	}
	return names, nil
}

// show prints a row that has no peer.
func (b *bench) show(label, command, file, flags string) error {
	ours, err := b.ours(2, command, file, flags)
	if err == nil {
		row(label, "%v, proven optimal: %v", ours.usage, ours.Optimal)
	}
	return err
}
