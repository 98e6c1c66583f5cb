package kernel

import (
	"encoding/binary"
	"hash/crc64"
	"math"
	"math/rand/v2"
	"testing"
)

// source draws inputs of which a share are awkward: those on which processors differ.
type source struct {
	*rand.Rand
	awkward float64
	// finite leaves out NaN and infinity, which would hide the other cases in a sum.
	finite bool
}

func (s source) value() float32 {
	if s.Float64() >= s.awkward {
		return float32(s.Int32()-1<<30) / (1 << 28)
	}
	const fraction, infinity = 1<<23 - 1, 0xff << 23
	sign, payload := s.Uint32()&(1<<31), max(s.Uint32()&fraction, 1)
	choices := []uint32{
		0, payload, 1 << 23, 1<<23 | payload,
		// Products of these fall just below the smallest normal number.
		math.Float32bits(0x1.000002p-63), math.Float32bits(0x1.fffffcp-64),
		math.Float32bits(0x1.000002p-126), math.Float32bits(0x1.fffffcp-1), math.Float32bits(0x1.fffffep-1),
		// Quiet and signalling NaNs, infinity, a number that overflows, and anything.
		infinity | payload, infinity, infinity - payload, s.Uint32(),
	}
	if s.finite {
		choices = choices[:9]
	}
	return math.Float32frombits(sign | choices[s.IntN(len(choices))])
}

func (s source) values(n int) []float32 {
	values := make([]float32, n)
	for i := range values {
		values[i] = s.value()
	}
	return values
}

func (s source) doubles(n int) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = float64(s.value())
		if s.Float64() < s.awkward/2 {
			choices := []float64{
				0x1p-1060, 0x1p-1022, 0x1.0000000000001p-511, 0x1.ffffffffffffep-512,
				math.MaxFloat64, math.Float64frombits(0x7ff<<52 | s.Uint64()>>12),
			}
			if s.finite {
				choices = choices[:4]
			}
			values[i] = math.Float64frombits(math.Float64bits(choices[s.IntN(len(choices))]) | s.Uint64()&(1<<63))
		}
	}
	return values
}

func (s source) matrix(rows, cols int) Matrix {
	stride := cols + s.IntN(4)
	return Matrix{rows, cols, stride, s.values(rows*stride + 8)}
}

// size is mostly small, and sometimes up to limit.
func (s source) size(limit int) int { return s.IntN([]int{4, 20, limit}[s.IntN(3)]) }

// A bitCase returns whole buffers, so a write outside a result shows too.
type bitCase func(s source) []any

func elementwiseCase(kernel func(*path) elementwise) bitCase {
	return func(s source) []any {
		n := s.size(600)
		dst, x := s.values(n+4), s.values(n)
		if s.IntN(2) == 0 {
			x = dst[:n]
		}
		kernel(active)(dst[:n], x, s.values(n), s.value(), s.value())
		return []any{dst}
	}
}

