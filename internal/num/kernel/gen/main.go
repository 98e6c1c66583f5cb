// Command gen writes the kernels' assembly. Each kernel is described once and
// emitted for AVX-512 and for AVX2, so both do the same arithmetic on every
// element and give the same bits.
package main

import "github.com/mmcloughlin/avo/build"

func main() {
	emitTables()
	for _, set := range []isa{{name: "AVX512", bytes: 64}, {name: "AVX2", bytes: 32}} {
		emitProducts(set)
		emitElementwise(set)
		emitRows(set)
		emitGates(set)
	}
	emitTranspose()
	emitConstants()
	build.Generate()
}
