package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"
)

var vectorKernels = map[string]func(dst, x, y []float32){
	"Tanh":        func(dst, x, _ []float32) { Tanh(dst, x) },
	"Sigmoid":     func(dst, x, _ []float32) { Sigmoid(dst, x) },
	"Exp":         func(dst, x, _ []float32) { Exp(dst, x) },
	"Softplus":    func(dst, x, _ []float32) { Softplus(dst, x) },
	"ReLU":        func(dst, x, _ []float32) { ReLU(dst, x) },
	"TanhGrad":    func(dst, _, y []float32) { TanhGrad(dst, y) },
	"SigmoidGrad": func(dst, _, y []float32) { SigmoidGrad(dst, y) },
	"ReLUGrad":    func(dst, x, y []float32) { ReLUGrad(dst, x, y, 1.25) },
	"Scale":       func(dst, x, _ []float32) { Scale(dst, 0.3, x, -2) },
	"Combine":     func(dst, x, y []float32) { Combine(dst, 0.3, x, -2, y) },
	"Multiply":    Multiply,
	"Max":         Max,
	"Divide":      Divide,
	"MultiplyAdd": MultiplyAdd,
	"Dropout":     func(dst, _, _ []float32) { Dropout(dst, 0x0123456789abcdef, 0.3) },
	"Adam": func(dst, x, y []float32) {
		Multiply(y, y, y)
		Adam(dst, dst, x, y, AdamStep{GradScale: 0.5, Beta1: 0.9, Beta2: 0.999, Keep: 0.99, Rate: 0.01, Epsilon: 1e-3})
	},
}

func TestVectorKernels(t *testing.T) {
	for name, kernel := range vectorKernels {
		t.Run(name, func(t *testing.T) {
			agree(t, 100, 2e-6, func(rng *rand.Rand) []float64 {
				n := rng.IntN(70)
				dst, x, y := randomValues(rng, n+20), randomValues(rng, n+20), randomValues(rng, n+20)
				for i := range x {
					x[i] *= 8
				}
				kernel(dst[1:n+1], x[2:n+2], y[3:n+3])
				return widened(dst, x, y)
			})
		})
	}
}

func TestReductions(t *testing.T) {
	agree(t, 100, 2e-5, func(rng *rand.Rand) []float64 {
		n := rng.IntN([]int{70, 5000}[rng.IntN(2)])
		x, m := randomValues(rng, n), randomMatrix(rng, rng.IntN(300), 1+rng.IntN(70))
		sums := make([]float32, m.Cols)
		ColumnSums(sums, m)
		return append(widened(sums), Dot(x, randomValues(rng, n)), Sum(x))
	})
}

func TestAddRowsThatOverlap(t *testing.T) {
	agree(t, 100, 2e-6, func(rng *rand.Rand) []float64 {
		dst := randomMatrix(rng, rng.IntN(9), rng.IntN(70))
		dst.Stride = rng.IntN(dst.Stride + 1)
		AddRows(dst, 0.3, randomMatrix(rng, dst.Rows, dst.Cols))
		return widened(dst.Data)
	})
}

func TestPicks(t *testing.T) {
	agree(t, 100, 0, func(rng *rand.Rand) []float64 {
		rows, cols, count := 1+rng.IntN(9), 1+rng.IntN(70), rng.IntN(20)
		var picks Picks
		for range count {
			picks.Add(rng.IntN(rows+1) - 1)
		}
		whole, packed := randomValues(rng, rows*cols+20), randomValues(rng, count*cols+20)
		picks.Scatter(Shape(whole, rows, cols), packed[:count*cols])
		picks.Gather(packed[:count*cols], Shape(whole, rows, cols))
		return widened(whole, packed)
	})
}

func TestGates(t *testing.T) {
	agree(t, 100, 0, func(rng *rand.Rand) []float64 {
		units := randomMatrix(rng, 1+rng.IntN(GateWidth), 1+rng.IntN(70))
		ReLU(units.Data, units.Data)
		gates, values, sums := make([]uint32, units.Cols), randomValues(rng, units.Cols), randomValues(rng, GateWidth)
		columns, rows := randomMatrix(rng, units.Rows, units.Cols), NewMatrix(units.Cols, GateWidth)
		RecordGates(gates, units)
		GateColumns(columns, gates, values)
		GateRows(rows, sums, gates, values)
		i, j := rng.IntN(units.Rows), rng.IntN(units.Cols)
		if (columns.At(i, j) == values[j]) != (units.At(i, j) > 0) || rows.At(j, i) != columns.At(i, j) {
			t.Errorf("%s: unit %v gates %v to %v and %v", Path(), units.At(i, j), values[j], columns.At(i, j), rows.At(j, i))
		}
		return widened(columns.Data, rows.Data, sums)
	})
}

