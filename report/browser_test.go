package report_test

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	"github.com/infostruct/infostruct/internal/cli"
)

// browser is a tab in headless Chromium that notes every console message, dialog and request.
type browser struct {
	ctx context.Context

	mutex      sync.Mutex
	complaints []string
	requests   []string
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newBrowser(t *testing.T) *browser {
	path, err := exec.LookPath("chromium")
	if err != nil {
		t.Skip("skipped: chromium is not on the PATH")
	}
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(path), chromedp.Flag("no-sandbox", os.Geteuid() == 0))
	for _, flag := range []string{"disable-background-networking", "disable-component-update", "disable-sync", "disable-quic", "no-first-run"} {
		options = append(options, chromedp.Flag(flag, true))
	}
	ctx, stop := context.WithTimeout(context.Background(), 5*time.Minute)
	ctx, quit := chromedp.NewExecAllocator(ctx, options...)
	ctx, closeTab := chromedp.NewContext(ctx)
	t.Cleanup(func() { closeTab(); quit(); stop() })
	b := &browser{ctx: ctx}
	must(t, chromedp.Listen(ctx, func(event any) {
		b.mutex.Lock()
		defer b.mutex.Unlock()
		switch event := event.(type) {
		case *runtime.EventConsoleAPICalled, *runtime.EventExceptionThrown, *log.EventEntryAdded, *page.EventJavascriptDialogOpening:
			text, _ := json.Marshal(event)
			b.complaints = append(b.complaints, string(text))
		case *network.EventRequestWillBeSent:
			if !strings.HasPrefix(event.Request.URL, "data:") {
				b.requests = append(b.requests, event.Request.URL)
			}
		}
	}))
	return b
}

// command runs infostruct and returns its JSON.
func command[T any](t *testing.T, stdin string, args ...string) (result T) {
	t.Helper()
	var stdout, stderr bytes.Buffer
	if status := cli.Run(t.Context(), append(args, "--json"), strings.NewReader(stdin), &stdout, &stderr); status != 0 {
		t.Fatalf("%v: exit status %d: %s", args, status, &stderr)
	}
	must(t, json.Unmarshal(stdout.Bytes(), &result))
	return result
}

// open runs infostruct and shows its page. When the test ends, the page must have fitted a phone,
// logged nothing, and asked for nothing but itself.
func open[T any](t *testing.T, b *browser, stdin string, args ...string) T {
	t.Helper()
	path := filepath.Join(t.TempDir(), "page.html")
	result := command[T](t, stdin, append(args, "--report", path)...)
	must(t, chromedp.Do(b.ctx, chromedp.EmulateViewport(1000, 1400), chromedp.Navigate("file://"+path)))
	t.Cleanup(func() {
		must(t, chromedp.Do(b.ctx, chromedp.EmulateViewport(360, 800)))
		if evaluate[bool](t, b, "document.documentElement.scrollWidth > innerWidth") {
			t.Error("the page is wider than a phone")
		}
		if text := evaluate[string](t, b, "document.querySelector('main').innerHTML"); strings.Contains(text, "NaN") || strings.Contains(text, "%!") || strings.Contains(text, "Zgotmpl") {
			t.Error("the page holds a NaN or a failed format")
		}
		b.mutex.Lock()
		defer b.mutex.Unlock()
		if len(b.complaints) > 0 || len(b.requests) != 1 || b.requests[0] != "file://"+path {
			t.Errorf("the console has %q, and the requests were %q", b.complaints, b.requests)
		}
		b.complaints, b.requests = nil, nil
	})
	return result
}

func evaluate[T any](t *testing.T, b *browser, script string) T {
	t.Helper()
	value, err := chromedp.Run(b.ctx, chromedp.Evaluate[T](script, chromedp.EvalAwaitPromise))
	must(t, err)
	return value
}

func (b *browser) texts(t *testing.T, selector string) []string {
	t.Helper()
	return evaluate[[]string](t, b, fmt.Sprintf("[...document.querySelectorAll(%q)].map(e => e.textContent)", selector))
}

// column gives the text of a table's column, counted from 1.
func (b *browser) column(t *testing.T, table string, column int) []string {
	t.Helper()
	return b.texts(t, fmt.Sprintf("#%s td:nth-child(%d) .text", table, column))
}
