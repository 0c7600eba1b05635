package text

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"pgregory.net/rapid"

	"github.com/infostruct/infostruct/internal/format/formattest"
	"github.com/infostruct/infostruct/internal/testutil/testkit"
)

func TestMain(m *testing.M) { testkit.Main(m) }

func TestDecodeReadsEveryUnicodeForm(t *testing.T) {
	encodings := []encoding.Encoding{
		unicode.UTF8, unicode.UTF8BOM,
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		unicode.UTF16(unicode.BigEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM),
		utf32.UTF32(utf32.BigEndian, utf32.UseBOM), utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM),
	}
	for _, want := range []string{"1", "1\n\n2\n", "一 Zürich,東京 😀\n1,2\n"} {
		for _, e := range encodings {
			for _, ending := range []string{"\n", "\r\n", "\r\r\n", "\r"} {
				data, _ := e.NewEncoder().Bytes([]byte(strings.ReplaceAll(want, "\n", ending)))
				got, warning, err := Decode(data)
				if string(got) != want || warning != "" || err != nil {
					t.Errorf("%v with %q: got %q, %q, %v", e, ending, got, warning, err)
				}
			}
		}
	}
}

func TestDecodeWarnsOfACodePage(t *testing.T) {
	got, warning, err := Decode([]byte("Genève\nZ\xfcrich \x80\n\x1a"))
	if string(got) != "Genève\nZürich €\n" || !strings.HasPrefix(warning, "line 2 ") || err != nil {
		t.Errorf("got %q, %q, %v", got, warning, err)
	}
}

func TestDecodeRefusesWhatIsNotText(t *testing.T) {
	for data, want := range map[string]string{
		"1,2,3,4\x00,5,6,7":     "not a text file",
		"\xff\xfe1\x002":        "middle of a character",
		"\xff\xfe\x00\xd81\x00": "no valid character at byte 2",
	} {
		_, _, err := Decode([]byte(data))
		formattest.WantError(t, strconv.Quote(data), err, want)
	}
}

func TestDecodeDoesNotCopyCleanText(t *testing.T) {
	data := []byte("Zürich\n")
	if got, _, _ := Decode(data); &got[0] != &data[0] {
		t.Error("clean text was copied")
	}
}

func TestReadFileNamesTheCause(t *testing.T) {
	dir := t.TempDir()
	if _, err := ReadFile(filepath.Join(dir, "absent")); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a missing file gave %v", err)
	}
	_, err := ReadFile(dir)
	formattest.WantError(t, "folder", err, dir+": this is a folder")
	_, err = ReadFile(os.DevNull)
	formattest.WantError(t, "device", err, "device")
	huge := filepath.Join(dir, "huge")
	if err := errors.Join(os.WriteFile(huge, nil, 0o600), os.Truncate(huge, MaxFileSize+1)); err != nil {
		t.Fatal(err)
	}
	_, err = ReadFile(huge)
	formattest.WantError(t, "huge", err, "the limit is 1 GiB")
}

var decimal = regexp.MustCompile(`^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$`)

func checkParseFloat(s string) error {
	want, err := strconv.ParseFloat(s, 64)
	valid := err == nil && decimal.MatchString(s)
	if got, ok := ParseFloat([]byte(s)); ok != valid || ok && math.Float64bits(got) != math.Float64bits(want) {
		return fmt.Errorf("%q gave %v, %v; want %v, %v", s, got, ok, want, valid)
	}
	return nil
}

func TestParseFloatAgreesWithStrconv(t *testing.T) {
	numbers := rapid.SliceOfN(rapid.StringMatching(`[-+]?[0-9]{0,11}\.?[0-9]{0,11}([eE][-+]?[0-3]?[0-9])?`), 100, 100)
	rapid.Check(t, func(t *rapid.T) {
		for _, s := range numbers.Draw(t, "numbers") {
			if err := checkParseFloat(s); err != nil {
				t.Fatal(err)
			}
		}
	})
}

func FuzzParseFloat(f *testing.F) {
	for s := range strings.SplitSeq("|-0|.|+.5|5.|1e|1e+006|1e22|1e23|9007199254740993|18446744073709551617|1e999|1e-999|"+
		"1e18446744073709551617|1e0000001|0x10|1_0|Inf|nan| 1|1 |1,5|--1", "|") {
		f.Add(s)
	}
	f.Fuzz(func(t *testing.T, s string) {
		if err := checkParseFloat(s); err != nil {
			t.Fatal(err)
		}
	})
}

func FuzzDecode(f *testing.F) {
	for _, s := range []string{"", "a\r\nb\r", "\xef\xbb\xbf1", "\xff\xfe1\x00=\xd8\x00\xde", "\x00\x00\x001", "Z\xfc"} {
		f.Add([]byte(s))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		before := bytes.Clone(data)
		got, _, _ := Decode(data)
		if !utf8.Valid(got) || bytes.ContainsAny(got, "\r\x00") || !bytes.Equal(data, before) {
			t.Fatalf("%q gave %q", before, got)
		}
	})
}

func BenchmarkDecode(b *testing.B) {
	for _, megabytes := range []int{3, 30} {
		data := bytes.Repeat([]byte("1.25,-3.5\n"), megabytes*100_000)
		b.Run(fmt.Sprint(megabytes, "MB"), func(b *testing.B) {
			b.SetBytes(int64(len(data)))
			for b.Loop() {
				if _, _, err := Decode(data); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

func BenchmarkParseFloat(b *testing.B) {
	for _, s := range []string{"-2.072118", "0.30000000000000004"} {
		b.Run(s, func(b *testing.B) {
			data := []byte(s)
			for b.Loop() {
				ParseFloat(data)
			}
		})
	}
}
