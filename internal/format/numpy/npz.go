package numpy

import (
	"archive/zip"
	"fmt"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/infostruct/infostruct/internal/format/archive"
	"github.com/infostruct/infostruct/internal/format/array"
)

// largeMember is the size from which a member's header is checked before the rest is expanded.
const largeMember = 1 << 20

// Archive is a .npz file. Its members are expanded only when asked for.
type Archive struct {
	zip     *archive.Zip
	names   []string
	members map[string]*zip.File
}

// OpenArchive reads the list of arrays in a .npz file.
func OpenArchive(data []byte) (*Archive, error) {
	z, err := archive.Open(data)
	if err != nil {
		return nil, err
	}
	a := &Archive{zip: z, members: map[string]*zip.File{}}
	for _, member := range z.Members {
		if name, ok := strings.CutSuffix(member.Name, ".npy"); ok && !strings.HasPrefix(name, "__MACOSX/") {
			a.names, a.members[name] = append(a.names, name), member
		}
	}
	return a, nil
}

// Matrix returns the named array. The name is "" for an archive's only array,
// and for the sparse matrix in one that scipy.sparse.save_npz wrote.
func (a *Archive) Matrix(name string) (mat.Matrix, error) {
	switch {
	case a.isSparse() && name == "":
		return a.sparse()
	case a.isSparse():
		return nil, fmt.Errorf("the file is one sparse matrix, which has no name; leave out the name %q", name)
	case name == "" && len(a.names) == 1:
		name = a.names[0]
	case name == "":
		return nil, fmt.Errorf("name the array to read; the file has %s", array.List(a.names))
	case a.members[name] == nil:
		name = strings.TrimSuffix(name, ".npy")
	}
	data, err := a.read(name)
	if err != nil {
		return nil, err
	}
	m, err := ParseArray(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return m, nil
}

func (a *Archive) read(name string) ([]byte, error) {
	member := a.members[name]
	if member == nil {
		return nil, fmt.Errorf("no array is named %q; the file has %s", name, array.List(a.names))
	}
	if member.UncompressedSize64 > largeMember {
		start := archive.Peek(member, 2*maxHeaderSize)
		header, err := parseHeader(start)
		if err == nil {
			err = header.checkSize(member.UncompressedSize64 - uint64(len(start)-len(header.data)))
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
	}
	return a.zip.Read(member)
}

func (a *Archive) member(name string) (npy, error) {
	data, err := a.read(name)
	if err != nil {
		return npy{}, err
	}
	return parseHeader(data)
}
