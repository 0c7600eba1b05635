// Package roads builds a design problem from a road network in TNTP files.
package roads

import (
	"context"
	"errors"
	"io/fs"

	"github.com/infostruct/infostruct/network"
)

// Load builds the model of the network in a NAME_net.tntp file.
func Load(ctx context.Context, netPath string, options Options) (*network.Model, error) {
	return nil, errors.ErrUnsupported
}

// LoadFS is Load for a network in a file system such as an embedded one.
func LoadFS(ctx context.Context, files fs.FS, netPath string, options Options) (*network.Model, error) {
	return nil, errors.ErrUnsupported
}
