package problemfile

import (
	"bytes"

	"github.com/infostruct/infostruct/internal/format/text"
)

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
