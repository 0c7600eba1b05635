package matpower

import (
	"bytes"
	"errors"
	"path/filepath"
	"strings"
)

func isMatFile(name string, data []byte) bool {
	return strings.EqualFold(filepath.Ext(name), ".mat") || bytes.HasPrefix(data, []byte("MATLAB "))
}

func parseMatFile([]byte) (*Case, error) { return nil, errors.New("a .mat case cannot be read yet") }
