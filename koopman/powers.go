package koopman

import (
	"math"
	"math/cmplx"
)

// powers is the multiple of eigenvalueᵗ that is nearest to an eigenfunction.
type powers struct {
	eigenvalue complex128
	// start is its value at index 0, and peak its largest modulus.
	start complex128
	peak  float64
	// size is its root mean square, and rest that of what it leaves.
	size, rest float64
}

func fitPowers(values []complex128, eigenvalue complex128, blank []bool) powers {
	// Starting at the larger end keeps the powers from overflowing.
	t, step, factor := 0, 1, eigenvalue
	if cmplx.Abs(eigenvalue) > 1 {
		t, step, factor = len(values)-1, -1, 1/eigenvalue
	}
	var overlap complex128
	energy, power := 1e-300, complex(1, 0)
	for ; t >= 0 && t < len(values) && square(power) > 1e-30; t += step {
		if !blank[t] {
			overlap += cmplx.Conj(power) * values[t]
			energy += square(power)
		}
		power *= factor
	}
	p := powers{eigenvalue: eigenvalue, start: overlap / complex(energy, 0)}
	p.peak = cmplx.Abs(p.start)
	if step < 0 {
		p.start *= cmplx.Pow(factor, complex(float64(len(values)-1), 0))
	}
	values = without(values, blank)
	p.size = p.peak * math.Sqrt(energy/float64(len(values)))
	whole := rootMeanSquare(values)
	p.rest = math.Sqrt(max(0, whole-p.size)) * math.Sqrt(whole+p.size)
	return p
}

// bestPowers also tries the eigenvalue without its damping, which noise often adds to a
// steady cycle's.
func bestPowers(values []complex128, eigenvalue complex128, blank []bool) powers {
	damped, steady := fitPowers(values, eigenvalue, blank), fitPowers(values, cmplx.Rect(1, cmplx.Phase(eigenvalue)), blank)
	if steady.rest < damped.rest {
		return steady
	}
	return damped
}

// free reports a mode that runs by itself. One that noise drives starts no more than a few
// times its usual size from 0.
func (p powers) free() bool { return p.peak > 5*p.rest && cmplx.Abs(p.eigenvalue) > 1e-6 }

func (p powers) exact() bool { return p.rest < 1e-5*p.size }

// transient reports a free mode whose size changes over so many frames.
func (p powers) transient(frames int) bool {
	return p.free() && math.Abs(math.Log(cmplx.Abs(p.eigenvalue)))*float64(frames) > 0.02
}

// extend continues an eigenfunction back over the frames before it, up to a factor. Its free
// part grows backwards as fast as it decays. The rest fades, as any stationary process's
// expected past does.
func (p powers) extend(values []complex128, frames int) []complex128 {
	extended := make([]complex128, frames+len(values))
	rest, scale := values[0], 1.0
	if p.free() {
		exponent := cmplx.Log(p.eigenvalue)
		shift := min(0, real(exponent)) * float64(frames) // against overflow
		for t := range frames {
			extended[t] = p.start * cmplx.Exp(exponent*complex(float64(t-frames), 0)+complex(shift, 0))
		}
		rest, scale = rest-p.start, math.Exp(shift)
	}
	fade := cmplx.Conj(p.eigenvalue) / complex(max(1, cmplx.Abs(p.eigenvalue)), 0)
	for t := frames - 1; t >= 0; t-- {
		rest *= fade
		extended[t] += rest * complex(scale, 0)
	}
	for t, v := range values {
		extended[frames+t] = v * complex(scale, 0)
	}
	return extended
}
