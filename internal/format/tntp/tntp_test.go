package tntp

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
)

const net = `<NUMBER OF LINKS> 2
<FIRST THRU NODE> 3
<TOLL FACTOR> 0.02
<DISTANCE FACTOR> 0.04
<END OF METADATA>
~ init_node term_node capacity length free_flow_time b power speed toll link_type ;
1 2146237900 1500000 2 0 0.15 4 50 7 1 ;
1 2146237900 900 3 2.5 0 0 50 0 1 ;
`

const trips = `<TOTAL OD FLOW> 17.5
<END OF METADATA>
Origin 1
1 : 0; 2 : 10; 3 : 2.5;
Origin 3
2 : 5;
`

const nodes = "Node X Y ;\n1 -96.5 43 ;\n7 0 1e3 ;\n"

func replace(s string, pairs ...string) string { return strings.NewReplacer(pairs...).Replace(s) }

// dialects respells a file in the ways that all three kinds share.
func dialects(s string) []string {
	return []string{
		s, "\ufeff" + s, strings.ToUpper(s), strings.ToLower(s), strings.TrimSpace(s), s + "\x1a",
		replace(s, "\n", "\r\n"), replace(s, "\n", " \t\n\n"), replace(s, " ", "\t "), replace(s, " ;", ";"), replace(s, ";", ""),
		replace(s, ";\n", "; ~ Z\xfcrich\n"), replace(s, "\n1 ", "\n1.000000 "), replace(s, "<END OF METADATA>\n", ""),
	}
}

var netDialects = append(dialects(net),
	replace(net, "1500000", "1.5e+006"),
	replace(net, "~ ", ""),
	replace(net, "<END", "<ORIGINAL HEADER>~ Tail Head ;\n<END", "init_node term_node", "Init node Term node"),
	replace(net, "capacity length", "length capacity", "1500000 2", "2 1500000", "900 3", "3 900"),
)

var tripDialects = append(dialects(trips), replace(trips, " : ", ":", "; ", ";"), replace(trips, " : ", " , "), replace(trips, "3\n", "3 "))

func TestNetworkDialects(t *testing.T) {
	want := Network{FirstThroughNode: 3, TollFactor: 0.02, DistanceFactor: 0.04, Links: []Link{
		{From: 1, To: 2146237900, Capacity: 1.5e6, Length: 2, B: 0.15, Power: 4, Toll: 7},
		{From: 1, To: 2146237900, Capacity: 900, Length: 3, FreeTime: 2.5},
	}}
	for _, source := range netDialects {
		got, err := ParseNetwork("net", []byte(source))
		if err != nil {
			t.Fatalf("%q: %v", source, err)
		}
		for k := range got.Links {
			got.Links[k].Line = 0
		}
		if !reflect.DeepEqual(*got, want) {
			t.Errorf("%q: got %+v", source, *got)
		}
	}
}

