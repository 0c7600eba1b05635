// Package grid builds a design problem from a MATPOWER case.
package grid

import (
	"context"
	"errors"

	"github.com/infostruct/infostruct/network"
)

// Load builds the model of the case in a .m or .mat file.
func Load(ctx context.Context, path string, options Options) (*network.Model, error) {
	return nil, errors.ErrUnsupported
}

// Read is Load for a case in memory. The name is for messages.
func Read(ctx context.Context, name string, data []byte, options Options) (*network.Model, error) {
	return nil, errors.ErrUnsupported
}
