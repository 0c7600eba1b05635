package problemfile

import (
	"bytes"
	"encoding/json"
	"flag"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"go.yaml.in/yaml/v4"

	"github.com/infostruct/infostruct/internal/testutil/testkit"
)

var update = flag.Bool("update", false, "rewrite schema.json from the struct tags")

type object = map[string]any

func ref(name string) object      { return object{"$ref": "#/definitions/" + name} }
func anyOf(forms ...any) object   { return object{"anyOf": forms} }
func listOf(item any) object      { return object{"type": "array", "items": item} }
func typed(names ...any) object   { return object{"type": names} }
func oneOrMany(item any) object   { return anyOf(item, listOf(item)) }
func schemaFor[T any]() object    { return structSchema(reflect.TypeFor[T]()) }
func needs(keys ...string) object { return object{"required": keys} }

func sized(list object, length int) object {
	list["minItems"], list["maxItems"] = length, length
	return list
}

func generateSchema() object {
	matrixMapping := schemaFor[matrixSpec]()
	matrixMapping["oneOf"] = []any{needs("diag"), needs("shape", "entries"), needs("file")}
	column := schemaFor[sourceSpec]()
	column["required"] = []string{"file", "column"}
	numbers := listOf(object{"type": "number"})

	root := structSchema(rootType())
	root["$schema"] = "http://json-schema.org/draft-07/schema#"
	root["title"] = "infostruct problem"
	root["properties"].(object)["version"].(object)["const"] = version
	for _, m := range models {
		settings := root["properties"].(object)[m.Key].(object)["properties"].(object)
		if settings["area_file"] != nil {
			settings["areas"].(object)["type"] = []string{"integer", "string"}
		}
		if settings["attacker"] != nil {
			settings["attacker"].(object)["type"] = []string{"object", "string"}
		}
	}
	root["definitions"] = object{
		// To YAML, a name such as 007 or null is not a string.
		"name":   typed("string", "number", "boolean", "null"),
		"column": column,
		"matrix": anyOf(
			object{"type": "number", "description": "That multiple of the identity."},
			numbers, listOf(numbers),
			object{"type": "string", "pattern": `^\s*\[`, "description": "MATLAB text, such as [1 0; 0 1]."},
			matrixMapping),
	}
	return root
}

func structSchema(t reflect.Type) object {
	properties := object{}
	var required []string
	for _, f := range fieldsOf(t) {
		property := object{"type": strings.Fields(f.Tag.Get("types"))}
		if f.Tag.Get("types") == "" {
			property = typeSchema(f.Type)
		}
		if property["$ref"] != nil {
			property = object{"allOf": []any{property}} // draft-07 ignores what stands beside a $ref
		}
		property["description"] = f.Tag.Get("help")
		properties[f.key] = property
		if f.required {
			required = append(required, f.key)
		}
	}
	schema := object{"type": "object", "properties": properties, "additionalProperties": false}
	if required != nil {
		schema["required"] = required
	}
	return schema
}

func typeSchema(t reflect.Type) object {
	switch t {
	case matrixType, vectorType, reflect.TypeFor[numberEach]():
		return ref("matrix")
	case reflect.TypeFor[nameEach]():
		return anyOf(listOf(ref("name")), ref("column"))
	case reflect.TypeFor[entryTable]():
		return anyOf(listOf(sized(listOf(object{"type": "number"}), 3)), object{"type": "string"})
	case reflect.TypeFor[candidateEntry]():
		return object{"if": needs("rows"), "then": schemaFor[familySpec](), "else": schemaFor[candidateSpec]()}
	}
	switch t.Kind() {
	case reflect.Pointer:
		return typeSchema(t.Elem())
	case reflect.Struct:
		return structSchema(t)
	case reflect.Array:
		return sized(listOf(typeSchema(t.Elem())), t.Len())
	case reflect.Slice:
		if t.Elem().Kind() == reflect.Struct {
			return listOf(typeSchema(t.Elem()))
		}
		return oneOrMany(typeSchema(t.Elem()))
	case reflect.String:
		return ref("name")
	case reflect.Int:
		return object{"type": "integer", "minimum": 0}
	case reflect.Float64:
		return object{"type": "number"}
	case reflect.Bool:
		return object{"type": "boolean"}
	}
	panic("the decoder cannot read a field of type " + t.String())
}

