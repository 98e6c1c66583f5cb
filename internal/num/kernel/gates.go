package kernel

import "math"

// GateWidth is how many ReLU units one word of gates records. Keeping a bit
// for each in place of its value keeps a wide layer's backward pass in cache.
const GateWidth = 32

// RecordGates sets bit i of gates[j] if row i and column j of units is not zero.
func RecordGates(gates []uint32, units Matrix) {
	mustGate(gates, units)
	active.recordGates(gates, units.Data, units.Rows, 4*units.Stride)
}

// GateColumns sets row i and column j of dst to values[j] if gates[j] has bit
// i, and to zero if not.
func GateColumns(dst Matrix, gates []uint32, values []float32) {
	mustGate(gates, dst)
	sameLength(len(gates), len(values))
	active.gateColumns(dst.Data, gates, values, dst.Rows, 4*dst.Stride)
}

// GateRows sets dst, of GateWidth contiguous columns, to the transpose of what
// GateColumns gives, and adds its rows to sums.
func GateRows(dst Matrix, sums []float32, gates []uint32, values []float32) {
	dst.mustFit()
	sameLength(dst.Rows, len(gates))
	sameLength(dst.Rows, len(values))
	sameLength(dst.Cols, GateWidth)
	sameLength(dst.Stride, GateWidth)
	sameLength(len(sums), GateWidth)
	active.gateRows(dst.Data, sums, gates, values)
}

func mustGate(gates []uint32, units Matrix) {
	units.mustFit()
	sameLength(len(gates), units.Cols)
	if units.Rows > GateWidth {
		panic("kernel: more units than a word has gates")
	}
}

func recordGatesPortable(gates []uint32, units []float32, rows, stride int) {
	clear(gates)
	for i := range rows {
		for j := range gates {
			gates[j] |= min(math.Float32bits(units[i*stride/4+j]), 1) << i
		}
	}
}

func gated(value float32, gates uint32, bit int) float32 {
	return math.Float32frombits(math.Float32bits(value) & -(gates >> bit & 1))
}

func gateColumnsPortable(dst []float32, gates []uint32, values []float32, rows, stride int) {
	for i := range rows {
		for j, value := range values {
			dst[i*stride/4+j] = gated(value, gates[j], i)
		}
	}
}

func gateRowsPortable(dst, sums []float32, gates []uint32, values []float32) {
	for j, value := range values {
		for i := range sums {
			dst[j*GateWidth+i] = gated(value, gates[j], i)
			sums[i] += dst[j*GateWidth+i]
		}
	}
}
