// Command asm generates the x86-64 kernels of package dense. It is a module of its own
// so that the library's users do not depend on avo. Run `go generate` in the folder above.
//
// In the kernels' arguments, sizes count elements and strides count bytes.
package main

import "github.com/mmcloughlin/avo/build"

func main() {
	build.ConstraintExpr("amd64,!purego")
	masks := maskTable()
	for _, set := range []isa{
		{name: "AVX2", lanes: 4, tileVectors: 2, dotRows: 2, masks: masks},
		{name: "AVX512", lanes: 8, tileVectors: 4, dotRows: 6},
	} {
		set.product()
		set.dots()
		set.substitute()
		set.combine()
		set.dot()
		set.axpy()
	}
	transpose()
	build.Generate()
}
