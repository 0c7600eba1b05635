package mtx

import (
	"strings"
	"testing"

	"github.com/infostruct/infostruct/internal/format/formattest"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
)

const banner = "%%MatrixMarket matrix "

var valid = map[string]string{
	"array real general\n% note\n\n2 3\n1\n2\n3\n4\n5\n6.5D0":           "1 3 5; 2 4 6.5",
	"array integer symmetric\n2 2\n1\n2\n3\n":                           "1 2; 2 3",
	"array real skew-symmetric\n3 3\n1\n2\n3\n":                         "0 -1 -2; 1 0 -3; 2 3 0",
	"COORDINATE Real General\r\n2 3 3\r\n2 3 5\r\n1 1 1\r\n2\t3 .5":     "1 0 0; 0 0 5.5",
	"coordinate real symmetric\n2 2 2\n1 1 1\n2 1 4":                    "1 4; 4 0",
	"coordinate real symmetric\n2 2 1\n1 2 4":                           "0 4; 4 0",
	"coordinate real skew-symmetric\n2 2 1\n2 1 4":                      "0 -4; 4 0",
	"coordinate pattern symmetric\n% Z\xfcrich\n2 2 2\n2 1\n2 2\n% end": "0 1; 1 1",
	"coordinate pattern skew-symmetric\n2 2 2\n2 1\n2 1":                "0 -1; 1 0",
	"coordinate real general\n1 2 0":                                    "0 0",
}

var faulty = map[string]string{
	"":                                               "f:1: the first line must be a banner",
	"array complex general\n1 1\n1 2":                "f:1: the matrix is complex",
	"array pattern general\n1 1":                     "must have the coordinate layout",
	"array real diagonal\n1 1\n1":                    `the symmetry "diagonal"`,
	"array real symmetric\n1 2\n1":                   "cannot be 1 × 2",
	"array real general\n-1 2":                       "negative",
	"array real general\n1 2 2\n1\n2":                "f:2: expected the size line",
	"array real general\n1 2\n1.5\nnan":              `f:4: "nan" is not`,
	"array real general\n1 2\n1.25":                  "ends after 1 of its 2",
	"array real general\n1 1\n1\n2":                  "f:4: there are more than the 1",
	"array real general\n9000 9000\n1":               "too short",
	"array real general\n1000000 1000000\n1":         "past the limit",
	"coordinate real general\n9 9 20000000\n1 1 1":   "too short",
	"coordinate real general\n2000000000 1 0":        "past the limit",
	"coordinate real general\n2 2 1\n0 1 1":          "f:3: entry (0, 1) is outside",
	"coordinate real general\n2 2 1\n1.5 1 1":        "f:3: entry (1.5, 1) is outside",
	"coordinate real general\n2 2 1\n1 1 1 2":        "f:3: expected 3 numbers",
	"coordinate real symmetric\n2 2 2\n2 1 4\n1 2 4": "f:3: entries (2, 1) and (1, 2) are both given",
	"coordinate real skew-symmetric\n2 2 1\n1 1 4":   "on the diagonal",
}

func TestParse(t *testing.T) {
	for content, want := range valid {
		m, err := Parse("f", []byte(banner+content))
		formattest.WantMatrix(t, content, m, err, want)
		if _, isSparse := m.(*sparse.Matrix); isSparse == strings.HasPrefix(content, "array") {
			t.Errorf("%q gave a %T", content, m)
		}
	}
}

func TestFaultsAreNamedBeforeAllocating(t *testing.T) {
	for content, want := range faulty {
		formattest.WantCheap(t, content, func() {
			_, err := Parse("f", []byte(banner+content))
			formattest.WantError(t, content, err, want)
		})
	}
}

func FuzzParse(f *testing.F) {
	for _, cases := range []map[string]string{valid, faulty} {
		for content := range cases {
			f.Add([]byte(banner + content))
		}
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if m, err := Parse("f", data); err == nil {
			formattest.WantSound(t, m)
		}
	})
}
