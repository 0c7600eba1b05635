package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// transpose copies src' to dst in 4 × 4 blocks. Both sizes are at least four.
func transpose() {
	begin("transposeAVX2", "func(rows, cols int, src *float64, srcRow int, dst *float64, dstRow int)")
	srcRows, dstRows := newSixRows(arg("srcRow")), newSixRows(arg("dstRow"))
	inFours("cols", func(j reg.Register) {
		inFours("rows", func(i reg.Register) {
			src, dst := elementAddress("src", i, j), elementAddress("dst", j, i)
			for half := range 2 {
				for r := range 2 {
					VMOVUPD(srcRows.at(src, r).Offset(16*half), xmm(r))
					VINSERTF128(U8(1), srcRows.at(src, r+2).Offset(16*half), ymm(r), ymm(r))
				}
				VUNPCKLPD(ymm(1), ymm(0), ymm(2))
				VUNPCKHPD(ymm(1), ymm(0), ymm(3))
				VMOVUPD(ymm(2), dstRows.at(dst, 2*half))
				VMOVUPD(ymm(3), dstRows.at(dst, 2*half+1))
			}
		})
	})
	end()
}

// inFours steps through a size by four. The last step overlaps the one before if it must.
func inFours(size string, body func(at reg.Register)) {
	at, last, loop := copyOf(U32(0)), copyOf(arg(size)), newLabel("blocks")
	SUBQ(U8(4), last)
	Label(string(loop))
	CMPQ(at, last)
	CMOVQGT(last, at)
	body(at)
	ADDQ(U8(4), at)
	CMPQ(at, arg(size))
	JLT(loop)
}

func elementAddress(matrix string, i, j reg.Register) reg.Register {
	address := copyOf(i)
	IMULQ(arg(matrix+"Row"), address)
	ADDQ(arg(matrix), address)
	LEAQ(element(address, j), address)
	return address
}
