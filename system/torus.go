package system

import (
	"math"
	"math/rand/v2"

	"github.com/dsweep/dsweep/internal/num/repro"
)

// Torus is the rotation of two angles a and b at the rates 1 and √2, seen as
// exp(0.7 cos a + 0.7 sin b). Its reference is the eight strongest frequencies in that
// signal: ±1, ±√2 and ±1 ± √2.
func Torus() System {
	const dt = 0.25
	return process{
		name: "torus", summary: "quasi-periodic rotation of a torus", dt: dt,
		start: func(rng *rand.Rand) func() float64 {
			a, b, t := float64(2*math.Pi*rng.Float64()), float64(2*math.Pi*rng.Float64()), -dt
			return func() float64 {
				t += dt
				return repro.Exp(float64(0.7*repro.Cos(a+t)) + float64(0.7*repro.Sin(b+float64(math.Sqrt2*t))))
			}
		},
		truth: func() Truth {
			var truth Truth
			for m := -4.0; m <= 4; m++ {
				for n := -4.0; n <= 4; n++ {
					eigenvalue := rotation(float64(dt * (m + float64(n*math.Sqrt2))))
					truth.Spectrum = append(truth.Spectrum, eigenvalue)
					if max(math.Abs(m), math.Abs(n)) == 1 {
						truth.Reference = append(truth.Reference, eigenvalue)
					}
				}
			}
			return truth
		},
	}.system()
}