func TestFunctionsAreAccurateOverTheirRange(t *testing.T) {
	var x []float32
	for value := float32(1e-6); value < 86; value *= 1.01 {
		x = append(x, value, -value)
	}
	onEveryPath(t, func(t *testing.T) {
		for name, exact := range map[string]func(float64) float64{
			"Tanh":     math.Tanh,
			"Exp":      math.Exp,
			"Sigmoid":  func(x float64) float64 { return 1 / (1 + math.Exp(-x)) },
			"Softplus": func(x float64) float64 { return math.Log1p(math.Exp(x)) },
		} {
			got := make([]float32, len(x))
			vectorKernels[name](got, x, x)
			for i := range x {
				if want := exact(float64(x[i])); !(math.Abs(float64(got[i])/want-1) < 1e-6) {
					t.Fatalf("%s(%v) = %v, want %v", name, x[i], got[i], want)
				}
			}
		}
	})
}

// A diverged network must fail its cell rather than give numbers.
func TestNaNSurvives(t *testing.T) {
	nan := []float32{float32(math.NaN())}
	onEveryPath(t, func(t *testing.T) {
		got := NewMatrix(1, 1)
		Gemm(got, Shape(nan, 1, 1), Shape(ones, 1, 1), Options{ReLU: true})
		if !math.IsNaN(float64(got.Data[0])) {
			t.Errorf("a product with ReLU gives %v", got.Data[0])
		}
		for _, name := range []string{"Tanh", "Sigmoid", "Exp", "Softplus", "ReLU"} {
			if vectorKernels[name](got.Data, nan, nan); !math.IsNaN(float64(got.Data[0])) {
				t.Errorf("%s(NaN) = %v", name, got.Data[0])
			}
		}
	})
}

func TestDenormalsAreFlushedOnlyInsideKernels(t *testing.T) {
	onEveryPath(t, func(t *testing.T) {
		tiny, got := []float32{1e-20}, []float32{1}
		if Multiply(got, tiny, tiny); got[0] != 0 {
			t.Errorf("the kernel gives the denormal %v", got[0])
		}
		if tiny[0]*tiny[0] == 0 {
			t.Error("Go code flushes denormals after a kernel")
		}
	})
}

func TestDropoutKeepsItsShareAndKeysAreIndependent(t *testing.T) {
	const n = 100_000
	first, second := slices.Repeat(ones[:1], n), slices.Repeat(ones[:1], n)
	Dropout(first, 1<<32, 0.1)
	Dropout(second, 2<<32, 0.1)
	for name, mean := range map[string]float64{
		"values": Sum(first) / n, "two keys": Dot(first, second) / n, "neighbours": Dot(first[1:], first[:n-1]) / n,
	} {
		if math.Abs(mean-1) > 0.005 {
			t.Errorf("%s: mean %v, want 1", name, mean)
		}
	}
}

// fastest returns the nanoseconds of the quickest calls, which other load cannot slow.
func fastest(b *testing.B, call func()) float64 {
	const calls = 10
	best := time.Hour
	for b.Loop() {
		start := time.Now()
		for range calls {
			call()
		}
		best = min(best, time.Since(start))
	}
	b.ReportMetric(float64(best)/calls, "ns/op")
	return float64(best) / calls
}

func BenchmarkVector(b *testing.B) {
	for _, name := range []string{"Tanh", "Sigmoid", "Combine", "Dropout", "Adam"} {
		b.Run(name, func(b *testing.B) {
			m := NewMatrix(3, 2048)
			copy(m.Data, randomValues(rand.New(rand.NewPCG(1, 0)), len(m.Data)))
			b.ReportMetric(float64(m.Cols)/fastest(b, func() { vectorKernels[name](m.Row(0), m.Row(1), m.Row(2)) }), "values/ns")
		})
	}
}