// The checksums are those of the avx2 path.
var bitCases = map[string]struct {
	checksum uint64
	run      bitCase
}{
	"tanh":        {0x5b548223eeba8d40, elementwiseCase(func(p *path) elementwise { return p.tanh })},
	"sigmoid":     {0x3823b0911a7ad313, elementwiseCase(func(p *path) elementwise { return p.sigmoid })},
	"exp":         {0x6eb0859f63089ed3, elementwiseCase(func(p *path) elementwise { return p.exp })},
	"softplus":    {0x29bb8f5c662939fd, elementwiseCase(func(p *path) elementwise { return p.softplus })},
	"relu":        {0x3f80dc05412544ed, elementwiseCase(func(p *path) elementwise { return p.relu })},
	"tanhGrad":    {0x347044f9f7626d49, elementwiseCase(func(p *path) elementwise { return p.tanhGrad })},
	"sigmoidGrad": {0xf472da1eaf3485d4, elementwiseCase(func(p *path) elementwise { return p.sigmoidGrad })},
	"reluGrad":    {0x24d6f092859248ef, elementwiseCase(func(p *path) elementwise { return p.reluGrad })},
	"scale":       {0x089646665aca6987, elementwiseCase(func(p *path) elementwise { return p.scale })},
	"combine":     {0xc43e98c7e8c5dd2b, elementwiseCase(func(p *path) elementwise { return p.combine })},
	"times":       {0x41a9a6a33ab59db5, elementwiseCase(func(p *path) elementwise { return p.times })},
	"over":        {0x56cf11d7967e3b80, elementwiseCase(func(p *path) elementwise { return p.over })},
	"plusTimes":   {0xd942c3375aa4069f, elementwiseCase(func(p *path) elementwise { return p.plusTimes })},
	"larger":      {0x10784847f82c4645, elementwiseCase(func(p *path) elementwise { return p.larger })},
	"multiply32": {0xc3555c634be32490, func(s source) []any {
		m, n, k := s.IntN(20), s.size(80), s.size(210)
		c, a, b := s.matrix(m, n), s.matrix(m, k), s.matrix(k, n)
		o := []Options{{}, {Accumulate: true}, {Bias: s.values(n)}, {RowBias: s.values(m)}}[s.IntN(4)]
		if o.TransA = s.IntN(2) == 0; o.TransA {
			a = s.matrix(k, m)
		}
		if o.TransB = s.IntN(2) == 0; o.TransB {
			b = s.matrix(n, k)
		}
		o.ReLU = s.IntN(2) == 0
		Gemm(c, a, b, o)
		return []any{c.Data}
	}},
	"multiply64": {0xaa6c6ff72f9b9b0c, func(s source) []any {
		m, n, k := s.IntN(20), s.size(40), s.size(60)
		product, cross := s.doubles(m*n+4), s.doubles(m*n+4)
		Mul64(product[:m*n], s.doubles(m*k), s.doubles(k*n), m, k, n)
		if m > 0 && n > 0 {
			Cross(cross[:m*n], s.matrix(k, m), s.matrix(k, n))
		}
		return []any{product, cross}
	}},
	"transpose": {0x4081d76dc51e45de, func(s source) []any {
		dst := s.matrix(s.size(40), s.size(40))
		Transpose(dst, s.matrix(dst.Cols, dst.Rows))
		return []any{dst.Data}
	}},
	"widen": {0xacba977cfc3005c6, func(s source) []any { return []any{s.matrix(3, s.size(70)).Float64()} }},
	"dot": {0xab7366347ebb3a4e, func(s source) []any {
		n := s.size(100) + s.size(4200)
		return []any{Dot(s.values(n), s.values(n)), Sum(s.values(n))}
	}},
	"dropout": {0x3a02c83052a605f2, func(s source) []any {
		x := s.values(s.size(600) + 4)
		active.dropout(x[:len(x)-4], s.Uint32(), s.Uint32(), s.Int32(), s.value())
		return []any{x}
	}},
	"adam": {0xcf744d3ade594e42, func(s source) []any {
		n := s.size(600)
		weight, mean, square := s.values(n+4), s.values(n+4), s.values(n+4)
		blend2 := s.value()
		if s.IntN(4) > 0 { // A negative square would make most results NaN.
			blend2 = 0.001
			for i, value := range square {
				square[i] = math.Float32frombits(math.Float32bits(value) &^ (1 << 31))
			}
		}
		active.adam(weight[:n], s.values(n), mean[:n], square[:n], s.value(), s.value(), blend2, s.value(), s.value(), s.value())
		return []any{weight, mean, square}
	}},
	"addRows": {0x17cc48847fa8bc6e, func(s source) []any {
		dst := s.matrix(s.IntN(9), s.size(70))
		dst.Stride = s.IntN(dst.Stride + 1)
		AddRows(dst, s.value(), s.matrix(dst.Rows, dst.Cols))
		return []any{dst.Data}
	}},
	"picks": {0x5ee3f0b1fff692d9, func(s source) []any {
		rows, cols, count := 1+s.IntN(9), s.size(70), s.IntN(20)
		var picks Picks
		for range count {
			picks.Add(s.IntN(rows+1) - 1)
		}
		whole, packed := s.values(rows*cols+4), s.values(count*cols+4)
		picks.Scatter(Shape(whole, rows, cols), packed[:count*cols])
		picks.Gather(packed[:count*cols], Shape(whole, rows, cols))
		return []any{whole, packed}
	}},
	"gates": {0x7867655291e95b0b, func(s source) []any {
		units := s.matrix(s.IntN(GateWidth+1), s.size(70))
		ReLU(units.Data, units.Data)
		gates, values, sums := make([]uint32, units.Cols), s.values(units.Cols), s.values(GateWidth)
		columns, rows := s.matrix(units.Rows, units.Cols), NewMatrix(units.Cols, GateWidth)
		RecordGates(gates, units)
		GateColumns(columns, gates, values)
		GateRows(rows, sums, gates, values)
		return []any{gates, columns.Data, rows.Data, sums}
	}},
}

// No machine has the paths of both architectures, so checksums compare them.
func TestAssemblyPathsGiveTheSameBits(t *testing.T) {
	onEveryPath(t, func(t *testing.T) {
		if active == &portable {
			return
		}
		for name, c := range bitCases {
			hash := crc64.New(crc64.MakeTable(crc64.ECMA))
			for seed := range uint64(400) {
				s := source{rand.New(rand.NewPCG(seed, 1)), []float64{0, 0.003, 0.05, 0.5, 1}[seed%5], seed%2 == 0}
				for _, result := range c.run(s) {
					if err := binary.Write(hash, binary.LittleEndian, result); err != nil {
						t.Fatal(err)
					}
				}
			}
			if got := hash.Sum64(); got != c.checksum {
				t.Errorf("%s: checksum %#016x, want %#016x", name, got, c.checksum)
			}
		}
	})
}
