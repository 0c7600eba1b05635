//go:build ignore

// Generate writes the tables of the example "field". They are made up: run "go run generate.go" in this folder.
package main

import (
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"os"
	"strings"
	"time"
)

const (
	stations        = 30
	days, laterDays = 120, 60 // to fit, and to test
	length, width   = 60, 24  // of the valley, in km
	waves           = 60      // that make up the weather
	waveLength      = 18      // km: the scale over which the weather varies
	persistence     = 0.7     // of the weather from one day to the next
	gapRate         = 0.01
)

type site struct {
	name string
	x, y float64
}

func main() {
	random := rand.New(rand.NewPCG(2, 16))
	sites, siteTable := make([]site, stations), "site,x,y,area\n"
	for i := range sites {
		s := site{fmt.Sprintf("T%02d", i+1), length * random.Float64(), width * random.Float64()}
		area := []string{"west", "east"}[int(2*s.x/length)]
		sites[i], siteTable = s, siteTable+fmt.Sprintf("%s,%.1f,%.1f,%s\n", s.name, s.x, s.y, area)
	}
	header, rows := "date", simulate(random, sites)
	for _, s := range sites {
		header += "," + s.name
	}
	for name, content := range map[string]string{
		"sites.csv":    siteTable,
		"readings.csv": header + "\n" + strings.Join(rows[:days], ""),
		"later.csv":    header + "\n" + strings.Join(rows[days:], ""),
	} {
		if err := os.WriteFile(name, []byte(content), 0o644); err != nil {
			log.Fatal(err)
		}
	}
}

// simulate gives a row for each day: weather common to the valley, smooth local weather made of random waves,
// cold air that pools on the valley's floor, and each thermometer's own error.
func simulate(random *rand.Rand, sites []site) (rows []string) {
	var direction [waves][3]float64
	for w := range direction {
		alongX, alongY := random.NormFloat64()/waveLength, random.NormFloat64()/waveLength
		direction[w] = [3]float64{alongX, alongY, 2 * math.Pi * random.Float64()}
	}
	var weather [waves + 2]float64
	for day := range days + laterDays {
		for w := range weather {
			weather[w] = persistence*weather[w] + math.Sqrt(1-persistence*persistence)*random.NormFloat64()
		}
		row := time.Date(2025, 4, 1+day, 0, 0, 0, 0, time.UTC).Format(time.DateOnly)
		for _, s := range sites {
			slope := math.Abs(2*s.y/width - 1)
			value := 14 - 3*slope + 2.5*weather[waves] + 1.5*(1-slope)*weather[waves+1] + 0.3*random.NormFloat64()
			for w, d := range direction {
				value += 2 * math.Sqrt(2.0/waves) * weather[w] * math.Cos(d[0]*s.x+d[1]*s.y+d[2])
			}
			if random.Float64() < gapRate {
				row += ",NA"
			} else {
				row += fmt.Sprintf(",%.1f", value)
			}
		}
		rows = append(rows, row+"\n")
	}
	return rows
}
