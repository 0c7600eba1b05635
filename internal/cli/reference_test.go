package cli_test

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/infostruct/infostruct/internal/testutil/testkit"
)

// slow matches the cases that take many seconds, and are left out.
var slow = regexp.MustCompile(`^(large|bounds) |^(ac|cover) .*case\d{4}|^field .*traffic`)

func near(got, want, tolerance float64) bool {
	return math.Abs(got-want) <= tolerance*math.Abs(want)+1e-14
}

// differences lists where got departs from want. It may have more fields.
func differences(place string, got, want any) (found []string) {
	differs := []string{fmt.Sprintf("%s is %v, want %v", place, got, want)}
	switch want := want.(type) {
	case map[string]any:
		if limits, ok := want["between"].([]any); ok {
			if v, ok := got.(float64); !ok || v < limits[0].(float64) || v > limits[1].(float64) {
				return differs
			}
			return nil
		}
		if set, ok := want["set"].([]any); ok {
			items, _ := got.([]any)
			if len(items) != len(set) || slices.ContainsFunc(set, func(item any) bool { return !slices.Contains(items, item) }) {
				return differs
			}
			return nil
		}
		fields, _ := got.(map[string]any)
		for key, value := range want {
			found = append(found, differences(place+"."+key, fields[key], value)...)
		}
	case []any:
		items, _ := got.([]any)
		if len(items) != len(want) {
			return differs
		}
		for i := range want {
			found = append(found, differences(fmt.Sprintf("%s[%d]", place, i), items[i], want[i])...)
		}
	case float64:
		if v, ok := got.(float64); !ok || !near(v, want, 1e-6) {
			return differs
		}
	default:
		if got != want {
			return differs
		}
	}
	return found
}

type referenceCase struct {
	Topic, Args string
	Expect      any
	Refusal     []string
}

var publicPath = regexp.MustCompile(`\.\./public/([^"]+)`)

// casePath gives the path of a case, or of a copy that finds the public data where it is here.
func casePath(t *testing.T, name string) string {
	data, _ := os.ReadFile(testkit.Case(name)) // a case may be about a missing file
	found := publicPath.FindStringSubmatch(string(data))
	if found == nil {
		return testkit.Case(name)
	}
	path := filepath.Join(t.TempDir(), name)
	write(t, path, strings.Replace(string(data), found[0], filepath.ToSlash(testkit.Public(t, found[1])), 1))
	return path
}

func TestReferenceCases(t *testing.T) {
	t.Parallel()
	var cases, more []referenceCase
	must(t, json.Unmarshal([]byte(read(t, testkit.Case("expected.json"))), &cases))
	must(t, json.Unmarshal([]byte(read(t, testkit.Case("expected-more.json"))), &more))
	for _, c := range append(cases, more...) {
		if slow.MatchString(c.Topic + " " + c.Args) {
			continue
		}
		t.Run(c.Topic+"/"+strings.ReplaceAll(c.Args, "/", " "), func(t *testing.T) {
			t.Parallel()
			args := strings.Fields(c.Args)
			for i, arg := range args {
				if name, ok := strings.CutPrefix(arg, "cases/"); ok {
					args[i] = casePath(t, name)
				} else if name, ok := strings.CutPrefix(arg, "public/"); ok {
					args[i] = testkit.Public(t, name)
				}
			}
			if args[0] == "study" {
				args = append(args, "--methods", "greedy") // the case expects nothing of the others, which take most of the time
			}
			if c.Refusal == nil {
				for _, difference := range differences("result", runJSON[any](t, "", args...), c.Expect) {
					t.Error(difference)
				}
				return
			}
			got := run(t, "", append(args, "--json")...)
			message := strings.ReplaceAll(got.stderr, args[1], "") // the path must not supply a word
			if got.status != 2 || got.stdout != "" || slices.ContainsFunc(c.Refusal, func(word string) bool { return !strings.Contains(message, word) }) {
				t.Errorf("got %+v, want a refusal with %q", got, c.Refusal)
			}
		})
	}
}
