package quadlink

import "math"

// mul rounds its product, which stops the compiler from fusing it with a sum on
// some processors and not on others. The pendulum is chaotic: one differing bit
// would give two workers different trials.
func mul(a, b float64) float64 {
	return float64(a * b)
}

// direction is the cosine and the sine of an angle.
type direction struct {
	cos, sin float64
}

// plus adds the two angles.
func (a direction) plus(b direction) direction {
	return direction{mul(a.cos, b.cos) - mul(a.sin, b.sin), mul(a.sin, b.cos) + mul(a.cos, b.sin)}
}

// smallDirection is exact to rounding for angles up to about 0.005.
func smallDirection(angle float64) direction {
	square := angle * angle
	return direction{
		cos: 1 - mul(square, 1.0/2-mul(square, 1.0/24)),
		sin: angle - mul(angle*square, 1.0/6-mul(square, 1.0/120)),
	}
}

// directionOf stands in for math.Sincos, whose last bit depends on the processor.
func directionOf(angle float64) direction {
	angle = math.Remainder(angle, 2*math.Pi)
	d := direction{1, 1}
	for k := 30.0; k > 0; k -= 2 { // Taylor's series, from its last term
		d.cos = 1 - mul(d.cos, angle*angle/(k*(k-1)))
		d.sin = 1 - mul(d.sin, angle*angle/(k*(k+1)))
	}
	return direction{d.cos, mul(d.sin, angle)}
}
