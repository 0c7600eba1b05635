package model

import "fmt"

// Source names the way in which moments are found, for a test to assert.
func (m *Model) Source() string { return fmt.Sprintf("%T", m.moments()) }
