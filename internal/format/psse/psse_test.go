package psse

import (
	"fmt"
	"math"
	"math/cmplx"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/infostruct/infostruct/internal/format/formattest"
	"github.com/infostruct/infostruct/internal/format/matpower"
	"github.com/infostruct/infostruct/internal/netmodel/acflow"
	"github.com/infostruct/infostruct/internal/testutil/testkit"
)

const (
	ratings     = "0,0,0,"
	manyRatings = ratings + ratings + ratings + ratings
	twoWindings = "1,2,0,'1',1,1,1,0.001,-0.004,2,'T',1\n0.003,0.08,100\n1.05,0,30\n0.98,0\n"
)

// written is one small case in the layout of a version.
func written(version int, transformers string) string {
	by := func(since int, newer, older string) string {
		if version >= since {
			return newer
		}
		return older
	}
	switched := by(35, "3,'1',1,0,1,1.1,0.9,0,0,100,' ',7,1,9\n3,'2',1,0,0,1.1,0.9,0,0,100,' ',50\n",
		by(32, "3,1,0,1,1.1,0.9,0,100,' ',7,1,9\n2,1,0,0,1.1,0.9,0,100,' ',50\n", "3,1,1.1,0.9,0,100,' ',7,1,9\n")) + "0\n"
	return by(31, fmt.Sprintf("0, 100.0, %d, 0, 1, 50.0 / made up\n", version), "0, 100.0 / PSS(tm)E-30 RAW\n") +
		"it's a title\n\n" + by(34, "@! a comment\nGENERAL, THRSHZ=0.0001\n0 / END OF SYSTEM-WIDE DATA\n", "") +
		by(31, "1,'A, B/C',230,3,4,5,1,1.02,0\n2 \"it's\" 115 1 6 7 1 0.9 -3\n3,'',20,2,6,7,1,1.01,2\n",
			"1,'A, B/C',230,3,0,0,4,5,1.02,0\n2 \"it's\" 115 1 1 19 6 7 0.9 -3\n3,'',20,2,0,0,6,7,1.01,2\n") + "0 / END OF BUS DATA\n" +
		"2,'1',1,1,1,40,10,10,20,100,-100\n2,'2',0,1,1,99,99\n" + by(34, "3,'1',1,,,9,3,0,0,0,0,1,1,0,4,1,1\n", "3,'1',1,,,5D0,2\n") + "0\n" +
		by(31, "2,'1',1,1,19\n2,'2',0,9,9\n0\n", "") +
		"1,'1',60,5,99,-99,1.02,1," + by(35, "0,", "") + "100,0,1,0,0,1,1,100,250\n0\n" +
		"2,-3,'1',0.01,0.1,0.02," + by(34, "'L',"+manyRatings, ratings) + "0.1,0.2,0.3,0.4,1\n0\n" + by(34, "0\n", "") +
		transformers + "0\n" + "4,1,0,10,'AREA'\n0\n0\n0\n" + by(31, "", switched) + strings.Repeat("0\n", 7) + by(31, switched, "")
}

func parse(t *testing.T, source string) *matpower.Case {
	t.Helper()
	c, err := Parse("case.raw", []byte(source))
	if err != nil {
		t.Fatal(err)
	}
	for k := range c.Branches {
		c.Branches[k].Line = 0
	}
	return c
}

func sameBranches(t *testing.T, label string, got, want []matpower.Branch) {
	t.Helper()
	if fmt.Sprintf("%.9v", got) != fmt.Sprintf("%.9v", want) {
		t.Errorf("%s: got\n%+v, want\n%+v", label, got, want)
	}
}

