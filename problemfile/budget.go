package problemfile

import "fmt"

const (
	// maxImplied bounds the values that a file calls for without spelling them out.
	maxImplied = 50_000_000
	// maxMembers bounds the candidates of all families together.
	maxMembers = 1_000_000
)

// budget counts storage that a few bytes can claim: the rows of sparse matrices, vectors taken
// from files or sparse forms, and the names that a family's name stands for.
type budget struct{ implied, members int }

func (b *budget) claim(values int) error {
	b.implied += values
	if b.implied > maxImplied {
		return fmt.Errorf("sparse rows, vectors and families' names together exceed the limit of %d values", maxImplied)
	}
	return nil
}

func (b *budget) claimMembers(count int) error {
	b.members += count
	if b.members > maxMembers {
		return fmt.Errorf("%d rows take the families past the limit of %d candidates", count, maxMembers)
	}
	return nil
}
