// Command platoon prints the problem file of the dynamics benchmark:
//
//	go run ./bench/platoon > platoon.json
//	infostruct design platoon.json -k 5 --method greedy
package main

import (
	"flag"
	"fmt"
	"log"

	"github.com/infostruct/infostruct/internal/testutil/platoon"
)

func main() {
	vehicles := flag.Int("vehicles", 10, "how many vehicles")
	horizon := flag.Int("horizon", 30, "how many steps")
	links := flag.Int("links", 40, "how many candidate links")
	flag.Parse()
	file, err := platoon.File(*vehicles, *horizon, *links)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s\n", file)
}
