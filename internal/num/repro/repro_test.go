package repro

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"runtime"
	"testing"

	"golang.org/x/sys/cpu"

	"github.com/dsweep/dsweep/internal/testkit/testenv"
)

// spread draws a positive number whose binary exponent is uniform.
func spread(rng *rand.Rand, lowest, highest int) float64 {
	return math.Float64frombits(uint64(1023+lowest+rng.IntN(highest-lowest+1))<<52 | rng.Uint64()>>12)
}

func signed(rng *rand.Rand, lowest, highest int) float64 {
	return spread(rng, lowest, highest) * float64(1-2*rng.IntN(2))
}

func plane(rng *rand.Rand) complex128 { return complex(signed(rng, -9, 9), signed(rng, -9, 9)) }

type draw func(*rand.Rand) complex128

type function struct {
	checksum       string
	ours, standard draw
}

func pair[T any, R float64 | complex128](checksum string, input func(*rand.Rand) T, ours, standard func(T) R) function {
	apply := func(f func(T) R) draw {
		return func(rng *rand.Rand) complex128 {
			var result any = f(input(rng))
			if x, ok := result.(float64); ok {
				return complex(x, 0)
			}
			return result.(complex128)
		}
	}
	return function{checksum, apply(ours), apply(standard)}
}

func angle(rng *rand.Rand) float64 { return signed(rng, -30, 28) }

var functions = map[string]function{
	"Exp": pair("15b329b519cf7ec4", func(rng *rand.Rand) float64 { return min(signed(rng, -20, 10), 709) }, Exp, math.Exp),
	"Log": pair("0b1b19fe2d2a7fdf", func(rng *rand.Rand) float64 { return spread(rng, -60, 60) }, Log, math.Log),
	"Sin": pair("9625e317d04f5b99", angle, Sin, math.Sin),
	"Cos": pair("1ec467b68d6d7a13", angle, Cos, math.Cos),
	"Abs": pair("a96c91551460f82f", plane, Abs, cmplx.Abs),
	"Decayed": pair("a9f251b957b8e17d", func(rng *rand.Rand) float64 { return spread(rng, -6-54*rng.IntN(2), 6) },
		Decayed, func(x float64) float64 { return -math.Expm1(-x) }),
	"Rect": pair("8e0444fee4c81514", plane,
		func(z complex128) complex128 { return Rect(real(z), imag(z)) },
		func(z complex128) complex128 { return cmplx.Rect(real(z), imag(z)) }),
	"Mul": pair("38365579caf25d64", func(rng *rand.Rand) [2]complex128 { return [2]complex128{plane(rng), plane(rng)} },
		func(z [2]complex128) complex128 { return Mul(z[0], z[1]) },
		func(z [2]complex128) complex128 { return z[0] * z[1] }),
	"Normal": pair("c5603aa8be171253", func(rng *rand.Rand) *rand.Rand { return rng }, Normal, (*rand.Rand).NormFloat64),
}

func draws(f draw, count int) []complex128 {
	rng, values := rand.New(rand.NewPCG(1, 2)), make([]complex128, count)
	for i := range values {
		values[i] = f(rng)
	}
	return values
}

func TestEveryArchitectureGivesTheSameBits(t *testing.T) {
	for name, f := range functions {
		if got := testenv.Checksum(draws(f.ours, 100_000)); got != f.checksum {
			t.Errorf("%s: checksum %s, want %s", name, got, f.checksum)
		}
	}
}

// fuses is true if the compiler does, as with GOAMD64=v3.
//
//go:noinline
func fuses(x float64) bool { return x*x-1 != float64(x*x)-1 }

func TestTheBitsAreTheStandardLibrarysOnAMD64(t *testing.T) {
	if runtime.GOARCH != "amd64" || !cpu.X86.HasFMA || fuses(1+0x1p-30) {
		t.Skip("needs amd64 with FMA, and GOAMD64 below v3")
	}
	const count = 300_000
	for name, f := range functions {
		want := draws(f.standard, count)
		for i, got := range draws(f.ours, count) {
			if got != want[i] {
				t.Errorf("%s, draw %d: got %v, want %v", name, i, got, want[i])
				break
			}
		}
	}
}

func TestSpecialValues(t *testing.T) {
	inf, nan := math.Inf(1), math.NaN()
	for i, c := range [][2]float64{
		{Exp(0), 1}, {Exp(-inf), 0}, {Exp(-746), 0}, {Exp(710), inf}, {Exp(nan), nan},
		{Log(1), 0}, {Log(0), -inf}, {Log(inf), inf}, {Log(-1), nan}, {Log(0x1p-1074), -1074 * math.Ln2},
		{Decayed(0), 0}, {Decayed(inf), 1}, {Decayed(nan), nan},
		{Sin(0), 0}, {Cos(0), 1}, {Sin(inf), nan},
		{Abs(0), 0}, {Abs(complex(nan, inf)), inf}, {Abs(complex(nan, 1)), nan},
	} {
		if c[0] != c[1] && (!math.IsNaN(c[0]) || !math.IsNaN(c[1])) {
			t.Errorf("case %d: got %v, want %v", i, c[0], c[1])
		}
	}
}
