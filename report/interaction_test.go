package report_test

import (
	"encoding/json"
	"encoding/xml"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/testutil/testkit"
)

// savedPictures presses each button that saves, and returns the files. Each must be well-formed SVG.
func savedPictures(t *testing.T, b *browser) []string {
	files := evaluate[[]string](t, b, `{
		const blobs = [];
		URL.createObjectURL = (blob) => (blobs.push(blob), "#");
		HTMLAnchorElement.prototype.click = () => {};
		document.querySelectorAll("[data-save]").forEach((button) => button.click());
		Promise.all(blobs.map((blob) => blob.text()));
	}`)
	for _, file := range files {
		var root struct {
			XMLName xml.Name `xml:"http://www.w3.org/2000/svg svg"`
		}
		must(t, xml.Unmarshal([]byte(file), &root))
	}
	return files
}

func (b *browser) pointAt(t *testing.T, selector string) string {
	at := evaluate[[2]float64](t, b, fmt.Sprintf("{ const r = document.querySelector(%q).getBoundingClientRect(); [r.x + r.width / 2, r.y + r.height / 2] }", selector))
	must(t, chromedp.Do(b.ctx, chromedp.MouseEvent(input.DispatchMouseEventTypeMouseMoved, at[0], at[1])))
	return strings.Join(b.texts(t, "#tip:not([hidden])"), "")
}

func testMap(t *testing.T, b *browser) {
	open[any](t, b, "", "design", "example:grid", "-k", "2", "--require", "pmu-43,link-1-3")
	if tip := b.pointAt(t, ".map .pin circle"); !strings.HasPrefix(tip, "pmu-43: sensor for area-4") {
		t.Errorf("the sensor's tip is %q", tip)
	}
	// Without the marks, the same spot must be the sensor's bus.
	evaluate[any](t, b, "document.querySelectorAll('.map [data-tip]').forEach((e) => e.removeAttribute('data-tip')); 0")
	if tip := b.pointAt(t, ".map .pin circle"); tip != "bus 43, area-4" {
		t.Errorf("under the sensor lies %q", tip)
	}
	const width = "document.querySelector('.map svg').viewBox.baseVal.width"
	whole := evaluate[float64](t, b, width)
	must(t, chromedp.Do(b.ctx, chromedp.Click(chromedp.CSS(`[data-zoom="2"]`))))
	zoomed := evaluate[float64](t, b, width)
	must(t, chromedp.Do(b.ctx, chromedp.Click(chromedp.CSS(`[data-zoom="0"]`))))
	if again := evaluate[float64](t, b, width); zoomed != whole/2 || again != whole {
		t.Errorf("the view is %v wide, then %v, then %v", whole, zoomed, again)
	}
	if files := savedPictures(t, b); len(files) != 2 || !strings.Contains(files[0], "area-4") || !strings.Contains(files[1], "Picks") {
		t.Errorf("the saved pictures are %.200q", files)
	}
}

func testLarge(t *testing.T, b *browser) {
	r := open[infostruct.Result](t, b, "", "design", testkit.Public(t, "grids/pglib_opf_case2869_pegase.m"), "-k", "3", "--method", "greedy")
	same(t, "cost", b.texts(t, "#cost"), r.Cost)
	if size := evaluate[int](t, b, "document.documentElement.outerHTML.length"); size > 3e6 {
		t.Errorf("the page has %d characters", size)
	}
}

const markup = `</script></svg>"'><script>alert(1)</script><img src=x onerror=alert(2)>&amp;%s`

func checkInert(t *testing.T, b *browser, scripts int) {
	if found := b.texts(t, "script, img"); len(found) != scripts {
		t.Errorf("the page has %d scripts and images, want %d", len(found), scripts)
	}
	savedPictures(t, b)
}

func testNames(t *testing.T, b *browser) {
	name := func(suffix string) string {
		quoted, _ := json.Marshal(markup + suffix)
		return string(quoted)
	}
	problem := fmt.Sprintf(`{"version": 1, "state": {"size": 1, "covariance": 1}, "cost": {"Q": 1, "P": 1},
		"agents": [{"name": %s, "decisions": 1}], "candidates": [{"name": %s, "to": [%[1]s], "H": [[1]], "R": 1}]}`, name("a"), name("c"))
	open[any](t, b, problem, "design", "-", "-k", "1")
	equal(t, "pick", b.column(t, "picks", 2), markup+"c")
	equal(t, "agent", b.column(t, "knowledge", 1), markup+"a")
	checkInert(t, b, 1)
}

func testNamesOnAMap(t *testing.T, b *browser) {
	areas := "bus,area\n"
	for _, bus := range []int{11, 12, 13, 14, 15, 21, 22, 23, 24, 25, 31, 32, 33, 34, 41, 42, 43, 44} {
		areas += fmt.Sprintf("%d,\"%s%d\"\n", bus, strings.ReplaceAll(markup, `"`, `""`), bus/30)
	}
	path := filepath.Join(t.TempDir(), "areas.csv")
	must(t, os.WriteFile(path, []byte(areas), 0o644))
	open[any](t, b, "", "design", "example:grid", "-k", "1", "--areas", path)
	if tip := b.pointAt(t, ".map .badge"); !strings.Contains(tip, markup) {
		t.Errorf("the tip is %q", tip)
	}
	checkInert(t, b, 2) // the second holds the map's data
}
