package table

import (
	"fmt"
	"strings"
	"testing"

	"github.com/infostruct/infostruct/internal/format/formattest"
)

// readingsOf gives "labels | names | rows", and the warnings.
func readingsOf(content string, hints Hints) (summary, warnings string, err error) {
	t, err := tableOf(content, "")
	if err != nil {
		return "", "", err
	}
	hints.IsLabel = func(name string) bool { return name == "date" }
	r, err := t.Readings(hints)
	if err != nil {
		return "", "", err
	}
	return fmt.Sprintf("%q %v %v", r.Labels, r.Names, r.Values.Data), strings.Join(t.Warnings, "\n"), nil
}

func TestReadingsAsPeopleSaveThem(t *testing.T) {
	const dated, bare = `["date"] [a b] [1.5 2 NaN 4 5 NaN]`, `[] [a b] [1.5 2 NaN 4 5 NaN]`
	for content, want := range map[string]string{
		"date,a,b\n2024-01-01,1.5,2\n2024-01-02,NA,4\n2024-01-03,5,":                          dated,
		"Wind, 2024\n\ndate;a;b\n01.01.2024;1,5;2\n02.01.2024;;4\n03.01.2024;5;#NV\nBy: me":   dated,
		"Wind,,\ndate,a,b\n,m/s,m/s\n\"Jan 1, 2024\",1.5,2\n2 Jan 2024,-,4\n3 Jan 2024,5,nan": dated,
		"date\ta\tb\n20240101\t1.5\t2\n20240102\t\t4\n20240103\t5\t":                          dated,
		"a,b,date\n1.5,2,1/1/24\n,4,1/2/24\n5,,1/3/24":                                        dated,
		",north,north\ndate,a,b\n1/1/24,1.5,2\n1/2/24,,4\n1/3/24,5,":                          dated,
		"a,b\n1.5,2\n,4\n5,":                                   bare,
		"# a,b\n1.5,2\nnan,4\n5,nan":                           bare,
		"Coastal wind\na b\n1.5 2\nNA 4\n5 NA":                 bare,
		"Wind at two sites\na b\n1.5 2\nNA 4\n5 NA":            bare,
		",a,b\n0,1.5,2\n1,,4\n2,5,":                            `[""] [a b] [1.5 2 NaN 4 5 NaN]`,
		"\"a\" \"b\"\n\"1\" 1.5 2\n\"2\" NA 4\n\"3\" 5 NA":     `[""] [a b] [1.5 2 NaN 4 5 NaN]`,
		"date a b\n2024-01-01 00:00 1 2\n2024-01-01 01:00 3 4": `["" "date"] [a b] [1 2 3 4]`,
		"1.5,2\n,4\n5,":                                        `[] [1 2] [1.5 2 NaN 4 5 NaN]`,
		"7,3\n5,4\n6,1":                                        `[] [1 2] [7 3 5 4 6 1]`,
		"773869,767541\n64,67\n62,68":                          `[] [773869 767541] [64 67 62 68]`,
		"date,7,3\n1/1/24,5,4\n1/2/24,6,1":                     `["date"] [7 3] [5 4 6 1]`,
		",7,3\n1/1/24,5,4\n1/2/24,6,1":                         `[""] [7 3] [5 4 6 1]`,
		"depth,0.5,1.5\n1,5,4\n2,6,1":                          `[] [depth 0.5 1.5] [1 5 4 2 6 1]`,
		"1A,2B,dead\n5,4,\n6,1,":                               `[] [1A 2B dead] [5 4 NaN 6 1 NaN]`,
		"a,b,notes\n5,4,wet\n6,1,\n7,2,":                       `["notes"] [a b] [5 4 6 1 7 2]`,
	} {
		got, warnings, err := readingsOf(content, Hints{})
		if got != want || warnings != "" || err != nil {
			t.Errorf("%q:\n got %s (%s%v)\nwant %s", content, got, warnings, err, want)
		}
	}
}

