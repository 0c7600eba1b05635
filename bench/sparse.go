package main

import "fmt"

// sparse shows how time and memory grow with the number of agents.
func (b *bench) sparse() error {
	for _, shape := range []struct {
		name   string
		widths [2]int
	}{{"chain", [2]int{1, 1}}, {"mesh", [2]int{25, 100}}} {
		var runs [2]answer
		for i, agents := range []int{1000, 10_000} {
			file, err := b.generate("lattice.json", "go", "run", "./bench/lattice", "-agents", fmt.Sprint(agents), "-width", fmt.Sprint(shape.widths[i]))
			if err != nil {
				return err
			}
			if runs[i], err = b.ours(2, "design", file, "-k 100 --method greedy"); err != nil {
				return err
			}
			row(fmt.Sprintf("%s, %d agents, %d candidates", shape.name, agents, 5*agents), "%v", runs[i].usage)
		}
		row("growth", "%.1f times the time, %.1f times the memory", runs[1].seconds/runs[0].seconds, runs[1].megabytes/runs[0].megabytes)
	}
	return nil
}
