package cluster

// What the tests need in order to start workers that misbehave, and to forge messages.
type (
	TaskFunc = taskFunc
	Report   = report
)

var (
	WorkAs      = work
	ThisVersion = thisVersion
	Digest      = digest
)
