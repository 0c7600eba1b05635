package cli_test

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/infostruct/infostruct/internal/testutil/testkit"
)

// leftOut are the topics of expected.json that are not run here.
var leftOut = []string{"large"}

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

func TestReferenceCases(t *testing.T) {
	t.Parallel()
	var cases []struct {
		Topic, Args string
		Expect      any
		Refusal     []string
	}
	must(t, json.Unmarshal([]byte(read(t, testkit.Case("expected.json"))), &cases))
	for _, c := range cases {
		if slices.Contains(leftOut, c.Topic) {
			continue
		}
		t.Run(c.Topic+"/"+strings.ReplaceAll(c.Args, "/", " "), func(t *testing.T) {
			t.Parallel()
			args := strings.Fields(c.Args)
			for i, arg := range args {
				if name, ok := strings.CutPrefix(arg, "cases/"); ok {
					args[i] = testkit.Case(name)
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