func TestEveryVersionGivesTheSameCase(t *testing.T) {
	buses := []matpower.Bus{
		{ID: 1, Type: 3, Area: 4, Zone: 5, Magnitude: 1.02},
		{ID: 2, Type: 1, Area: 6, Zone: 7, Magnitude: 0.9, Angle: -3, Load: 40 + 9 + 81, ReactiveLoad: 10 + 18 + 81, Shunt: 1 + 19i},
		{ID: 3, Type: 2, Area: 6, Zone: 7, Magnitude: 1.01, Angle: 2, Load: 5, ReactiveLoad: 2, Shunt: 7i},
	}
	for version := firstVersion; version <= lastVersion; version++ {
		source := written(version, twoWindings)
		c := parse(t, strings.ReplaceAll(source, "\n", "\r\n"))
		testkit.Equal(t, []any{c.Buses, c.Warnings, Recognise("", []byte(source))}, []any{buses, []string(nil), true})
		testkit.Equal(t, c.Generators, []matpower.Generator{{InService: true, MaxPower: 250, Output: 60 + 5i, SetPoint: 1.02}})
		sameBranches(t, fmt.Sprint(version), c.Branches, []matpower.Branch{
			{From: 1, To: 2, Resistance: 0.01, Reactance: 0.1, Charging: 0.02, Tap: 1, FromShunt: 0.1 + 0.2i, ToShunt: 0.3 + 0.4i, InService: true},
			{To: 1, Resistance: 0.003 * 0.98 * 0.98, Reactance: 0.08 * 0.98 * 0.98, Tap: 1.05 / 0.98, Shift: 30, FromShunt: 0.001 - 0.004i, InService: true},
		})
	}
}

// One transformer of 50 MVA and 220/110 kV, between buses of 230 and 115 kV, is written under every code.
func TestEveryCodeGivesTheSameTransformer(t *testing.T) {
	windings := map[int]string{
		1: "1.05,220,30\n0.98,110\n", 2: "241.5,220,30\n112.7,110\n", 3: fmt.Sprintf("%v,220,30\n%v,110\n", 241.5/220, 112.7/110),
	}
	impedances := map[int]string{1: "0.003,0.08,50\n", 2: "0.0015,0.04,50\n", 3: fmt.Sprintf("75000,%v,50\n", math.Hypot(0.0015, 0.04))}
	siemens := (0.001 - 0.004i) * 100 / (230 * 230)
	magnetising := map[int]string{1: "0.001,-0.004", 2: fmt.Sprint(real(siemens)*220e3*220e3, ",", cmplx.Abs(siemens)*220*220/50)}
	want := parse(t, written(33, twoWindings)).Branches
	for cw, winding := range windings {
		for cz, impedance := range impedances {
			for cm, admittance := range magnetising {
				first := fmt.Sprintf("1,2,0,'1',%d,%d,%d,%s,2,'T',1\n", cw, cz, cm, admittance)
				sameBranches(t, first, parse(t, written(33, first+impedance+winding)).Branches, want)
			}
		}
	}
}

func TestThreeWindingsMeetAtAStarPoint(t *testing.T) {
	for status, closed := range [][3]bool{{}, {true, true, true}, {true, false, true}, {true, true, false}, {false, true, true}} {
		c := parse(t, written(34, fmt.Sprintf("1,2,3,'1',2,2,1,0,-0.01,2,'T',%d\n", status)+
			"0.01,0.15,50,0,0.25,50,0.02,0.4,100,0.97,-4\n253,0,5\n,0,0\n19,0,-30\n"))
		sameBranches(t, fmt.Sprint("status ", status), c.Branches[1:], []matpower.Branch{
			{From: 0, To: 3, Resistance: 0.02, Reactance: 0.1, Tap: 1.1, Shift: 5, FromShunt: -0.01i, InService: closed[0]},
			{From: 1, To: 3, Reactance: 0.2, Tap: 1, InService: closed[1]},
			{From: 2, To: 3, Reactance: 0.3, Tap: 0.95, Shift: -30, InService: closed[2]},
		})
		want := matpower.Bus{ID: 4, Type: 1, Area: 4, Zone: 5, Magnitude: 0.97, Angle: -4, StarPoint: true}
		if status == 0 {
			want.Type = matpower.Isolated
		}
		testkit.Equal(t, c.Buses[3], want)
	}
}

func TestASwitchingDeviceIsABranch(t *testing.T) {
	c := parse(t, strings.Replace(written(35, ""), "0.4,1\n0\n", "0.4,1\n0\n1,2,'1',0.0002,"+manyRatings+"2\n1,3,'1',,"+manyRatings+"0\n", 1))
	sameBranches(t, "switches", c.Branches[1:], []matpower.Branch{
		{To: 1, Reactance: 0.0002, Tap: 1, InService: true}, {To: 2, Reactance: 0.0001, Tap: 1},
	})
}

// changed is the case of version 33 with one piece of text replaced.
func changed(t *testing.T, old, replacement string) string {
	source := written(33, twoWindings)
	if !strings.Contains(source, old) {
		t.Fatalf("the case has no %q", old)
	}
	return strings.Replace(source, old, replacement, 1)
}

