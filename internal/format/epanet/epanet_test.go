package epanet

import (
	"math"
	"strings"
	"testing"
	"time"

	"github.com/infostruct/infostruct/internal/format/formattest"
	"github.com/infostruct/infostruct/internal/testutil/testkit"
)

// small ends on line 7.
const small = "[JUNCTIONS]\na 10 1\nb 20\n[RESERVOIRS]\nr 100\n[PIPES]\np r a 100 12 100\n"

func parse(t *testing.T, text string) *Network {
	t.Helper()
	n, err := Parse("net.inp", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return n
}

func near(t *testing.T, what string, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) <= 1e-5*math.Abs(want)) {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func TestUnits(t *testing.T) {
	for unit, want := range map[string][3]float64{ // a flow, a length and a diameter
		"": {0.0630902, 0.3048, 0.0254}, "gpm": {0.0630902, 0.3048, 0.0254}, "CFS": {28.3168, 0.3048, 0.0254},
		"MGD": {43.8126, 0.3048, 0.0254}, "IMGD": {52.6168, 0.3048, 0.0254}, "AFD": {14.2764, 0.3048, 0.0254},
		"LPS": {1, 1, 0.001}, "LPM": {0.0166667, 1, 0.001}, "MLD": {11.5741, 1, 0.001},
		"CMS": {1000, 1, 0.001}, "CMH": {0.277778, 1, 0.001}, "CMD": {0.0115741, 1, 0.001},
	} {
		n := parse(t, small+"[OPTIONS]\nUnits "+unit)
		near(t, unit+" demand", n.Demand(0, 0), want[0])
		near(t, unit+" head", n.Head(2, 0), 100*want[1])
		near(t, unit+" diameter", n.Links[0].Diameter, 12*want[2])
	}
	for unit, want := range map[string]float64{"PSI": 0.351720, "KPA": 0.0510109, "BAR": 5.10124, "METERS": 1, "FEET": 0.3048} {
		n := parse(t, small+"[VALVES]\nv a b 6 PRV 1\n[OPTIONS]\nSpecific Gravity 2\nPressure Exponent 0.5\nPressure "+unit)
		near(t, unit, n.Links[1].Initial.Value, want)
	}
}

func TestFilesAsPeopleWriteThem(t *testing.T) {
	n := parse(t, "made by hand\r\n[pipes] ; before the nodes\r\n"+
		"p\tr\t\"Caf\xe9 2\"\t100 12 100 cv;no minor loss\r\n"+
		"[Junctions]\r\n\"Caf\xe9 2\"\r\n[TANKS]\r\nr 100\r\n[JUNCTIONS]\r\nb 1\r\n"+
		"[ PIPES ]\r\nq r b 100 12 100 2.5\r\n[VERTICES]\r\nq 1 2\r\nq 3 4\r\n[COORDINATES]\r\nb 5 -6\r\n"+
		"[END]\r\n[PIPES]\r\nnot read")
	testkit.Equal(t, []Element{n.Nodes[0].Element, n.Nodes[1].Element, n.Nodes[2].Element},
		[]Element{{Junction, "Café 2", 5}, {Junction, "b", 9}, {Reservoir, "r", 7}})
	testkit.Equal(t, []any{n.Links[0].CheckValve, n.Links[1].MinorLoss, n.Links[1].Vertices, *n.Nodes[1].Position},
		[]any{true, 2.5, []Point{{1, 2}, {3, 4}}, Point{5, -6}})
	if len(n.Warnings) != 1 || !strings.Contains(n.Warnings[0], "Windows-1252") {
		t.Errorf("the warnings are %q", n.Warnings)
	}
}

func TestErrorsNameThePlaceAndTheCause(t *testing.T) {
	for rest, want := range map[string]string{
		"q a nowhere 1 1 1":                          `:8: pipe q names the unknown node "nowhere"`,
		"q a A 1 1 1":                                `:8: pipe q names the unknown node "A"`,
		"q a a 1 1 1":                                ":8: pipe q starts and ends at the same node",
		"p a b 1 1 1":                                ":8: pipe p has the id of pipe p on line 7",
		"q a b 1 1":                                  ":8: pipe q has no roughness",
		"q a b 1,5 1 1":                              `:8: the length of pipe q is "1,5"`,
		"q a b 1 0 1":                                ":8: the diameter of pipe q is 0",
		"q a b 1 1 1 0 ajar":                         `:8: the status of pipe q is "ajar"`,
		"[JUNCTIONS]\nr 5":                           ":5: reservoir r has the id of junction r on line 9",
		"[JUNCTIONS]\nc 5 1 weekly":                  `:9: junction c names the unknown pattern "weekly"`,
		"[JUNCTIONS]\nc NaN":                         `:9: the elevation of junction c is "NaN"`,
		"[TANKS]\nt 5 9 1 8 10":                      ":9: the initial level of tank t",
		"[PUMPS]\nu a b SPEED 1":                     ":9: pump u needs either",
		"[PUMPS]\nu a b HEAD c":                      `:9: pump u names the unknown curve "c"`,
		"[PUMPS]\nu a b HEAD c\n[CURVES]\nc 0 5":     ":9: the curve of pump u",
		"[VALVES]\nv a b 6 XYZ 1":                    `:9: the type of valve v is "XYZ"`,
		"[VALVES]\nv a r 6 PRV 1":                    ":9: PRV v cannot set the pressure at reservoir r",
		"[VALVES]\nv a b 6 PRV 1\nw a b 6 PRV 2":     ":10: PRV v and PRV w both set",
		"[VALVES]\nv a b 6 GPV c\n[CURVES]\nc 1 1":   ":9: the curve of GPV v",
		"[DEMANDS]\nc 5":                             `:9: [DEMANDS] names the unknown node "c"`,
		"q a b 1 1 1 CV\n[STATUS]\nq CLOSED":         ":10: pipe q has a check valve",
		"[CONTROLS]\nLINK p OPEN IF NODE z BELOW 1":  `:9: the control names the unknown node "z"`,
		"[CONTROLS]\nLINK p OPEN IF NODE a AROUND 1": `:9: the control's condition is "AROUND"`,
		"[CONTROLS]\nLINK p OPEN AT TIME noon":       `:9: "noon" is not a time`,
		"[OPTIONS]\nUNITS pints":                     `:9: the flow unit is "pints"`,
	} {
		_, err := Parse("net.inp", []byte(small+rest))
		formattest.WantError(t, rest, err, "net.inp"+want)
	}
	for text, want := range map[string]string{"": "no [JUNCTIONS]", "[JUNCTIONS]\na 1": "no reservoir or tank"} {
		_, err := Parse("net.inp", []byte(text))
		formattest.WantError(t, text, err, want)
	}
}

func TestWhatIsNotModelledGetsOneWarning(t *testing.T) {
	for rest, want := range map[string]string{
		"[RULES]\nRULE 1\nIF TANK 1 LEVEL ABOVE 1": ":9: the [RULES]",
		"[OPTIONS]\nDemand Model PDA":              ":9: pressure-driven",
		"[OPTIONS]\nHydraulics Use old.hyd":        ":9: the saved hydraulics",
		"[OPTIONS]\nUntis LPS":                     `:9: the option "Untis"`,
		"[LEAKAGE]\np 0 0\np 1 0":                  ":10: the [LEAKAGE]",
		"[DEMAND]\na 5":                            `:8: the section "[DEMAND]"`,
		"[DEMANDS]\nr 5":                           ":9: [DEMANDS] names reservoir r",
		"[COORDINATES]\nz 1 1\ny 1 1":              `:9: [COORDINATES] names the unknown node "z"`,
	} {
		warnings := parse(t, small+rest).Warnings
		if len(warnings) != 1 || !strings.HasPrefix(warnings[0], "net.inp"+want) {
			t.Errorf("%q: the warnings are %q, want %q", rest, warnings, want)
		}
	}
	testkit.Equal(t, len(parse(t, small+"[RULES]\n;none\n[OPTIONS]\nDemand Model DDA\nQuality Age").Warnings), 0)
}

func TestTimes(t *testing.T) {
	n := parse(t, small+"[TIMES]\nStart ClockTime 6 am")
	for spelt, want := range map[string]string{
		"0": "0:00", "7.5": "7:30", "31:30": "31:30", "1:02:03": "1:02:03", "90 min": "1:30", "2 Days": "48:00",
		"30 SEC": "0:00:30", "7:30pm": "13:30", "12 AM": "18:00", "12:30 pm": "6:30", "6 am": "0:00",
	} {
		got, err := n.ParseTime(spelt)
		if err != nil || FormatTime(got) != want {
			t.Errorf("%q: got %v, %v; want %s", spelt, got, err, want)
		}
	}
	for _, spelt := range []string{"", "-1", "13 pm", "1:2:3:4", "1:30 min", "3 weeks", "1e12", "7:"} {
		_, err := n.ParseTime(spelt)
		formattest.WantError(t, spelt, err, "is not a time")
	}
}

func TestDemandsAndTheirPeak(t *testing.T) {
	n := parse(t, small+"[OPTIONS]\nUNITS LPS\nDEMAND MULTIPLIER 2\n[TIMES]\nPATTERN TIMESTEP 2\nPATTERN START 1\n"+
		"[PATTERNS]\n1 1 5\n1 2\nshop 0 0 3\n[DEMANDS]\nb 1\nb 4 shop\nb -9 shop")
	testkit.Equal(t, []float64{n.Demand(0, 0), n.Demand(0, time.Hour), n.Demand(1, 3*time.Hour), n.Demand(0, 5*time.Hour)},
		[]float64{2, 10, 2 * (2 + 12 - 27), 2})
	testkit.Equal(t, n.Peak(), 3*time.Hour)
	testkit.Equal(t, parse(t, small).Peak(), time.Duration(0))
}

func TestTimedControlsLastUntilTheNext(t *testing.T) {
	n := parse(t, small+"q a b 1 1 1\n[TIMES]\nSTART CLOCKTIME 6 AM\n[CONTROLS]\n"+
		"LINK p OPEN AT TIME 5\nLINK p CLOSED AT TIME 2\nLINK q OPEN AT CLOCKTIME 5 AM\nLINK q CLOSED AT CLOCKTIME 8 PM")
	for hour, want := range map[time.Duration][2]Status{
		0: {Open, Open}, 2: {Closed, Open}, 4: {Closed, Open}, 6: {Open, Open},
		14: {Open, Closed}, 22: {Open, Closed}, 24: {Open, Open}, 39: {Open, Closed},
	} {
		settings := n.Settings(hour * time.Hour)
		if got := [2]Status{settings[0].Status, settings[1].Status}; got != want {
			t.Errorf("at hour %d: got %v, want %v", hour, got, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(small + "[TANKS]\nt 5 2 1 8 10 0 * YES\n[PUMPS]\nu a b HEAD c PATTERN 1\n[VALVES]\nv a b 6 PRV 1\nw b t 6 GPV c\n" +
		"[CURVES]\nc 1 9\nc 2 5\n[PATTERNS]\n1 1 2\n[DEMANDS]\na 1 1\n[EMITTERS]\nb 1\n[STATUS]\nv OPEN\n" +
		"[CONTROLS]\nLINK u 1.2 IF NODE t BELOW 3\nLINK p CLOSED AT CLOCKTIME 3 PM\n[TIMES]\nDURATION 2 DAYS\n" +
		"PATTERN TIMESTEP 0:30\n[OPTIONS]\nUNITS LPS\nHEADLOSS D-W\n[COORDINATES]\na 1 2\n[VERTICES]\np 1 2")
	f.Fuzz(func(t *testing.T, text string) {
		n, err := Parse("net.inp", []byte(text))
		if err != nil {
			formattest.WantError(t, "the error", err, "net.inp:")
			return
		}
		peak := n.Peak()
		for k := range n.Settings(peak) {
			if link := n.Links[k]; link.From == link.To || max(link.From, link.To) >= len(n.Nodes) {
				t.Fatalf("%+v has bad ends", link)
			}
		}
		for k := range n.Nodes {
			if sum := n.Demand(k, peak) + n.Head(k, peak); math.IsNaN(sum - sum) {
				t.Fatalf("%+v is not finite", n.Nodes[k])
			}
		}
	})
}