func TestReadingsThatNeedAHint(t *testing.T) {
	for _, c := range []struct {
		content       string
		hints         Hints
		want, warning string
	}{
		{"0,1,2\n1.5,0.5,2.5\n0.5,1.5,1.5", Hints{}, "[0 1 2] [1.5", "read as the sites' names"},
		{"0,1,2\n1.5,0.5,2.5\n0.5,1.5,1.5", Hints{Header: new(false)}, "[1 2 3] [0 1 2 1.5", ""},
		{"2,3,5,8\n4,1,7,2\n1,9,3,9", Hints{}, "[1 2 3 4] [2 3", "could name the sites"},
		{"7738.0,7.675e3\n64,67\n62,68", Hints{}, "[7738.0 7.675e3] [64", ""},
		{"7738,NA,7675\n64,67,61\n62,68,60\n63,66,62", Hints{}, "[1 2 3] [7738", "could name the sites"},
		{",1/1/24,1/2/24\na,5,4\nb,6,1", Hints{}, "[5 4 6 1]", "transpose the table"},
		{"7,3\n5,4\n6,1", Hints{Header: new(true)}, "[7 3] [5 4 6 1]", ""},
		{"7,3\n5,4\n6,1", Hints{IsExpected: func(name string) bool { return name != "5" }}, "[7 3] [5 4 6 1]", ""},
		{"a,b\n1,2\noff,3\n4,5", Hints{Gaps: []string{"off"}}, "[1 2 NaN 3 4 5]", ""},
		{"date,a,b\nheight,10,20\n1/1/24,1,2\n1/2/24,3,4", Hints{}, "[a b] [1 2 3 4]", `f:2: this row, which begins "height"`},
	} {
		got, warnings, err := readingsOf(c.content, c.hints)
		if !strings.Contains(got, c.want) || !strings.Contains(warnings, c.warning) || c.warning == "" && warnings != "" {
			t.Errorf("%q: got %s (%s%v), want %s (%s)", c.content, got, warnings, err, c.want, c.warning)
		}
	}
}

var faultyReadings = map[string]string{
	"a,b\n1,2\noff,3\n4,5":                       `f:3: column "a": "off" is not a finite real number; if it marks a gap`,
	"a,b\n1,2\n3,inf\n4,5":                       `f:3: column "b": "inf" is not`,
	"a,b\n1,2x\n3,4\n4,5":                        `f:2: column "b": "2x" is not`,
	"1.5,2.x,3.5\n1,2,3\n4,5,6":                  `f:1: column 2: "2.x" is not`,
	"a,b,c\n1,2,3\n4,5\n6,7,8\n9,1,2":            "f:3: the row has 2 cells where others have 3",
	"a,b\n1,2\n3,4,5\n6,7\n8,9":                  "f:3: the row has 3 cells but the header on line 1 has 2",
	"a,,c\n1,2,3\n4,5,6":                         "f:1: column 2 has values but no name",
	"date,a\n1/1/24,1\n1/2/24,3\nMean,2":         `f:4: the row "Mean" stands among dates`,
	"day,a\nMon,1\nTue,3\nTotal,4":               "looks like totals",
	"date,station,value\n1/1/24,a,1\n1/1/24,b,2": "pivot the table",
	"a,b": "the table holds no numbers",
}

func TestFaultyReadings(t *testing.T) {
	for content, want := range faultyReadings {
		_, _, err := readingsOf(content, Hints{})
		formattest.WantError(t, content, err, want)
	}
}

func FuzzReadings(f *testing.F) {
	for content := range faultyReadings {
		f.Add(content)
	}
	f.Fuzz(func(t *testing.T, content string) {
		_, _, err := readingsOf(content, Hints{})
		if err != nil && !strings.HasPrefix(err.Error(), "f") {
			t.Errorf("the error %q does not name the file", err)
		}
	})
}
