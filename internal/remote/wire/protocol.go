package wire

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"reflect"
)

// revision rises when the meaning of a message changes. Protocol notices a change of layout by itself.
const revision = 2

// Protocol is a fingerprint of the layout of this package's messages and of the given values.
func Protocol(others ...any) string {
	hash := sha256.New()
	fmt.Fprint(hash, revision, kinds)
	for _, v := range append([]any{Job{}, Task{}, Result{}, Best{}, node{}}, others...) {
		describe(hash, reflect.TypeOf(v))
	}
	return hex.EncodeToString(hash.Sum(nil)[:4])
}

func describe(w io.Writer, t reflect.Type) {
	fmt.Fprint(w, t.Kind(), "(")
	switch t.Kind() {
	case reflect.Array:
		fmt.Fprint(w, t.Len())
		describe(w, t.Elem())
	case reflect.Slice, reflect.Pointer:
		describe(w, t.Elem())
	case reflect.Struct:
		for field := range t.Fields() {
			fmt.Fprint(w, field.Name, " ", field.Tag)
			describe(w, field.Type)
		}
	}
	fmt.Fprint(w, ")")
}
