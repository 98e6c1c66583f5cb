package kernel

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/dsweep/dsweep/internal/testkit/testenv"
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
	checksum string
	run      bitCase
}{
	"tanh":        {"364d77964a36fb8e", elementwiseCase(func(p *path) elementwise { return p.tanh })},
	"sigmoid":     {"8bf8dafa48e6c630", elementwiseCase(func(p *path) elementwise { return p.sigmoid })},
	"exp":         {"1eff836622e43e39", elementwiseCase(func(p *path) elementwise { return p.exp })},
	"softplus":    {"118b22a2881897b5", elementwiseCase(func(p *path) elementwise { return p.softplus })},
	"relu":        {"1cc45adb552a6612", elementwiseCase(func(p *path) elementwise { return p.relu })},
	"tanhGrad":    {"be310d4eaaf074c7", elementwiseCase(func(p *path) elementwise { return p.tanhGrad })},
	"sigmoidGrad": {"e46d67e8af29cc7e", elementwiseCase(func(p *path) elementwise { return p.sigmoidGrad })},
	"reluGrad":    {"38ca11c86ea28c81", elementwiseCase(func(p *path) elementwise { return p.reluGrad })},
	"scale":       {"3babab1c232b5ae7", elementwiseCase(func(p *path) elementwise { return p.scale })},
	"combine":     {"d97bf3948fcff04e", elementwiseCase(func(p *path) elementwise { return p.combine })},
	"times":       {"966436c643f45613", elementwiseCase(func(p *path) elementwise { return p.times })},
	"over":        {"a79196205515aa57", elementwiseCase(func(p *path) elementwise { return p.over })},
	"plusTimes":   {"495c99d4fe1d6ccb", elementwiseCase(func(p *path) elementwise { return p.plusTimes })},
	"larger":      {"2fd9f4f34c68a61d", elementwiseCase(func(p *path) elementwise { return p.larger })},
	"multiply32": {"200c163171ec372a", func(s source) []any {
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
	"multiply64": {"0f3469cbd6e01074", func(s source) []any {
		m, n, k := s.IntN(20), s.size(40), s.size(60)
		product, cross := s.doubles(m*n+4), s.doubles(m*n+4)
		Mul64(product[:m*n], s.doubles(m*k), s.doubles(k*n), m, k, n)
		if m > 0 && n > 0 {
			Cross(cross[:m*n], s.matrix(k, m), s.matrix(k, n))
		}
		return []any{product, cross}
	}},
	"transpose": {"9af50f26b708aab3", func(s source) []any {
		dst := s.matrix(s.size(40), s.size(40))
		Transpose(dst, s.matrix(dst.Cols, dst.Rows))
		return []any{dst.Data}
	}},
	"widen": {"9ee519670d9504f0", func(s source) []any { return []any{s.matrix(3, s.size(70)).Float64()} }},
	"dot": {"1103725d89ef12f8", func(s source) []any {
		n := s.size(100) + s.size(4200)
		return []any{Dot(s.values(n), s.values(n)), Sum(s.values(n))}
	}},
	"dropout": {"e3a4c8fd1198a235", func(s source) []any {
		x := s.values(s.size(600) + 4)
		active.dropout(x[:len(x)-4], s.Uint32(), s.Uint32(), s.Int32(), s.value())
		return []any{x}
	}},
	"adam": {"25c21dfca1fdd629", func(s source) []any {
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
	"addRows": {"d3d52b4e4f584dbd", func(s source) []any {
		dst := s.matrix(s.IntN(9), s.size(70))
		dst.Stride = s.IntN(dst.Stride + 1)
		AddRows(dst, s.value(), s.matrix(dst.Rows, dst.Cols))
		return []any{dst.Data}
	}},
	"picks": {"499d7379c73fc822", func(s source) []any {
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
	"gates": {"61b418d5bec27a5b", func(s source) []any {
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
			var results []any
			for seed := range uint64(400) {
				s := source{rand.New(rand.NewPCG(seed, 1)), []float64{0, 0.003, 0.05, 0.5, 1}[seed%5], seed%2 == 0}
				results = append(results, c.run(s)...)
			}
			if got := testenv.Checksum(results...); got != c.checksum {
				t.Errorf("%s: checksum %s, want %s", name, got, c.checksum)
			}
		}
	})
}
