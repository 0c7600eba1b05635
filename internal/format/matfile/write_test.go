package matfile

import (
	"bytes"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/infostruct/infostruct/internal/format/formattest"
	"github.com/infostruct/infostruct/internal/linalg/dense"
)

func sampleFile(t *testing.T) []byte {
	agent := func(name string, gain dense.Matrix) Struct { return Struct{{"name", name}, {"gain", gain}} }
	var file bytes.Buffer
	if err := Write(&file, Struct{
		{"cost", 0.1}, {"offset", []float64{1, 2}}, {"names", []string{"Zürich 東京", "", "a😀"}},
		{"agents", StructArray{1, 2, []Struct{agent("north", dense.New(0, 2)), agent("south", dense.Of(2, 3, []float64{1, 2, 3, 4, 5, 6}))}}},
		{"none", StructArray{}}, {"sys", Struct{{"inner", Cell{1, 1, []Value{7.0}}}}},
	}); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

func TestWriteRoundTrip(t *testing.T) {
	s := parse(t, sampleFile(t))
	wantMatrices(t, s, map[string]string{
		"cost": "0.1", "offset": "1; 2", "agents(1).gain": "", "agents(2).gain": "1 2 3; 4 5 6", "sys.inner{1}": "7",
	})
	wantText(t, s, map[string]string{"names{1}": "Zürich 東京", "names{2}": "", "names{3}": `a\U0001F600`, "agents(2).name": "south"})
}

func TestWriteIsReadByOctave(t *testing.T) {
	octave, err := exec.LookPath("octave-cli")
	if err != nil {
		t.Skip("skipped: Octave is not installed")
	}
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "f.mat"), sampleFile(t), 0o600); err != nil {
		t.Fatal(err)
	}
	cmd := exec.Command(octave, "--norc", "--no-history", "--eval",
		`load f.mat; printf('%s|%s|%s|%d', names{1}, mat2str(agents(2).gain), mat2str(size(agents(1).gain)), sys.inner{1})`)
	cmd.Dir = dir
	if got, err := cmd.Output(); string(got) != "Zürich 東京|[1 2 3;4 5 6]|[0 2]|7" || err != nil {
		t.Errorf("Octave printed %q, %v", got, err)
	}
}

func TestWriteRefusesWhatMATLABWould(t *testing.T) {
	for want, variables := range map[string]Struct{
		`"2x"`:              {{"2x", 1.0}},
		"repeated":          {{"s", Struct{{"a", 1.0}, {"a", 2.0}}}},
		"cannot be written": {{"a", 1}},
		"has 0 values":      {{"a", Cell{Rows: 1, Cols: 1}}},
		"different fields":  {{"a", StructArray{1, 2, []Struct{{{"a", 1.0}}, {{"b", 1.0}}}}}},
	} {
		formattest.WantError(t, want, Write(io.Discard, variables), want)
	}
}
