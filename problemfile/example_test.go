package problemfile_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/infostruct/infostruct/problemfile"
)

func ExampleRead() {
	_, err := problemfile.Read(context.Background(), "team.yaml", []byte(`
cost:
  P: "[2 1; 1]"`), problemfile.Options{})
	fmt.Println(err)
	// Output: team.yaml:3: cost.P: row 2 has 1 entries, but row 1 has 2
}

func ExampleWrite() {
	file, err := problemfile.Read(context.Background(), "team.yaml", []byte(`
state: {covariance: {diag: [1, 4]}}
agents: [{name: north, decisions: 1}]
cost: {Q: [1, 1], P: 1}
candidates: [{name: probe, rows: "[1 0; 1 -1]", to: north, R: 0.1}]`), problemfile.Options{})
	if err != nil {
		log.Fatal(err)
	}
	if err := problemfile.Write(os.Stdout, file.Problem, problemfile.YAML); err != nil {
		log.Fatal(err)
	}
	// Output:
	// version: 1
	// state: {covariance: {diag: [1, 4]}}
	// agents:
	//   - {name: "north", decisions: 1}
	// cost: {Q: [[1, 1]], P: 1}
	// candidates:
	//   - {name: "probe-1", to: ["north"], H: [[1, 0]], R: 0.1}
	//   - {name: "probe-2", to: ["north"], H: [[1, -1]], R: 0.1}
}
