// Package wire turns jobs, tasks and results into bytes and back.
//
// Equal values give equal bytes, so that a task can be named by its hash, and numbers keep every bit.
// Decoding trusts nothing: it checks each claimed size against the input before it allocates.
// The standard gob format promises neither.
package wire

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"reflect"
)

// revision rises when the meaning of a message changes. Protocol notices a change of layout by itself.
const revision = 1

// Protocol is a fingerprint of the layout of this package's messages and of the given values.
func Protocol(others ...any) string {
	hash := sha256.New()
	fmt.Fprint(hash, revision, kinds)
	for _, v := range append([]any{Job{}, Task{}, Result{}, Best{}}, others...) {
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
			if !staysHome(field.Type) {
				fmt.Fprint(w, field.Name, " ")
				describe(w, field.Type)
			}
		}
	}
	fmt.Fprint(w, ")")
}
