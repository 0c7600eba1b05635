package epanet

import (
	"cmp"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/infostruct/infostruct/internal/format/text"
)

const (
	day     = 24 * time.Hour
	halfDay = day / 2
	// mostSeconds is some thirty years. A sum of a few such times is still a time.Duration.
	mostSeconds = 1e9
)

func (p *parser) readTime(r row) {
	switch {
	case r.is(0, "DURA"):
		p.Duration = p.time(r, 1)
	case r.is(0, "PATT") && r.is(1, "TIME"):
		p.PatternStep = cmp.Or(p.time(r, 2), time.Hour)
	case r.is(0, "PATT") && r.is(1, "STAR"):
		p.PatternStart = p.time(r, 2)
	case r.is(0, "PATT"):
		p.failf(r, "PATTERN must be followed by TIMESTEP or START")
	case r.is(0, "STAR"):
		p.StartClock = p.time(r, 2) % day
	}
}

// time reads the words from k on.
func (p *parser) time(r row, k int) time.Duration {
	t, _, err := parseTime(strings.Join(r.words[min(k, len(r.words)):], " "))
	if err != nil {
		p.failf(r, "%v", err)
	}
	return t
}

// ParseTime reads a time since the start, such as 7.5, 7:30 or 90 min. With AM or PM, it
// is the first time that the clock shows that.
func (n *Network) ParseTime(spelt string) (time.Duration, error) {
	t, onClock, err := parseTime(spelt)
	if onClock {
		t = (t - n.StartClock + day) % day
	}
	return t, err
}

func parseTime(spelt string) (t time.Duration, onClock bool, err error) {
	bad := fmt.Errorf("%.40q is not a time, such as 7.5, 7:30, 7:30 PM or 90 MIN", spelt)
	upper := strings.ToUpper(strings.TrimSpace(spelt))
	digits := strings.TrimRight(upper, "ABCDEFGHIJKLMNOPQRSTUVWXYZ")
	unit := row{words: []string{upper[len(digits):]}}
	parts := strings.Split(strings.TrimSpace(digits), ":")
	seconds := 0.0
	for k, part := range parts {
		value, ok := text.ParseFloat([]byte(part))
		if !ok || value < 0 || k > 2 {
			return 0, false, bad
		}
		seconds += value * math.Pow(60, float64(2-k))
	}
	switch {
	case unit.word(0) == "", unit.is(0, "HOU"), unit.is(0, "HR"):
	case (unit.is(0, "AM") || unit.is(0, "PM")) && seconds < 13*3600:
		onClock = true
	case len(parts) > 1:
		return 0, false, bad
	case unit.is(0, "SEC"):
		seconds /= 3600
	case unit.is(0, "MIN"):
		seconds /= 60
	case unit.is(0, "DAY"):
		seconds *= 24
	default:
		return 0, false, bad
	}
	if seconds > mostSeconds {
		return 0, false, bad
	}
	t = time.Duration(math.Round(seconds)) * time.Second
	if onClock {
		t %= halfDay // 12 AM is midnight
	}
	if unit.is(0, "PM") {
		t += halfDay
	}
	return t, onClock, nil
}

// FormatTime writes a time as EPANET does, such as 31:30.
func FormatTime(t time.Duration) string {
	seconds := int(t / time.Second)
	return strings.TrimSuffix(fmt.Sprintf("%d:%02d:%02d", seconds/3600, seconds/60%60, seconds%60), ":00")
}
