package matfile

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"errors"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/infostruct/infostruct/internal/format/archive"
	"github.com/infostruct/infostruct/internal/format/formattest"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
)

func parse(t testing.TB, data []byte) Struct {
	t.Helper()
	variables, err := Parse(data)
	if err != nil {
		t.Fatal(err)
	}
	return variables
}

func fixture(t testing.TB, name string) []byte {
	return formattest.ReadFile(t, "testdata/"+name+".mat")
}

func wantText(t *testing.T, s Struct, texts map[string]string) {
	t.Helper()
	for path, want := range texts {
		if got, err := s.Text(path); got != want || err != nil {
			t.Errorf("%s is %q, %v; want %q", path, got, err, want)
		}
	}
}

func wantMatrices(t *testing.T, s Struct, matrices map[string]string) {
	t.Helper()
	for path, want := range matrices {
		m, err := s.Matrix(path)
		formattest.WantMatrix(t, path, m, err, want)
	}
}

func TestFilesFromOctaveAndSciPy(t *testing.T) {
	for _, name := range []string{"octave-v6", "octave-v7", "octave-text", "scipy"} {
		t.Run(name, func(t *testing.T) {
			s := parse(t, fixture(t, name))
			wantMatrices(t, s, map[string]string{
				"A": "1 2 3; 4 5.5 -6", "small": "1 -2; 3 4", "S": "0 5 0 0; 0 0 0 0; 0 0 -6 0", "mask": "1 0 1", "sys.inner.y": "2",
			})
			wantText(t, s, map[string]string{"place": "Zürich 東京"})
			m, _ := s.Matrix("S")
			if _, ok := m.(*sparse.Matrix); !ok {
				t.Errorf("S is a %T", m)
			}
			if name != "scipy" {
				checkOctaveVariables(t, s)
			}
		})
	}
}

func checkOctaveVariables(t *testing.T, s Struct) {
	wantMatrices(t, s, map[string]string{
		"large": "1.099511627776e+12", "one": "0.10000000149011612 2", "flags": "1 0", "yes": "1", "empty": "",
		"steps": "0 0.1 0.2 0.3", "down": "3 2 1", "D": "2 0; 0 2", "order": "0 0 1; 1 0 0; 0 1 0", "gap": "1 NaN +Inf",
		"pages(:, :, 2)": "7 9 11; 8 10 12", "H{2}": "1 2", "H{2,2}{1}": "7", "s(2).A": "3 4", "sys(1).X": "1 2 3; 4 5.5 -6",
	})
	table, err := s.RealEntries("z")
	formattest.WantMatrix(t, "the real entries of z", table, err, "NaN 2")
	if !IsNotReal(table.At(0, 0)) || IsNotReal(math.NaN()) {
		t.Error("a complex entry cannot be told from a NaN")
	}
	wantText(t, s, map[string]string{"H{1,2}": "x", "names": "abc\ndef", "nothing": "", "tricky": "a\n# name: A\nb"})
	for path, want := range map[string]string{
		"z": "z is complex", "place": "not a matrix but text", "a": `no variable is named "a"; the file has "A", "D"`,
		"sys.Y": `sys has no field "Y"; it has "X", "inner"`, "sys": `a struct with the fields "X"`, "H": "H{1}",
		"H{5}": "H is a 2 × 2 cell array", "H{0}": "there is no H{0}", "H{3,1}": "there is no", "s.A": "s(1)",
		"pages": "pages(:,:,1)", "pages(:,:,3)": "there is no", "A(1)": "A is a 2 × 3 matrix", "H{": "is not a name", "": "is not a name",
	} {
		_, err := s.Matrix(path)
		formattest.WantError(t, path, err, want)
	}
}

