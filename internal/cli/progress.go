package cli

import (
	"fmt"
	"io"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/infostruct/infostruct"
)

func isTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb"
}

func colourWanted() bool { return os.Getenv("NO_COLOR") == "" }

// Work that ends sooner than this shows no bar.
const barDelay = 500 * time.Millisecond

// progressBar draws on a terminal, and nowhere else.
type progressBar struct {
	out     io.Writer
	enabled bool
	started time.Time
	begun   atomic.Bool // some progress has been reported

	mutex sync.Mutex
	bar   *progressbar.ProgressBar
}

func newProgressBar(out io.Writer) *progressBar {
	return &progressBar{out: out, enabled: isTerminal(out), started: time.Now()}
}

func (b *progressBar) update(p infostruct.Progress) {
	b.begun.Store(true)
	if !b.enabled || time.Since(b.started) < barDelay {
		return
	}
	b.mutex.Lock()
	defer b.mutex.Unlock()
	if b.bar == nil {
		b.bar = progressbar.NewOptions(1000, progressbar.OptionSetWriter(b.out), progressbar.OptionSetWidth(20),
			progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionSetPredictTime(false), progressbar.OptionSetElapsedTime(true))
	}
	text := p.Stage
	if p.Cost != nil {
		text += fmt.Sprintf(", best %.6g", *p.Cost)
	}
	if p.Bound != nil {
		text += fmt.Sprintf(", bound %.6g", *p.Bound)
	}
	b.bar.Describe(text)
	_ = b.bar.Set(min(999, int(1000*p.Share))) // a bar that cannot be drawn is no reason to stop
}

func (b *progressBar) clear() {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	if b.bar != nil {
		_ = b.bar.Clear()
		b.bar = nil
	}
}

// notice shows a line, on a terminal only.
func (b *progressBar) notice(line string) {
	if b.enabled {
		b.clear()
		fmt.Fprintf(b.out, "infostruct: %s\n", line)
	}
}
