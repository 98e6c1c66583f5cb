package system

import (
	"math"
	"math/rand/v2"

	"github.com/dsweep/dsweep/internal/num/repro"
)

// OrnsteinUhlenbeck is the process dx = −x dt + √2 dW, sampled exactly. Its
// eigenfunctions are the Hermite polynomials, and its reference is exp(−kΔt) for
// k = 1, 2, 3.
func OrnsteinUhlenbeck() System {
	const dt = 0.2
	return process{
		name: "ou", summary: "Ornstein-Uhlenbeck process", dt: dt,
		start: func(rng *rand.Rand) func() float64 {
			decay, x := repro.Exp(-dt), repro.Normal(rng)
			sd := math.Sqrt(1 - float64(decay*decay))
			return func() float64 {
				frame := x
				x = float64(decay*x) + float64(sd*repro.Normal(rng))
				return frame
			}
		},
		truth: func() Truth {
			spectrum := make([]complex128, 40)
			for k := range spectrum {
				spectrum[k] = complex(repro.Exp(float64(-dt*float64(k))), 0)
			}
			return slowest(3, spectrum)
		},
	}.system()
}