// Each value lies before a marker in a cell, so one that is passed over wrongly puts something else in its place.
func TestEveryTypeThatOctaveSaves(t *testing.T) {
	s := parse(t, fixture(t, "octave-types"))
	if got := strings.Join(s.Names(), " "); got != "numbers others shared" {
		t.Fatalf("the variables are %s", got)
	}
	wantMatrices(t, s, map[string]string{"shared": "5"})
	wantText(t, s, map[string]string{"others.returns{1}": strings.Repeat("\r\n", 20), "others.latin{1}": "éééééé\né"})
	for group, count := range map[string]int{"numbers": 36, "others": 29} {
		kinds, err := lookupAs[Struct](s, group, "a struct")
		if err != nil || len(kinds) != count {
			t.Fatalf("%s has %d fields: %v", group, len(kinds), err)
		}
		for _, kind := range kinds.Names() {
			wantMatrices(t, kinds, map[string]string{kind + "{2}": "42"})
			if plain, err := kinds.Matrix(kind + "{3}"); group == "numbers" && err == nil {
				wantMatrices(t, kinds, map[string]string{kind + "{1}": formattest.Show(plain)})
			} else if m, err := kinds.Matrix(kind + "{1}"); group == "numbers" || err == nil {
				t.Errorf("%s.%s was read as %v", group, kind, m)
			}
		}
	}
}

func TestOctaveTextAfterAnEditor(t *testing.T) {
	const saved = "# name: A\n# type: novel\n7\n\n\n# name: X\n# type: scalar\n1\n"
	for _, file := range []string{saved, "\ufeff" + saved, strings.ReplaceAll(saved, "\n", "\r\n")} {
		wantMatrices(t, parse(t, []byte(file)), map[string]string{"X": "1"})
	}
}

// bigEndian builds a file from 32-bit words, to stand for what other machines and damaged disks give.
func bigEndian(words ...uint32) []byte {
	data := []byte("MATLAB 5.0" + strings.Repeat(" ", 114) + "\x01\x00MI")
	for _, word := range words {
		data = binary.BigEndian.AppendUint32(data, word)
	}
	return data
}

// arrayWords is an array named X.
func arrayWords(class, rows, cols uint32, contents ...uint32) []uint32 {
	return append([]uint32{
		miMatrix, uint32(40 + 4*len(contents)), miUint32, 8, class, 0, miInt32, 8, rows, cols, 1<<16 | miInt8, 'X' << 24,
	}, contents...)
}

func TestBigEndianAndNarrowStorage(t *testing.T) {
	s := parse(t, bigEndian(arrayWords(mxDouble, 2, 2, miInt16, 8, 0x0001FFFE, 0x01000004)...))
	wantMatrices(t, s, map[string]string{"X": "1 256; -2 4"})
}

// compressed is a file with one variable that claims a size, followed by some bytes that may not be part of it.
func compressed(t testing.TB, claim uint32, padding int) []byte {
	words := arrayWords(mxDouble, 1, 1000, make([]uint32, 200)...)
	words[1] = claim
	var packed bytes.Buffer
	z := zlib.NewWriter(&packed)
	_, err := z.Write(bigEndian(words...)[headerSize:])
	if err := errors.Join(err, z.Close()); err != nil {
		t.Fatal(err)
	}
	packed.Write(make([]byte, padding))
	return append(bigEndian(miCompressed, uint32(packed.Len())), packed.Bytes()...)
}