func TestBareNetwork(t *testing.T) {
	got, err := ParseNetwork("net", []byte("1 2 0 1 inf 0.15 4"))
	if want := (&Network{Links: []Link{{From: 1, To: 2, Length: 1, FreeTime: math.Inf(1), B: 0.15, Power: 4, Line: 1}}}); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestEmptyCells(t *testing.T) {
	const header = "~\tinit_node\tterm_node\tcapacity\tlength\tfree_flow_time\tb\tpower\tspeed\ttoll\tlink_type\t;\n"
	const whole = "\t5\t6\t9\t1\t2\t0.15\t4\t50\t0\t1\t;\n"
	for row, want := range map[string]Link{
		"\t1\t2\t0\t0\t\t0.15\t4\t50\t7\t1\t;\n":    {From: 1, To: 2, B: 0.15, Power: 4, Toll: 7},
		"\t1\t2\t9\t1\t2\t0.15\t4\t\t7\t\t;\n":      {From: 1, To: 2, Capacity: 9, Length: 1, FreeTime: 2, B: 0.15, Power: 4, Toll: 7},
		"\t1\t2\t\t9\t1\t2\t0.15\t4\t50\t7\t1\t;\n": {From: 1, To: 2, Capacity: 9, Length: 1, FreeTime: 2, B: 0.15, Power: 4, Toll: 7},
	} {
		for _, source := range []string{whole + row, header + row + whole} {
			got, err := ParseNetwork("net", []byte(source))
			if want.Line = 2; err != nil || !slices.Contains(got.Links, want) {
				t.Errorf("%q: got %+v, %v", source, got, err)
			}
		}
	}
}

func TestTripDialects(t *testing.T) {
	want := &Trips{Origins: []Origin{{1, []Trip{{2, 10}, {3, 2.5}}}, {3, []Trip{{2, 5}}}}}
	for _, source := range tripDialects {
		if got, err := ParseTrips("trips", []byte(source)); !reflect.DeepEqual(got, want) {
			t.Errorf("%q: got %+v, %v", source, got, err)
		}
	}
}

func TestNodeDialects(t *testing.T) {
	for _, source := range append(dialects(nodes), replace(nodes, "Node X Y ;\n", "")) {
		if got, err := ParseNodes("nodes", []byte(source)); !reflect.DeepEqual(got, map[int]Point{1: {-96.5, 43}, 7: {0, 1000}}) {
			t.Errorf("%q: got %+v, %v", source, got, err)
		}
	}
}

// complaint is the error or the warnings that a file gives, read as the kind that the wanted message names.
func complaint(want, source string) string {
	switch kind, _, _ := strings.Cut(want, ":"); kind {
	case "net":
		n, err := ParseNetwork(kind, []byte(source))
		if err != nil {
			return err.Error()
		}
		return fmt.Sprint(kind, ": warning ", n.Warnings)
	case "trips":
		t, err := ParseTrips(kind, []byte(source))
		if err != nil {
			return err.Error()
		}
		return fmt.Sprint(kind, ": warning ", t.Warnings)
	}
	_, err := ParseNodes("nodes", []byte(source))
	return fmt.Sprint(err)
}

var faults = map[string]string{
	"net: the file has no links":                            "",
	"net:3: this is a trips file":                           trips,
	"net: <NUMBER OF LINKS> is 1000000000000, but":          replace(net, "> 2", "> 1e12"),
	"net: warning [net: <NUMBER OF LINKS> is 1, but":        replace(net, "> 2", "> 1"),
	`net: warning [net: the metadata "TOL FACTOR"`:          replace(net, "TOLL", "TOL"),
	`net:2: the value of <FIRST THRU NODE> is "x"`:          replace(net, "> 3", "> x"),
	`net:8: the free-flow time is "2,5", which is not`:      replace(net, "2.5", "2,5"),
	"net:8: the capacity is -900, but may not be negative":  replace(net, " 900", " -900"),
	"net:8: this row has 9 fields, but the one on line 7":   replace(net, "900 3", "900\t\t"),
	"net:8: the free-flow time is missing":                  replace(net, "1 2146237900 900 3 2.5 0 0 50 0 1 ;", "1\t2\t900\t3\t\t0\t0\t50\t0\t1\t;"),
	"net:7: the first node is 1.5, which is not":            replace(net, "\n1 ", "\n1.5 "),
	"net:1: a link needs 7 fields":                          "1 2 3 ;",
	"net:7: there is more after the semicolon":              replace(net, "1 ;\n", "1 ; "),
	"trips: the file has no trips":                          "Origin 1\n2 : 0;",
	"trips: warning [trips: <TOTAL OD FLOW> is 17.5, but":   replace(trips, "2 : 5;", ""),
	`trips:4: a comma follows the volume "2"`:               replace(trips, "2.5", "2,5"),
	"trips:4: origin 1 lists destination 2 twice":           replace(trips, "3 :", "2 :"),
	"trips:5: origin 1 is already on line 3":                replace(trips, "Origin 3", "Origin 1"),
	`trips:6: the volume is "NaN", which is not a number`:   replace(trips, ": 5", ": NaN"),
	`trips:6: found "000;" where`:                           replace(trips, ": 5", ": 5 000"),
	`trips:1: found "2 : 5;" where "Origin N"`:              "2 : 5;",
	"nodes:3: node 1 is already listed at another place":    replace(nodes, "7", "1"),
	"nodes:3: a node needs 3 fields (node, x, y), but this": replace(nodes, " 1e3", ""),
}

func TestFaults(t *testing.T) {
	for want, source := range faults {
		if got := complaint(want, source); !strings.HasPrefix(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, source := range append(append(dialects(nodes), netDialects...), tripDialects...) {
		f.Add([]byte(source))
	}
	for _, source := range faults {
		f.Add([]byte(source))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		var amounts []float64
		if n, err := ParseNetwork("net", data); err == nil {
			for _, link := range n.Links {
				amounts = append(amounts, float64(link.From), float64(link.To), link.Capacity, link.Length, link.FreeTime, link.B, link.Power)
			}
		}
		if all, err := ParseTrips("trips", data); err == nil {
			for _, origin := range all.Origins {
				for _, trip := range origin.Trips {
					amounts = append(amounts, float64(trip.To), trip.Volume)
				}
			}
		}
		points, _ := ParseNodes("nodes", data)
		for _, point := range points {
			amounts = append(amounts, math.Abs(point.X+point.Y))
		}
		for _, amount := range amounts {
			if !(amount >= 0) {
				t.Errorf("%v was accepted", amount)
			}
		}
	})
}

// BenchmarkParse reads files of two sizes. Equal MB/s show linear time.
func BenchmarkParse(b *testing.B) {
	for _, rows := range []int{10_000, 100_000} {
		var links, demand []byte
		for k := range rows {
			links = fmt.Appendf(links, "\t%d\t%d\t25900.2\t6\t6\t0.15\t4\t0\t0\t1\t;\n", k, k+1)
			demand = fmt.Appendf(demand, "Origin %d\n1 : 100.0; 2 : 31.5; 3 : 0.0; 4 : 7.25;\n", k)
		}
		b.Run(fmt.Sprint(rows), func(b *testing.B) {
			b.SetBytes(int64(len(links) + len(demand)))
			for b.Loop() {
				if _, err := ParseNetwork("net", links); err != nil {
					b.Fatal(err)
				}
				if _, err := ParseTrips("trips", demand); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
