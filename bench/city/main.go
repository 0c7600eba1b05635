// Command city writes a seeded road network and its trips as TNTP files:
//
//	go run ./bench/city -nodes 13000 -zones 865 -trips 170000 FOLDER
//
// The streets form a jittered lattice with a fast road on every sixth line. Each block's side has a node in its
// middle, and the side streets are one-way, which gives about 2.2 roads for each node, as in Berlin-Center.
package main

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
)

var (
	nodes = flag.Int("nodes", 13000, "about how many nodes, zones included")
	zones = flag.Int("zones", 865, "how many zones")
	trips = flag.Float64("trips", 170000, "the trips of all zones together")
	reach = flag.Int("destinations", 60, "about how many destinations a zone has")
)

type point struct{ x, y float64 }

func (p point) distance(q point) float64 { return math.Hypot(p.x-q.x, p.y-q.y) }

type city struct {
	random *rand.Rand
	side   int     // junctions on each line
	places []point // of the nodes: zones, junctions, then the middles of streets
	roads  bytes.Buffer
}

func main() {
	flag.Parse()
	if flag.NArg() != 1 || *zones < 2 || *nodes < *zones+12 {
		log.Fatal("give a folder, at least two zones, and a dozen more nodes than zones")
	}
	c := &city{random: rand.New(rand.NewPCG(1, 2)), side: int(math.Sqrt(float64(*nodes-*zones) / 3))}
	c.placeNodes()
	c.addStreets()
	c.addConnectors()
	network := fmt.Appendf(nil, "<FIRST THRU NODE> %d\n%s", *zones+1, &c.roads)
	err := errors.Join(
		os.WriteFile(filepath.Join(flag.Arg(0), "city_net.tntp"), network, 0o600),
		os.WriteFile(filepath.Join(flag.Arg(0), "city_trips.tntp"), c.demand(), 0o600),
	)
	if err != nil {
		log.Fatal(err)
	}
}

func (c *city) junction(x, y int) int { return *zones + y*c.side + x }

func (c *city) placeNodes() {
	width := float64(c.side - 1)
	for range *zones {
		c.places = append(c.places, point{width * c.random.Float64(), width * c.random.Float64()})
	}
	for k := range c.side * c.side {
		c.places = append(c.places, point{float64(k%c.side) + c.random.Float64()/2, float64(k/c.side) + c.random.Float64()/2})
	}
}

func (c *city) road(from, to int, capacity, speed float64) {
	length := c.places[from].distance(c.places[to])
	fmt.Fprintf(&c.roads, "%d %d %.0f %.4f %.4f 0.15 4 ;\n", from+1, to+1, capacity, length, length/speed)
}

func (c *city) addStreets() {
	for line := range c.side {
		for k := range c.side - 1 {
			c.street(line, c.junction(k, line), c.junction(k+1, line))
			c.street(line, c.junction(line, k), c.junction(line, k+1))
		}
	}
}

func (c *city) street(line, a, b int) {
	middle, p, q := len(c.places), c.places[a], c.places[b]
	c.places = append(c.places, point{(p.x + q.x) / 2, (p.y + q.y) / 2})
	capacity, speed := 600+600*c.random.Float64(), 1.0
	twoWay := line%6 == 0 || line == c.side-1
	if twoWay {
		capacity, speed = 3*capacity, 2
	}
	if twoWay || line%2 == 0 {
		c.road(a, middle, capacity, speed)
		c.road(middle, b, capacity, speed)
	}
	if twoWay || line%2 == 1 {
		c.road(b, middle, capacity, speed)
		c.road(middle, a, capacity, speed)
	}
}

// addConnectors joins each zone to the four corners of its block.
func (c *city) addConnectors() {
	for zone, p := range c.places[:*zones] {
		for corner := range 4 {
			junction := c.junction(int(p.x)+corner%2, int(p.y)+corner/2)
			c.road(zone, junction, 99999, 1)
			c.road(junction, zone, 99999, 1)
		}
	}
}

// demand sends each zone's trips to a random few others, with more to those nearby.
func (c *city) demand() (file []byte) {
	for from := range *zones {
		weights, total := make([]float64, *zones), 0.0
		for to := range weights {
			if to != from && c.random.IntN(*zones) < *reach {
				weights[to] = 1 / (1 + c.places[from].distance(c.places[to]))
				total += weights[to]
			}
		}
		file = fmt.Appendf(file, "Origin %d\n", from+1)
		for to, weight := range weights {
			if weight > 0 {
				file = fmt.Appendf(file, "%d : %.3f;\n", to+1, *trips/float64(*zones)*weight/total)
			}
		}
	}
	return file
}