func damagedFiles(t testing.TB) map[string][]byte {
	deep := arrayWords(mxCell, 0, 0)
	for range MaxDepth {
		deep = arrayWords(mxCell, 1, 1, deep...)
	}
	flipped := fixture(t, "octave-v7")
	flipped[len(flipped)-1] ^= 1
	const octave = "# name: X\n# type: "
	return map[string][]byte{
		"-v7":                      []byte(strings.Repeat(" ", 124) + "\x00\x02IM"),
		"Octave's own binary":      []byte("Octave-1-L"),
		"not a .mat file":          []byte("hello"),
		"cut short":                fixture(t, "octave-v6")[:300],
		"checksum":                 flipped,
		"more than it claims":      compressed(t, 48, 0),
		"the file is damaged":      compressed(t, 1<<29, 0),
		"nested past the limit":    bigEndian(deep...),
		`"X": the file is damaged`: bigEndian(arrayWords(mxDouble, 9000, 9000, miDouble, 0)...),
		"damaged or cut":           bigEndian(arrayWords(mxCell, 9000, 9000)...),
		"X is refused: a dense":    bigEndian(arrayWords(mxDouble, 1e6, 1e6)...),
		"limit of 10000000 rows":   bigEndian(arrayWords(mxSparse, 2e9, 1)...),
		"fields and cells":         bigEndian(arrayWords(mxStruct, 9000, 9000, 4<<16|miInt32, 1, miInt8, 0)...),
		"X is an object":           bigEndian(arrayWords(3, 1, 1)...),
		"line 4: 81000000 numbers": []byte(octave + "matrix\n# rows: 9000\n# columns: 9000\n1"),
		`line 5: expected number 2 of 2 but found "x"`: []byte(octave + "matrix\n# rows: 1\n# columns: 2\n1 x\n"),
		`line 4: expected "# name:"`:                   []byte(octave + "scalar\n1\n2\n"),
		`"novel" cannot be read or passed over`:        []byte(octave + "novel\n" + octave + "scalar\n1\n"),
		"range is endless":                             []byte(octave + "range\n1 1e12 1"),
		"entry (3, 1) is outside":                      []byte(octave + "sparse matrix\n# nnz: 1\n# rows: 2\n# columns: 2\n3 1 1"),
		"past the limit of 64":                         []byte(strings.Repeat(octave+"cell\n# rows: 1\n# columns: 1\n", 100)),
	}
}

func TestDamagedFilesAreRefusedCheaply(t *testing.T) {
	files := damagedFiles(t)
	files["past the limit of 1 GiB"] = compressed(t, archive.MaxExpanded+1, 2<<20)
	files["more than its shape needs"] = compressed(t, 1<<29, 1<<20)
	for want, data := range files {
		formattest.WantCheap(t, want, func() {
			s, err := Parse(data)
			if err == nil {
				_, err = s.Matrix("X")
			}
			formattest.WantError(t, want, err, want)
		})
	}
}

func checkValue(t *testing.T, v Value) {
	switch v := v.(type) {
	case mat.Matrix:
		formattest.WantSound(t, v)
	case Pages:
		if v.Count > 0 {
			formattest.WantSound(t, v.Page(v.Count-1))
		}
	case Struct:
		for _, field := range v {
			checkValue(t, field.Value)
		}
	case Cell:
		for i := range v.Rows * v.Cols {
			checkValue(t, v.Values[i])
		}
	case StructArray:
		for i := range v.Rows * v.Cols {
			checkValue(t, v.Elements[i])
		}
	case Complex:
		formattest.WantSound(t, v.Entries)
	case string, Unsupported:
	default:
		t.Fatalf("a value is a %T", v)
	}
}

func checkFile(t *testing.T, data []byte, path string) {
	if s, err := Parse(data); err == nil {
		checkValue(t, s)
		if v, err := s.Lookup(path); err == nil {
			checkValue(t, v)
		}
	}
}

func FuzzBinary(f *testing.F) {
	for _, data := range damagedFiles(f) {
		f.Add(data, "X")
	}
	f.Add(fixture(f, "scipy"), "sys.inner.y")
	// One variable to a seed keeps the inputs short.
	file := fixture(f, "octave-v6")
	for rest := file[headerSize:]; len(rest) > 0; {
		size := tagSize + little.Uint32(rest[4:])
		f.Add(append(bytes.Clone(file[:headerSize]), rest[:size]...), "H{2,2}{1}")
		rest = rest[size:]
	}
	f.Fuzz(checkFile)
}

func FuzzOctaveText(f *testing.F) {
	f.Add(fixture(f, "octave-text"), "s(2).A")
	f.Add([]byte("# name: s\n# type: struct\n# ndims: 2\n1 1\n# length: 1\n# name: A\n# type: cell\n# rows: 1\n# columns: 1\n"+
		"# name: <cell-element>\n# type: scalar\n1\n"), "s(1).A")
	for variable := range bytes.SplitSeq(fixture(f, "octave-text"), []byte("\n\n\n")) {
		f.Add(variable, "pages(:,:,2)")
	}
	f.Fuzz(checkFile)
}
