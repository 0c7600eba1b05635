package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

func (b *bench) grid(name string) string {
	return filepath.Join(b.public, "grids", "pglib_opf_case"+name+".m")
}

func (b *bench) grids() error {
	if err := b.show("2,869 buses, k = 20", "design", b.grid("2869_pegase"), "-k 20 --method greedy"); err != nil {
		return err
	}
	large := b.grid("10000_goc")
	if _, err := b.onBothCoreCounts("10,000 buses, k = 10", large, "-k 10 --method greedy"); err != nil {
		return err
	}
	for _, flags := range []string{"-k 100", "-k 10 --goal estimate", "-k 10 --areas 32", "-k 100 --goal estimate", "-k 100 --areas 32"} {
		if err := b.show("10,000 buses, "+flags, "design", large, flags+" --method greedy"); err != nil {
			return err
		}
	}
	return nil
}

func (b *bench) roads() error {
	return b.show("Chicago Sketch, k = 20", "design", filepath.Join(b.public, "roads", "ChicagoSketch_net.tntp"), "-k 20")
}

func (b *bench) games() error {
	tests := filepath.Join(b.scratch, "games.test")
	if _, err := measure(nil, "go", "test", "-c", "-o", tests, "."); err != nil {
		return err
	}
	u, err := measure(nil, tests, "-test.run", "^$", "-test.bench", "^BenchmarkGameGreedy$", "-test.benchtime", "3x")
	if err != nil {
		return err
	}
	for line := range strings.Lines(string(u.output)) {
		if strings.HasPrefix(line, "Benchmark") {
			row("greedy, 50 agents a side, k = 20", "%s; %.0f MB", strings.Join(strings.Fields(line)[4:], " "), u.megabytes)
		}
	}
	return b.show("39 buses, 4 against 1 cut", "contest", b.grid("39_epri"), "--attacker cut -k operator=4 -k attacker=1 --leader operator")
}

func (b *bench) dynamics() error {
	file, err := b.generate("platoon.yaml", "go", "run", "./bench/platoon")
	if err != nil {
		return err
	}
	return b.show("10 vehicles, horizon 30, 40 links, k = 5", "design", file, "-k 5 --method greedy")
}

func (b *bench) cluster() error {
	command := exec.Command("go", "run", "./bench/cluster")
	command.Stdout, command.Stderr = os.Stdout, os.Stderr
	if err := command.Run(); err != nil {
		return fmt.Errorf("go run ./bench/cluster: %w", err)
	}
	return nil
}
