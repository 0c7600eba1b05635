package engine

import "fmt"

// Path names the engine's solver, for a test to assert.
func (e *Engine) Path() string { return fmt.Sprintf("%T", e.solver) }
