package repro

import (
	"math"
	"math/rand/v2"
)

// The ziggurat of Marsaglia and Tsang (2000) covers the normal density with strips
// of equal area. Strip 0 is its base, with the tail; strip 1 is its top.
const (
	strips    = 128
	stripArea = 9.91256303526217e-3
	tailStart = 3.442619855899
)

// strip is rounded as package rand has it.
type strip struct {
	// A random int32 times scale is a position in the strip. If its size is below
	// inside, the whole height of the strip lies under the density there.
	scale  float32
	inside uint32
	// floor is the density at the strip's edge.
	floor float32
}

var ziggurat = func() (z [strips]strip) {
	edge := tailStart
	base := stripArea / density(edge)
	z[0] = strip{float32(base / (1 << 31)), uint32(edge / base * (1 << 31)), 1}
	for i := strips - 1; i > 0; i-- {
		above := 0.0
		if i > 1 {
			above = math.Sqrt(-2 * Log(stripArea/edge+density(edge)))
		}
		z[i] = strip{float32(edge / (1 << 31)), uint32(above / edge * (1 << 31)), float32(density(edge))}
		edge = above
	}
	return z
}()

func density(x float64) float64 { return Exp(-x / 2 * x) }

// Normal is rng.NormFloat64, and takes the same values from rng.
func Normal(rng *rand.Rand) float64 {
	for {
		bits := rng.Uint64()
		across, i := int64(int32(bits)), bits>>32%strips
		s := ziggurat[i]
		x := float64(float64(across) * float64(s.scale))
		switch {
		case max(across, -across) < int64(s.inside):
			return x
		case i == 0:
			return math.Copysign(tail(rng), x)
		case s.floor+float32(float32(rng.Float64())*(ziggurat[i-1].floor-s.floor)) < float32(density(x)):
			return x
		}
	}
}

func tail(rng *rand.Rand) float64 {
	for {
		beyond := float64(-Log(rng.Float64()) * (1 / tailStart))
		if height := -Log(rng.Float64()); 2*height >= beyond*beyond {
			return tailStart + beyond
		}
	}
}
