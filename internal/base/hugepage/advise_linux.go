package hugepage

import "syscall"

// advise is only a hint, so a refusal does not matter.
func advise(memory []byte) { _ = syscall.Madvise(memory, syscall.MADV_HUGEPAGE) }
