package codec

import (
	"github.com/dsweep/dsweep/internal/num/nn"
	"github.com/dsweep/dsweep/internal/num/repro"
)

// How the warm start varies pictures: the share that it moves, and the standard
// deviations of the angle, in radians, and of the shift, in pixels.
const (
	augmentShare = 0.7
	augmentAngle = 0.7
	augmentShift = 1.0
)

// Augment copies a frame to dst, which it may not overlap. A Dense codec moves most
// frames at random on the way: one short sequence shows few poses, and it would
// learn them by heart. Generators in the same state give the same motion.
func (c *Codec) Augment(dst, src []float32, rng *nn.RNG) {
	if c.config.Kind == Dense && rng.Float64() < augmentShare {
		randomWarp(dst, src, c.picture(), rng)
	} else {
		copy(dst, src)
	}
}

// randomWarp sets dst to src, randomly mirrored, turned about its centre and shifted.
func randomWarp(dst, src []float32, s size, rng *nn.RNG) {
	sin, cos := repro.Sincos(augmentAngle * rng.NormFloat64())
	shiftY, shiftX := float64(augmentShift*rng.NormFloat64()), float64(augmentShift*rng.NormFloat64())
	mirror := float64(1 - 2*rng.IntN(2))
	midY, midX := float64(float64(s.height-1)/2), float64(float64(s.width-1)/2)
	fixed := func(x float64) int { return int(x * unit) }
	step := pixel{fixed(sin * mirror), fixed(cos * mirror)}
	for y := range s.height {
		sampleLine(dst[y*s.width:][:s.width], src, s, step, pixel{
			fixed(midY + shiftY + float64(cos*(float64(y)-midY)) - float64(sin*mirror*midX)),
			fixed(midX + shiftX - float64(sin*(float64(y)-midY)) - float64(cos*mirror*midX)),
		})
	}
}

// Positions are in fixed point, which is quick to test and to split.
const (
	fractionBits = 16
	unit         = 1 << fractionBits
)

// sampleLine interpolates src at evenly spaced positions, repeating its edges outward.
func sampleLine(line, src []float32, s size, step, at pixel) {
	lastY, lastX := (s.height-1)*unit, (s.width-1)*unit
	for i := range line {
		y, x, down, right := at.y, at.x, s.width, 1
		if uint(y) >= uint(lastY) {
			y, down = min(max(y, 0), lastY), 0
		}
		if uint(x) >= uint(lastX) {
			x, right = min(max(x, 0), lastX), 0
		}
		corner := y>>fractionBits*s.width + x>>fractionBits
		a, b, c, d := src[corner], src[corner+right], src[corner+down], src[corner+down+right]
		// Most of a picture is usually plain background.
		if a != b || a != c || a != d {
			across := float32(x&(unit-1)) / unit
			a, c = a+float32(across*(b-a)), c+float32(across*(d-c))
			a += float32(float32(y&(unit-1)) / unit * (c - a))
		}
		line[i] = a
		at = pixel{at.y + step.y, at.x + step.x}
	}
}
