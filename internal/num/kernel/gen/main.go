// Command gen writes the kernels' assembly for AVX-512, AVX2 and NEON. A kernel
// is described once, against the interface isa, so all three do the same
// arithmetic on every element and give the same bits. Only the products and the
// kernels that move values between lanes are written for each architecture.
//
// Its flags name the amd64 files. The arm64 files have fixed names.
package main

import (
	"log"

	"github.com/mmcloughlin/avo/build"
)

func main() {
	emitTables()
	for _, s := range []x86{{"AVX512", 64}, {"AVX2", 32}} {
		s.emitProducts()
		emitElementwise(s)
		s.emitWiden()
		emitRows(s)
		emitGates(s)
	}
	x86{}.emitTranspose()
	emitConstants()
	build.Generate()

	n := &neon{}
	n.emitProducts()
	emitElementwise(n)
	n.emitWiden()
	emitRows(n)
	emitGates(n)
	n.emitTranspose()
	if err := n.writeFiles("kernels_arm64"); err != nil {
		log.Fatal(err)
	}
}
