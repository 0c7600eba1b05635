package problemfile

import _ "embed" // for the schema

//go:generate go test -run TestSchemaIsCurrent -update

//go:embed schema.json
var schema string

// Schema returns the JSON Schema (draft-07) of problem files, for editors. It describes the usual
// spelling; the reader also takes keys in any letter case, and numbers in quotes.
func Schema() []byte { return []byte(schema) }
