package problemfile

import (
	"errors"

	"github.com/infostruct/infostruct"
)

type sources struct{}

func (d *decoder) fileMatrix(source sourceSpec) (infostruct.Matrix, error) {
	return nil, errors.New("matrix files cannot be read yet")
}

func (d *decoder) fileNames(source sourceSpec) ([]string, error) {
	return nil, errors.New("tables cannot be read yet")
}