func TestWarnings(t *testing.T) {
	whole := written(33, twoWindings)
	for source, want := range map[string]string{
		changed(t, "'AREA'\n0\n", "'AREA'\n0\n'DC',1,5,100,500\n1,2,20\n2,2,20\n"):            "case.raw:26: the two-terminal DC line records are passed over",
		changed(t, "1.02,1,100", "1.05,2,100"):                                                "case.raw:15: the generator regulates another bus",
		changed(t, "0.1,0.2,0.3,0.4,1\n", "\n"):                                               "case.raw:17: the record ends before GI",
		changed(t, "2,-3,", "2,-2,"):                                                          "case.raw:17: both ends of the branch are bus 2",
		changed(t, "2,-3,", "3,2,'1 ',0,1,0,0,0,0,0,0,0,0,1\n2,-3,"):                          "case.raw:18: an earlier branch has the same buses and CKT",
		changed(t, "2,'2',0,9,9\n", "2,'2',0,9,9\n2,'3',0,9,9\n2,'4',0,9,9\n2,'5',1,9,5,9\n"): "case.raw:16: the fixed shunt record has 6 fields where most have 5",
		whole[:strings.Index(whole, "4,1,0,10")]:                                              "ends within the area interchange data",
		whole + "0\n2,'1',1\nQ\n":                                                             "induction machine records are passed over",
		strings.Replace(written(30, ""), "PSS", "", 1):                                        "read as version 30",
	} {
		if got := parse(t, source).Warnings; len(got) != 1 || !strings.Contains(got[0], want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestPaddingIsNoFault(t *testing.T) {
	for _, source := range []string{
		changed(t, "2,'2',0,9,9\n", "02,'2',0,09,09\n"),
		changed(t, "2,'2',0,9,9\n", "2 '2' 0 09 09\n"),
		changed(t, "2,'2',0,9,9\n", "2,'2',0,9,9\n2,'3',0,9,9\n2,'4',0,9,9\n2,'5',0,9,9,,,\n"),
	} {
		if got := parse(t, source).Warnings; len(got) > 0 {
			t.Errorf("got %q", got)
		}
	}
}

func TestRefusals(t *testing.T) {
	whole := written(33, twoWindings)
	for source, want := range map[string]string{
		"":                                               "not the first record",
		changed(t, "0, 100.0", "1, 100.0"):               ":1: IC is 1",
		changed(t, "100.0, 33", "0, 33"):                 ":1: this is not the first record of a PSS/E RAW file: SBASE is 0",
		changed(t, " 33,", " 29,"):                       ":1: the file is of version 29",
		changed(t, " 33,", " 36,"):                       ":1: the file is of version 36",
		changed(t, "20,2,6,7,1,1.01,2", "20"):            ":6: bus record of version 33: it is too short",
		changed(t, "3,'',20", "2,'',20"):                 ":6: bus record of version 33: bus 2 is listed twice",
		changed(t, "3,'',20", "3,',20"):                  ":6: bus record of version 33: a quote is never closed",
		changed(t, "1,40,10", "1,4O,10"):                 ":8: load record of version 33: PL is 4O",
		changed(t, "2,-3,", "2,8,"):                      ":17: branch record of version 33: bus 8 is not in the bus data",
		changed(t, "0.01,0.1,", "0,01,0.1,"):             ":17: branch record of version 33: X is 01 after a 0",
		changed(t, "0.4,1\n0\n", "0.4,1\n0\n0\n"):        ":20: area interchange record of version 33: it has 12 fields",
		changed(t, "0.01,0.1,", "0.01,,"):                ":17: branch record of version 33: X is missing",
		changed(t, "'1',1,1,1,0.001", "'1',4,1,1,0.001"): ":19: transformer record of version 33: CW is 4",
		changed(t, "'1',1,1,1,0.001,-0.004,2,'T',1\n0.003", "'1',1,3,1,0,0,2,'T',1\n9e9"): ":20: transformer record of version 33: the load loss",
		changed(t, "0.98,0\n", ""):           ":19: transformer record of version 33: it needs 3 more lines, but has 2",
		changed(t, "1.05,0,30", "-1,0,30"):   ":21: transformer record of version 33: WINDV1 is -1",
		whole[:strings.Index(whole, "2,-3")]: ":16: the file ends within the branch data",
		strings.Replace(changed(t, ",230,", ",0,"), "'1',1,1,1,0.001", "'1',2,1,1,0.001", 1): "bus 1 has no base voltage",
		"0,100,33,\n\n\nQ": "no buses",
	} {
		_, err := Parse("case.raw", []byte(source))
		formattest.WantError(t, want, err, want)
	}
}

func public(t *testing.T, name string, parse func(string, []byte) (*matpower.Case, error)) *matpower.Case {
	t.Helper()
	data, err := os.ReadFile(testkit.Public(t, name))
	if err != nil {
		t.Fatal(err)
	}
	c, err := parse(name, data)
	if err != nil || c.Warnings != nil {
		t.Fatal(err, c)
	}
	return c
}

func admittances(c *matpower.Case) []acflow.Form {
	var shunts []complex128
	for _, bus := range c.Buses {
		shunts = append(shunts, bus.Shunt/complex(c.BaseMVA, 0))
	}
	var branches []acflow.Branch
	for _, b := range c.Branches {
		branches = append(branches, acflow.Branch{
			From: b.From, To: b.To, Impedance: complex(b.Resistance, b.Reactance), Charging: b.Charging,
			Ratio: cmplx.Rect(b.Tap, b.Shift*math.Pi/180), FromShunt: b.FromShunt, ToShunt: b.ToShunt,
		})
	}
	return acflow.Injections(shunts, branches)
}

func TestPublicCasesHaveTheAdmittancesAndLoadsOfTheirTwins(t *testing.T) {
	for raw, twin := range map[string]string{
		"IEEE_14_bus.raw": "matpower/case14.m", "IEEE_14_bus_rev35.raw": "matpower/case14.m",
		"IEEE_118_bus.raw": "matpower/case118.m", "frankenstein_00.raw": "psse/frankenstein_00.m",
	} {
		got, want := public(t, "psse/"+raw, Parse), public(t, twin, matpower.Parse)
		wantRows := admittances(want)
		for k, row := range admittances(got) {
			agree := slices.EqualFunc(row, wantRows[k], func(a, b acflow.Term) bool {
				return a.Bus == b.Bus && cmplx.Abs(a.Admittance/b.Admittance-1) < 1e-9
			})
			if !agree || got.Buses[k].ReactiveLoad != want.Buses[k].ReactiveLoad {
				t.Errorf("%s: bus %+v has the admittances %v, want %+v and %v", raw, got.Buses[k], row, want.Buses[k], wantRows[k])
			}
		}
	}
}

// PSS/E itself solved and saved this case, to five decimals in voltage. Its one tap that is not 1,
// between buses 31 and 6, was moved after that solution.
func TestASolvedCaseBalancesAtItsStoredVoltages(t *testing.T) {
	c := public(t, "psse/39bus_v34.raw", Parse)
	for k := range c.Branches {
		c.Branches[k].Tap = 1
	}
	var v acflow.Voltages
	surplus := make([]complex128, len(c.Buses))
	for k, bus := range c.Buses {
		v, surplus[k] = append(v, cmplx.Rect(bus.Magnitude, bus.Angle*math.Pi/180)), -complex(bus.Load, bus.ReactiveLoad)
	}
	for _, g := range c.Generators {
		surplus[g.Bus] += g.Output
	}
	for k, row := range admittances(c) {
		if mismatch := v.Power(k, row)*complex(c.BaseMVA, 0) - surplus[k]; cmplx.Abs(mismatch) > 0.5 {
			t.Errorf("bus %d is out by %.3f MVA", c.Buses[k].ID, mismatch)
		}
	}
}

func FuzzParse(f *testing.F) {
	for version := firstVersion; version <= lastVersion; version++ {
		f.Add([]byte(written(version, twoWindings+"1,2,3,'1',3,3,2,1,0.1,2,'T',1\n1,0.1,50,0,0.2,50,2,0.4,9\n1,220,5\n1,9\n1\n")))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		c, err := Parse("case.raw", data)
		if err != nil {
			if !strings.HasPrefix(err.Error(), "case.raw") {
				t.Errorf("%v does not name the file", err)
			}
			return
		}
		c.Warnings = nil
		if all := fmt.Sprint(*c); strings.Contains(all, "NaN") || strings.Contains(all, "Inf") {
			t.Errorf("a number is not finite in %s", all)
		}
		for _, b := range c.Branches {
			if min(b.From, b.To) < 0 || max(b.From, b.To) >= len(c.Buses) || b.Tap <= 0 {
				t.Errorf("the branch %+v is unsound", b)
			}
		}
	})
}
