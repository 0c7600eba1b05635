package problemfile

import (
	"bytes"
	"regexp"

	"github.com/infostruct/infostruct/internal/format/text"
)

// The first statement tells a case or a network from a problem file, none of whose keys look like it.
var (
	caseStart    = regexp.MustCompile(`^(function[\s\[]|[A-Za-z][\w.]*[ \t]*=|define_constants\b|\[[\w\s,.]+\]\s*=|%\{)`)
	networkStart = regexp.MustCompile(`^<[A-Za-z][A-Za-z ]+>`)
)

// isCase reports whether data is a MATPOWER case, as MATLAB code or as a saved workspace.
func isCase(data []byte) bool {
	return bytes.HasPrefix(data, []byte("MATLAB ")) || bytes.HasPrefix(data, []byte("# Created by Octave")) ||
		caseStart.Match(firstStatement(data, "%#"))
}

// isNetwork reports whether data is in the TNTP format.
func isNetwork(data []byte) bool { return networkStart.Match(firstStatement(data, "~")) }

// firstStatement returns the start of the first line that is neither blank nor a comment.
func firstStatement(data []byte, commentMarks string) []byte {
	const head = 64 << 10
	data = data[:min(len(data), head)]
	if decoded, _, err := text.Decode(data); err == nil {
		data = decoded
	}
	for line := range bytes.Lines(data) {
		line = bytes.TrimSpace(line)
		if len(line) > 0 && (!bytes.ContainsAny(line[:1], commentMarks) || string(line) == "%{") {
			return line[:min(len(line), 200)]
		}
	}
	return nil
}
