package problemfile

import (
	"cmp"
	"context"
	"encoding/csv"
	"fmt"
	"maps"
	"net/url"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/infostruct/infostruct/internal/format/document"
)

// Options override the settings of a file's model. An empty field overrides nothing.
// A setting that the model lacks is an error.
type Options struct {
	Goal     string // one of the model's goals, such as balance or estimate
	Areas    string // a count, or the path of a table of areas
	Attacker string // cut, jam or both
	Threads  int    // zero means every core

	others string // encoded as a URL's query, which keeps Options comparable
}

// With returns the options with one more of the Settings that Models lists. The value is spelt as in a file,
// but a list is a line of CSV.
func (o Options) With(name, value string) Options {
	others, _ := url.ParseQuery(o.others) // only Encode has written it
	others.Set(name, value)
	o.others = others.Encode()
	return o
}

// overrides returns the settings that have a value.
func (o Options) overrides() map[string]string {
	given := map[string]string{"goal": o.Goal, "areas": o.Areas, "attacker": o.Attacker}
	others, _ := url.ParseQuery(o.others) // only Encode has written it
	for name := range others {
		given[name] = others.Get(name)
	}
	maps.DeleteFunc(given, func(_, value string) bool { return value == "" })
	return given
}

// Setting is a key of a model's section that Options may override. The command has a flag of that name.
type Setting struct {
	Name      string
	Help      string   // a phrase in lower case
	Values    []string // the words that it takes, if any
	TakesFile bool     // it takes a path, besides any Values
	Switch    bool     // it is true or false

	key string // where that is not the Name; dots lead into a mapping
}

// The settings that several models share. A section with the keys areas (a count) and area_file
// takes either under areas, and one with an attacker takes the action alone.
var (
	areasSetting = Setting{
		Name: "areas", Help: "a number of areas, or a table that gives each place its area", TakesFile: true,
	}
	attackerSetting = Setting{
		Name: "attacker", Help: `add a team "attacker" that may cut, jam or both`,
		Values: []string{"cut", "jam", "both"}, key: "attacker.action",
	}
)

// goalSetting offers a model's goals, of which the first is the default.
func goalSetting(goals ...string) Setting {
	return Setting{Name: "goal", Help: strings.Join(goals, " or "), Values: goals}
}

// override applies the options to a section. Model and section are nil for an explicit problem.
func (f *File) override(ctx context.Context, m *Model, s section, options Options) error {
	d := &decoder{ctx: ctx, file: f, dir: "."}
	given := options.overrides()
	for _, name := range slices.Sorted(maps.Keys(given)) {
		setting, known := m.setting(name)
		if !known {
			return misplacedSetting(name)
		}
		if err := setting.apply(d, reflect.ValueOf(s).Elem(), given[name]); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
	}
	return nil
}

func (m *Model) setting(name string) (Setting, bool) {
	if m != nil {
		for _, setting := range m.Settings {
			if setting.Name == name {
				return setting, true
			}
		}
	}
	return Setting{}, false
}

func misplacedSetting(name string) error {
	var takers []string
	for _, m := range models {
		if _, takes := m.setting(name); takes {
			takers = append(takers, m.Key)
		}
	}
	if takers == nil {
		return fmt.Errorf("there is no setting %q", name)
	}
	return fmt.Errorf("the setting %s is not for this kind of file, but for: %s", name, strings.Join(takers, ", "))
}

// apply sets the key as the decoder would, except that a path stays as it was typed.
func (s Setting) apply(d *decoder, section reflect.Value, value string) error {
	if s.Name == "areas" && hasKey(section.Type(), "area_file") {
		return setAreas(section, value)
	}
	target := section
	for key := range strings.SplitSeq(cmp.Or(s.key, s.Name), ".") {
		if target.Kind() == reflect.Pointer && target.IsNil() {
			target.Set(reflect.New(target.Type().Elem()))
		}
		target = valueAt(reflect.Indirect(target), key)
	}
	target.SetZero()
	if s.TakesFile && target.Kind() == reflect.String {
		target.SetString(value)
		return nil
	}
	node := document.Node{Kind: document.Quoted, Text: value}
	if target.Kind() == reflect.Slice {
		line := csv.NewReader(strings.NewReader(value))
		line.LazyQuotes, line.TrimLeadingSpace = true, true
		items, err := line.Read()
		if err != nil {
			return fmt.Errorf("expected a list with commas, not %q", value)
		}
		node = document.Node{Kind: document.List}
		for _, item := range items {
			node.Items = append(node.Items, document.Node{Kind: document.Quoted, Text: strings.TrimSpace(item)})
		}
	}
	return d.value(target, &node)
}

func setAreas(section reflect.Value, value string) error {
	areas, file := 0, value
	if isCount(value) {
		count, err := strconv.Atoi(value)
		if err != nil || count < 1 {
			return fmt.Errorf("expected a whole number from 1 up, or a file, not %s", value)
		}
		areas, file = count, ""
	}
	valueAt(section, "areas").SetInt(int64(areas))
	valueAt(section, "area_file").SetString(file)
	return nil
}

// isCount tells an attempt at a number of areas from a path.
func isCount(areas string) bool { return strings.Trim(areas, "+-.0123456789") == "" }

func hasKey(t reflect.Type, key string) bool { return findField(fieldsOf(t), key) >= 0 }

func valueAt(mapping reflect.Value, key string) reflect.Value {
	fields := fieldsOf(mapping.Type())
	return mapping.FieldByIndex(fields[findField(fields, key)].Index)
}

// spellOut lets a section of type t say "areas: FILE" and "attacker: ACTION", as Options does.
func spellOut(t reflect.Type, n *document.Node) *document.Node {
	long := *n
	long.Items = slices.Clone(n.Items) // an alias may share them
	areas := long.Get("areas")
	if areas != nil && hasKey(t, "area_file") && areas.IsText() && filepath.Ext(areas.Text) != "" && !isCount(areas.Text) {
		areas.Key = "area_file"
	}
	attacker := long.Get("attacker")
	if attacker != nil && attacker.IsText() {
		action := *attacker
		action.Key = "action"
		attacker.Kind, attacker.Items = document.Map, []document.Node{action}
	}
	return &long
}
