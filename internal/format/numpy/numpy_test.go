package numpy

import (
	"archive/zip"
	"bytes"
	"slices"
	"strings"
	"testing"

	"codeberg.org/sbinet/npyio"
	"gonum.org/v1/gonum/mat"

	"github.com/infostruct/infostruct/internal/format/formattest"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
)

var sparseForms = []string{"csr", "csc", "coo", "dia", "bsr", "coords"}

func openBytes(t testing.TB, data []byte) *Archive {
	a, err := OpenArchive(data)
	if err != nil {
		t.Fatal(err)
	}
	return a
}

func fixture(t testing.TB, name string) *Archive {
	return openBytes(t, formattest.ReadFile(t, "testdata/"+name+".npz"))
}

func TestEveryRealType(t *testing.T) {
	a := fixture(t, "types")
	if len(a.names) != 14 {
		t.Fatalf("the fixture has %v", a.names)
	}
	for _, name := range a.names {
		m, err := a.Matrix(name)
		formattest.WantMatrix(t, name, m, err, "1 2 3; 4 5 100")
	}
}

func TestOtherArrays(t *testing.T) {
	a := fixture(t, "others")
	for name, want := range map[string]string{
		"scalar": "2.5", "vector.npy": "-1 -2", "flags": "1; 0", "half": "-0.333251953125 5.960464477539063e-08", "empty": "",
	} {
		m, err := a.Matrix(name)
		formattest.WantMatrix(t, name, m, err, want)
	}
	for name, want := range map[string]string{
		"complex": "is complex", "objects": "pickled", "text": "holds text", "records": "holds records", "dates": "M8",
		"cube": "3 dimensions", "": `name the array to read; the file has "scalar"`, "X": `named "X"; the file has "scalar", "vector"`,
	} {
		_, err := a.Matrix(name)
		formattest.WantError(t, name, err, want)
	}
}

func TestSparseArchivesStaySparse(t *testing.T) {
	for _, form := range sparseForms {
		m, err := fixture(t, form).Matrix("")
		formattest.WantMatrix(t, form, m, err, "1 0 0 2 0 0; 0 3 0 0 0 0; 4 0 0 0 0 5; 0 0 -6.5 0 0 0")
		if s, ok := m.(*sparse.Matrix); !ok || len(s.Value) != 6 {
			t.Errorf("%s gave %v", form, m)
		}
	}
	_, err := fixture(t, "csr").Matrix("data")
	formattest.WantError(t, "a part", err, "leave out the name")
}

func TestRepeatedBooleanEntryIsOne(t *testing.T) {
	m, err := fixture(t, "boolean").Matrix("")
	formattest.WantMatrix(t, "boolean", m, err, "0 1")
}

func TestDamagedSparseArchives(t *testing.T) {
	for _, c := range []struct {
		shape, start, index []float64
		want                string
	}{
		{[]float64{2, 2}, []float64{0, 1, 2}, []float64{0, 2}, "outside its shape"},
		{[]float64{2, 2}, []float64{0, 2, 1}, []float64{0, 1}, "do not increase"},
		{[]float64{2, 2}, []float64{0, 1, 3}, []float64{0, 1}, "more entries"},
		{[]float64{3, 2}, []float64{0, 1, 2}, []float64{0, 1}, "do not fit"},
		{[]float64{1e9, 2}, []float64{0, 1, 2}, []float64{0, 1}, "past the limit"},
	} {
		var file bytes.Buffer
		if err := Write(&file, []Array{
			{"format", "csr"}, {"shape", c.shape}, {"indptr", c.start}, {"indices", c.index}, {"data", []float64{1, 2}},
		}); err != nil {
			t.Fatal(err)
		}
		_, err := openBytes(t, file.Bytes()).Matrix("")
		formattest.WantError(t, c.want, err, c.want)
	}
}

func damagedArrays() map[string]string {
	one := string(appendFloats(encodeHeader("<f8", "1,"), 1))
	return map[string]string{
		"\x80\x04pickle":                                      "not a .npy array",
		magic + "\x02\x00\xff\xff\xff\xff{}":                  "header is damaged",
		magic + "\x01\x00\x02\x00{}":                          "header is damaged",
		string(encodeHeader("<f8", "-1,")):                    "header is damaged",
		string(encodeHeader("<f8", "9000, 9000")):             "cut short",
		string(encodeHeader("<f8", "4294967296, 4294967296")): "past the limit",
		string(encodeHeader("<f16", "0,")):                    "astype(float)",
		one + one:                                             "several arrays",
		one + "12345678":                                      "damaged",
	}
}

