package codec

import (
	"math"

	"github.com/dsweep/dsweep/internal/nn"
)

// How the warm start varies pictures: the share that it moves, and the standard
// deviations of the angle, in radians, and of the shift, in pixels.
const (
	joltShare = 0.7
	joltAngle = 0.7
	joltShift = 1.0
)

// Jolt copies a frame to dst, which it may not overlap. A Dense codec moves most
// frames at random on the way: one short sequence shows few poses, and it would
// learn them by heart. Generators in the same state give the same motion.
func (c *Codec) Jolt(dst, src []float32, rng *nn.RNG) {
	if c.config.Kind == Dense && rng.Float64() < joltShare {
		jolt(dst, src, c.picture(), rng)
	} else {
		copy(dst, src)
	}
}

// jolt sets dst to src, randomly mirrored, turned about its centre and shifted.
func jolt(dst, src []float32, s size, rng *nn.RNG) {
	sin, cos := math.Sincos(joltAngle * rng.NormFloat64())
	shiftY, shiftX := joltShift*rng.NormFloat64(), joltShift*rng.NormFloat64()
	mirror := float64(1 - 2*rng.IntN(2))
	midY, midX := float64(s.height-1)/2, float64(s.width-1)/2
	// Positions in src are in fixed point, which is quick to clamp and to split.
	const fraction = 16
	fixed := func(x float64) int { return int(x * (1 << fraction)) }
	stepY, stepX := fixed(sin*mirror), fixed(cos*mirror)
	split := func(position, length int) (cell, next int, weight float32) {
		position = min(max(position, 0), (length-1)<<fraction)
		cell = position >> fraction
		return cell, min(cell+1, length-1), float32(position-cell<<fraction) / (1 << fraction)
	}
	for y := range s.height {
		fromY := fixed(midY + shiftY + cos*(float64(y)-midY) - sin*mirror*midX)
		fromX := fixed(midX + shiftX - sin*(float64(y)-midY) - cos*mirror*midX)
		line := dst[y*s.width:][:s.width]
		for x := range line {
			top, bottom, down := split(fromY+x*stepY, s.height)
			left, right, across := split(fromX+x*stepX, s.width)
			a, b := src[top*s.width+left], src[bottom*s.width+left]
			a += across * (src[top*s.width+right] - a)
			b += across * (src[bottom*s.width+right] - b)
			line[x] = a + down*(b-a)
		}
	}
}