func TestSchemaIsCurrent(t *testing.T) {
	want, err := json.MarshalIndent(generateSchema(), "", "  ")
	if err != nil {
		t.Fatal(err)
	}
	if want = append(want, '\n'); *update {
		if err := os.WriteFile("schema.json", want, 0o644); err != nil {
			t.Fatal(err)
		}
	} else if !bytes.Equal(bytes.ReplaceAll(Schema(), []byte("\r"), nil), want) {
		t.Error("schema.json differs from the struct tags: run go generate ./problemfile")
	}
}

// schemaValidator returns a check of YAML or JSON text against the embedded schema.
func schemaValidator(t *testing.T) func(text []byte) error {
	t.Helper()
	doc, err := jsonschema.UnmarshalJSON(bytes.NewReader(Schema()))
	if err != nil {
		t.Fatal(err)
	}
	compiler := jsonschema.NewCompiler()
	if err := compiler.AddResource("urn:problem", doc); err != nil {
		t.Fatal(err)
	}
	compiled, err := compiler.Compile("urn:problem")
	if err != nil {
		t.Fatal(err)
	}
	return func(text []byte) error {
		var value any
		if json.Unmarshal(text, &value) != nil {
			if err := yaml.Load(text, &value); err != nil {
				t.Fatal(err)
			}
		}
		return compiled.Validate(value)
	}
}

// referenceCases lists the reference problems that are well formed.
func referenceCases(t *testing.T) []string {
	t.Helper()
	var cases []string
	for _, pattern := range []string{"*.json", "files/*.json"} {
		paths, err := filepath.Glob(testkit.Case(pattern))
		if err != nil || len(paths) == 0 {
			t.Fatalf("no cases match %s (%v)", pattern, err)
		}
		for _, path := range paths {
			if !strings.HasPrefix(filepath.Base(path), "expected") {
				cases = append(cases, path)
			}
		}
	}
	return cases
}

func TestSchemaAcceptsWhatIsRead(t *testing.T) {
	validate := schemaValidator(t)
	for _, path := range referenceCases(t) {
		if err := validate(contents(t, path)); err != nil {
			t.Errorf("%s: %v", path, err)
		}
	}
	for _, example := range append(manualExamples(t), everyKey, "grid: {case: a.m, areas: a.csv, attacker: cut}") {
		if err := validate([]byte(example)); err != nil {
			t.Errorf("%s\n%v", example, err)
		}
	}
}

func TestSchemaRefusesWhatIsNotRead(t *testing.T) {
	validate := schemaValidator(t)
	for _, text := range []string{
		string(contents(t, testkit.Case("bad/6.json"))), string(contents(t, testkit.Case("bad/9.json"))),
		"agents: [{name: a}]", "agents: [{decisions: -1}]", "cost: {P: {diag: [1], file: a.csv}}", "cost: {P: one}",
		"grid: {goal: balance}", "roads: {network: a.tntp, gaps: 1}", "candidates: [{rows: 1, share: [a]}]",
	} {
		if _, err := Read(t.Context(), "p", []byte(text), Options{}); err == nil || validate([]byte(text)) == nil {
			t.Errorf("%s: the reader says %v, the schema %v", text, err, validate([]byte(text)))
		}
	}
}

// manualExamples returns the YAML blocks of docs/format.md.
func manualExamples(t *testing.T) []string {
	t.Helper()
	manual := strings.ReplaceAll(string(contents(t, filepath.Join(testkit.Root(), "docs", "format.md"))), "\r", "")
	var examples []string
	for _, rest := range strings.Split(manual, "```yaml\n")[1:] {
		example, _, _ := strings.Cut(rest, "```")
		examples = append(examples, example)
	}
	return examples
}
