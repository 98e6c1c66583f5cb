package kernel

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
)

type productCase struct {
	c, a, b Matrix
	Options
}

func randomProduct(rng *rand.Rand) productCase {
	m, n, k := rng.IntN(30), rng.IntN(150), rng.IntN([]int{4, 40, 300}[rng.IntN(3)])
	p := productCase{randomMatrix(rng, m, n), randomMatrix(rng, m, k), randomMatrix(rng, k, n), Options{}}
	if p.TransA = rng.IntN(2) == 0; p.TransA {
		p.a = randomMatrix(rng, k, m)
	}
	if p.TransB = rng.IntN(2) == 0; p.TransB {
		p.b = randomMatrix(rng, n, k)
	}
	p.ReLU = rng.IntN(2) == 0
	switch rng.IntN(4) {
	case 0:
		p.Accumulate = true
	case 1:
		p.Bias = randomValues(rng, n)
	case 2:
		p.RowBias = randomValues(rng, m)
	}
	return p
}

// byDefinition computes one element of the result.
func (p productCase) byDefinition(i, j int) float64 {
	element := func(m Matrix, transposed bool, i, j int) float64 {
		if transposed {
			i, j = j, i
		}
		return float64(m.At(i, j))
	}
	sum, depth := 0.0, p.a.Cols
	switch {
	case p.Accumulate:
		sum = float64(p.c.At(i, j))
	case p.Bias != nil:
		sum = float64(p.Bias[j])
	case p.RowBias != nil:
		sum = float64(p.RowBias[i])
	}
	if p.TransA {
		depth = p.a.Rows
	}
	for k := range depth {
		sum += element(p.a, p.TransA, i, k) * element(p.b, p.TransB, k, j)
	}
	if p.ReLU {
		return max(sum, 0)
	}
	return sum
}

func TestGemm(t *testing.T) {
	agree(t, 600, 3e-5, func(rng *rand.Rand) []float64 {
		p := randomProduct(rng)
		if p.c.Rows == 0 || p.c.Cols == 0 {
			Gemm(p.c, p.a, p.b, p.Options)
			return widened(p.c.Data)
		}
		i, j := rng.IntN(p.c.Rows), rng.IntN(p.c.Cols)
		want := p.byDefinition(i, j)
		Gemm(p.c, p.a, p.b, p.Options)
		if got := p.c.At(i, j); math.Abs(float64(got)-want) > 1e-4 {
			t.Errorf("%s: element %d,%d is %v, want %v", Path(), i, j, got, want)
		}
		return widened(p.c.Data)
	})
}

func TestFloat64Products(t *testing.T) {
	agree(t, 100, 1e-13, func(rng *rand.Rand) []float64 {
		m, n, k := 1+rng.IntN(30), 1+rng.IntN(70), rng.IntN(120)
		a, b, transposed := randomMatrix(rng, k, m), randomMatrix(rng, k, n), NewMatrix(m, k)
		if rng.IntN(3) == 0 {
			b, n = a, m
		}
		cross, product := make([]float64, m*n), make([]float64, m*n)
		Cross(cross, a, b)
		Transpose(transposed, a)
		Mul64(product, transposed.Float64(), b.Float64(), m, k, n)
		want := productCase{a: a, b: b, Options: Options{TransA: true}}.byDefinition(m-1, n-1)
		if math.Abs(cross[m*n-1]-want) > 1e-12 || math.Abs(product[m*n-1]-want) > 1e-12 {
			t.Errorf("%s: Cross gives %v and Mul64 %v, want %v", Path(), cross[m*n-1], product[m*n-1], want)
		}
		return append(cross, product...)
	})
}

func TestTranspose(t *testing.T) {
	agree(t, 200, 0, func(rng *rand.Rand) []float64 {
		m, n := rng.IntN(40), rng.IntN(40)
		dst := randomMatrix(rng, n, m)
		Transpose(dst, randomMatrix(rng, m, n))
		return widened(dst.Data)
	})
}

// BenchmarkGemm runs the three products of each of DSE's layers at batch 100.
func BenchmarkGemm(b *testing.B) {
	const batch = 100
	peak, rng := PeakGFLOPS(), rand.New(rand.NewPCG(1, 0))
	random := func(rows, cols int) Matrix {
		m := NewMatrix(rows, cols)
		copy(m.Data, randomValues(rng, rows*cols))
		return m
	}
	for _, layer := range [][2]int{{128, 128}, {128, 64}, {30, 128}, {128, 30}, {9, 128}, {64, 50}, {32, 32}, {32, 9}} {
		x, w, y := random(batch, layer[0]), random(layer[0], layer[1]), random(batch, layer[1])
		for i, p := range []productCase{
			{random(y.Rows, y.Cols), x, w, Options{Bias: w.Row(0), ReLU: true}},
			{random(w.Rows, w.Cols), x, y, Options{TransA: true}},
			{random(x.Rows, x.Cols), y, w, Options{TransB: true}},
		} {
			b.Run(fmt.Sprintf("%dx%d/%s", w.Rows, w.Cols, []string{"forward", "weights", "inputs"}[i]), func(b *testing.B) {
				rate := float64(2*batch*len(w.Data)) / fastest(b, func() { Gemm(p.c, p.a, p.b, p.Options) })
				b.ReportMetric(rate, "GFLOP/s")
				b.ReportMetric(100*rate/peak, "%peak")
			})
		}
	}
}
