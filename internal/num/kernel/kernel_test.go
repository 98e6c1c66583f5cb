package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// agree runs a seeded case on every path. The assembly paths must give the
// same bits, and stay within tolerance of the portable one. Cases return whole
// buffers, so a write outside a matrix shows too.
func agree(t *testing.T, cases int, tolerance float64, run func(rng *rand.Rand) []float64) {
	t.Helper()
	defer func(p *path) { active = p }(active)
	paths := supported()
	for seed := range uint64(cases) {
		results := make([][]float64, len(paths))
		for i, p := range paths {
			active = p
			results[i] = run(rand.New(rand.NewPCG(seed, 0)))
		}
		want := results[len(paths)-1]
		for i, got := range results[:len(paths)-1] {
			for j := range got {
				if math.Float64bits(got[j]) != math.Float64bits(results[0][j]) {
					t.Fatalf("case %d, value %d: %s gives %v, %s %v", seed, j, paths[i].name, got[j], paths[0].name, results[0][j])
				}
				if !(math.Abs(got[j]-want[j]) <= tolerance*max(1, math.Abs(want[j]))) {
					t.Fatalf("case %d, value %d: %s gives %v, portable %v", seed, j, paths[i].name, got[j], want[j])
				}
			}
		}
	}
}

func onEveryPath(t *testing.T, test func(t *testing.T)) {
	defer func(p *path) { active = p }(active)
	for _, active = range supported() {
		t.Run(active.name, test)
	}
}

func randomValues(rng *rand.Rand, n int) []float32 {
	values := make([]float32, n)
	for i := range values {
		values[i] = 2*rng.Float32() - 1
	}
	return values
}

// randomMatrix has gaps between its rows and spare values after them.
func randomMatrix(rng *rand.Rand, rows, cols int) Matrix {
	stride := cols + rng.IntN(4)
	return Matrix{rows, cols, stride, randomValues(rng, rows*stride+20)}
}

func widened(parts ...[]float32) []float64 {
	values := slices.Concat(parts...)
	return Shape(values, 1, len(values)).Float64()
}

func TestChoosingAPath(t *testing.T) {
	paths := []*path{{name: "avx2"}, &portable}
	for name, want := range map[string]string{"": "avx2", "avx2": "avx2", "generic": "generic"} {
		if got, err := choose(name, paths); err != nil || got.name != want {
			t.Errorf("DSWEEP_CPU=%q gives %s, %v; want %s", name, got.name, err, want)
		}
	}
	for name, want := range map[string]string{"sse": "is not a CPU path", "avx512": "this CPU lacks"} {
		if _, err := choose(name, paths); err == nil || !strings.Contains(err.Error(), want) ||
			!strings.Contains(err.Error(), "avx2, generic") {
			t.Errorf("DSWEEP_CPU=%q gives the error %v, want %q and the choices", name, err, want)
		}
	}
}

func TestBadShapesPanicBeforeTheAssemblyRuns(t *testing.T) {
	square := NewMatrix(4, 4)
	short := Matrix{4, 4, 4, make([]float32, 15)}
	for name, call := range map[string]func(){
		"short data":  func() { Mul(short, square, square) },
		"depth":       func() { Mul(square, NewMatrix(4, 3), square) },
		"bias":        func() { Gemm(NewMatrix(4, 4), square, square, Options{Bias: make([]float32, 3)}) },
		"transpose":   func() { Transpose(NewMatrix(4, 3), square) },
		"elementwise": func() { Tanh(square.Data, short.Data) },
		"rows":        func() { AddRows(square, 1, short) },
		"picks": func() {
			var picks Picks
			picks.Add(4)
			picks.Gather(make([]float32, 4), square)
		},
		"gates": func() { RecordGates(make([]uint32, 5), square) },
	} {
		t.Run(name, func(t *testing.T) {
			defer func() {
				if message, _ := recover().(string); !strings.HasPrefix(message, "kernel: ") {
					t.Error("the call was not refused")
				}
			}()
			call()
		})
	}
}
