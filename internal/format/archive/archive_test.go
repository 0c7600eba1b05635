package archive

import (
	"archive/zip"
	"bytes"
	"errors"
	"hash/crc32"
	"testing"

	"github.com/infostruct/infostruct/internal/format/formattest"
)

// read stores "abcd" under a header that may lie, and reads it back.
func read(t *testing.T, size uint64, checksum uint32) ([]byte, error) {
	var file bytes.Buffer
	z := zip.NewWriter(&file)
	w, err := z.CreateRaw(&zip.FileHeader{Name: "a", CompressedSize64: 4, UncompressedSize64: size, CRC32: checksum})
	if err != nil {
		t.Fatal(err)
	}
	_, err = w.Write([]byte("abcd"))
	if err := errors.Join(err, z.Close()); err != nil {
		t.Fatal(err)
	}
	opened, err := Open(file.Bytes())
	if err != nil {
		t.Fatal(err)
	}
	return opened.Read(opened.Members[0])
}

func TestReadTrustsNoHeader(t *testing.T) {
	checksum := crc32.ChecksumIEEE([]byte("abcd"))
	if data, err := read(t, 4, checksum); string(data) != "abcd" || err != nil {
		t.Errorf("read %q, %v", data, err)
	}
	_, err := read(t, 4, checksum+1)
	formattest.WantError(t, "wrong checksum", err, "checksum")
	for size, want := range map[uint64]string{2: "damaged", 9: "damaged", 1 << 29: "more than it can hold", 1 << 40: "past the limit"} {
		formattest.WantCheap(t, want, func() {
			_, err := read(t, size, checksum)
			formattest.WantError(t, "wrong size", err, want)
		})
	}
}
