// Command lattice writes a sparse problem: agents on a chain (-width 1) or a mesh, with five candidates each.
package main

import (
	"flag"
	"fmt"
	"os"

	"github.com/infostruct/infostruct/internal/testutil/reference"
	"github.com/infostruct/infostruct/problemfile"
)

func main() {
	agents, width := flag.Int("agents", 1000, "how many agents"), flag.Int("width", 1, "agents in a row of the mesh")
	flag.Parse()
	if *agents < 2 || *width < 1 {
		fmt.Fprintln(os.Stderr, "lattice: needs at least two agents and a width of at least one")
		os.Exit(2)
	}
	if err := problemfile.Write(os.Stdout, reference.NewRandom(1).Lattice(*agents, *width), problemfile.JSON); err != nil {
		fmt.Fprintln(os.Stderr, "lattice:", err)
		os.Exit(1)
	}
}
