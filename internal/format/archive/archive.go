// Package archive reads members of zip files, within a limit on how far they expand.
package archive

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
)

const (
	// MaxExpanded is the most bytes that the compressed parts of one file may expand to.
	MaxExpanded = 1 << 30
	// MaxRatio bounds how far deflate can expand a byte, so a larger claim is false.
	MaxRatio = 1032
)

// Zip is an open archive.
type Zip struct {
	Members  []*zip.File
	size     uint64
	expanded uint64
}

// IsZip reports whether data begins as a zip file does.
func IsZip(data []byte) bool {
	return bytes.HasPrefix(data, []byte("PK\x03\x04")) || bytes.HasPrefix(data, []byte("PK\x05\x06"))
}

// Open reads the list of members.
func Open(data []byte) (*Zip, error) {
	r, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) {
		return nil, fmt.Errorf("the file is damaged or cut short (%w)", err)
	}
	return &Zip{Members: r.File, size: uint64(len(data))}, nil
}

// Read expands a member and verifies its checksum. Every call counts towards MaxExpanded.
func (z *Zip) Read(member *zip.File) ([]byte, error) {
	size := member.UncompressedSize64
	if size > MaxExpanded-z.expanded {
		return nil, fmt.Errorf("%q expands to %d bytes, which takes the file past the limit of %d GiB",
			member.Name, size, MaxExpanded>>30)
	}
	if size > MaxRatio*min(member.CompressedSize64, z.size) {
		return nil, fmt.Errorf("%q is damaged: it claims %d bytes, more than it can hold", member.Name, size)
	}
	z.expanded += size
	data := make([]byte, size)
	r, err := member.Open()
	if err == nil {
		defer r.Close()
		err = Fill(r, data)
	}
	if err != nil {
		return nil, fmt.Errorf("%q is damaged (%w)", member.Name, err)
	}
	return data, nil
}

// Peek expands at most the first n bytes of a member. Damage shows as fewer; Read names it.
func Peek(member *zip.File, n int64) []byte {
	r, err := member.Open()
	if err != nil {
		return nil
	}
	defer r.Close()
	start, _ := io.ReadAll(io.LimitReader(r, n))
	return start
}

// Fill reads exactly len(data) bytes and then the end of r, where a decompressor verifies its checksum.
func Fill(r io.Reader, data []byte) error {
	if _, err := io.ReadFull(r, data); err != nil {
		return err
	}
	switch _, err := io.ReadFull(r, make([]byte, 1)); {
	case err == nil:
		return errors.New("it expands to more than it claims")
	case !errors.Is(err, io.EOF):
		return err
	}
	return nil
}