func TestDamagedArraysAreRefusedCheaply(t *testing.T) {
	for data, want := range damagedArrays() {
		formattest.WantCheap(t, want, func() {
			_, err := ParseArray([]byte(data))
			formattest.WantError(t, want, err, want)
		})
	}
}

func TestLargeMembersAreCheckedBeforeExpanding(t *testing.T) {
	const size = 8 << 20
	var file bytes.Buffer
	z := zip.NewWriter(&file)
	for name, shape := range map[string]string{"fits": "1024, 1024", "endless": "1,"} {
		w, err := z.Create(name + ".npy")
		if err == nil {
			_, err = w.Write(append(encodeHeader("<f8", shape), make([]byte, size)...))
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	if err := z.Close(); err != nil {
		t.Fatal(err)
	}
	a := openBytes(t, file.Bytes())
	if _, err := a.Matrix("fits"); err != nil {
		t.Error(err)
	}
	formattest.WantCheap(t, "endless", func() {
		_, err := a.Matrix("endless")
		formattest.WantError(t, "endless", err, "needs 8 bytes")
	})
}

func TestWriteIsReadByAnotherLibrary(t *testing.T) {
	gain, names, vector := dense.Of(2, 3, []float64{1, 2, 3, 4, 5, 6}).ColRange(1, 3), []string{"Zürich 😀", "", "a"}, []float64{0.1, 2}
	var file bytes.Buffer
	if err := Write(&file, []Array{{"gain", gain}, {"names", names}, {"vector", vector}}); err != nil {
		t.Fatal(err)
	}
	var (
		gotGain   mat.Dense
		gotNames  []string
		gotVector []float64
	)
	for name, into := range map[string]any{"gain": &gotGain, "names": &gotNames, "vector": &gotVector} {
		data, err := openBytes(t, file.Bytes()).read(name)
		if err == nil {
			err = npyio.Read(bytes.NewReader(data), into)
		}
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
	}
	for i, name := range gotNames {
		gotNames[i] = strings.TrimRight(name, "\x00")
	}
	if !mat.Equal(&gotGain, gain) || !slices.Equal(gotNames, names) || !slices.Equal(gotVector, vector) {
		t.Errorf("read %v, %q, %v", gotGain, gotNames, gotVector)
	}
	formattest.WantError(t, "path", Write(&file, []Array{{"../a", 1.0}}), "cannot name")
	formattest.WantError(t, "type", Write(&file, []Array{{"a", 1}}), "cannot be written")
}

func FuzzArray(f *testing.F) {
	for data := range damagedArrays() {
		f.Add([]byte(data))
	}
	for _, a := range []*Archive{fixture(f, "types"), fixture(f, "others")} {
		for _, name := range a.names {
			data, _ := a.read(name)
			f.Add(data)
		}
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if m, err := ParseArray(data); err == nil {
			formattest.WantSound(t, m)
		}
	})
}

// FuzzSparse changes the members rather than the archive, whose checksums would stop nearly every change.
func FuzzSparse(f *testing.F) {
	for _, form := range sparseForms {
		a := fixture(f, form)
		var members [5][]byte
		for i, name := range a.names {
			members[i], _ = a.read(name)
		}
		f.Add(strings.Join(a.names, " "), members[0], members[1], members[2], members[3], members[4])
	}
	f.Fuzz(func(t *testing.T, names string, a, b, c, d, e []byte) {
		var file bytes.Buffer
		z := zip.NewWriter(&file)
		for i, name := range strings.SplitN(names, " ", 5) {
			w, err := z.CreateHeader(&zip.FileHeader{Name: name[:min(len(name), 20)] + ".npy"})
			if err == nil {
				_, err = w.Write([][]byte{a, b, c, d, e}[i])
			}
			if err != nil {
				t.Fatal(err)
			}
		}
		if err := z.Close(); err != nil {
			t.Fatal(err)
		}
		if m, err := openBytes(t, file.Bytes()).Matrix(""); err == nil {
			formattest.WantSound(t, m)
		}
	})
}
