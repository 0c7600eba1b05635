package game

// Updates reports whether a set is evaluated by an update, for a test to assert.
func (s *Solver) Updates(set []int) bool {
	if s.updater() == nil {
		return false
	}
	_, updated := s.updater().costs(set)
	return updated
}
