package auto

import (
	"math"
	"math/cmplx"
	"math/rand/v2"

	"github.com/dsweep/dsweep/task"
)

// example is a series with a known spectrum, of a kind that the suite lacks.
type example struct {
	name string
	// leading are the eigenvalues to find, a pair by its upper half. Their products are
	// true too, as are those in others.
	leading, others []complex128
	// tolerance bounds the median leading error.
	tolerance float64
	frames    int
	// start returns a function that gives the next frame.
	start func(rng *rand.Rand) func(t float64) []float64
}

func (e example) series(seed uint64) task.Series {
	var s task.Series
	next := e.start(rand.New(rand.NewPCG(seed, 19)))
	for t := range e.frames {
		frame := next(float64(t))
		s.Data, s.Channels = append(s.Data, frame...), len(frame)
	}
	return s
}

func cycle(period float64) complex128 { return cmplx.Rect(1, 2*math.Pi/period) }

func damped(decay, period float64) complex128 { return cmplx.Rect(math.Exp(-decay), 2*math.Pi/period) }

func wave(t, period float64) float64 { return math.Cos(2*math.Pi*t/period + period) }

// excited returns a stationary mode, whose real and imaginary parts have unit variance.
func excited(eigenvalue complex128, rng *rand.Rand) func() complex128 {
	draw := func(sd float64) complex128 { return complex(sd*rng.NormFloat64(), sd*rng.NormFloat64()) }
	z, sd := draw(1), math.Sqrt(1-real(eigenvalue*cmplx.Conj(eigenvalue)))
	return func() complex128 {
		z = eigenvalue*z + draw(sd)
		return z
	}
}

// mixed is independent noise-driven modes, seen through random channels with noise.
func mixed(name string, tolerance float64, frames, channels int, noise float64, eigenvalues ...complex128) example {
	return example{name, eigenvalues, nil, tolerance, frames, func(rng *rand.Rand) func(float64) []float64 {
		var modes []func() complex128
		var shapes []complex128
		for _, eigenvalue := range eigenvalues {
			modes = append(modes, excited(eigenvalue, rng))
			for range channels {
				shapes = append(shapes, cmplx.Rect(0.7+0.6*rng.Float64(), 2*math.Pi*rng.Float64()))
				if imag(eigenvalue) == 0 {
					shapes[len(shapes)-1] = complex(math.Copysign(cmplx.Abs(shapes[len(shapes)-1]), rng.NormFloat64()), 0)
				}
			}
		}
		return func(float64) []float64 {
			frame := make([]float64, channels)
			for j, mode := range modes {
				z := mode()
				for c := range frame {
					frame[c] += real(z * shapes[j*channels+c])
				}
			}
			return noisy(rng, noise, frame...)
		}
	}}
}

func noisy(rng *rand.Rand, sd float64, frame ...float64) []float64 {
	for c := range frame {
		frame[c] += sd * rng.NormFloat64()
	}
	return frame
}

// signal is a function of time in white noise.
func signal(name string, tolerance float64, frames int, noise float64, f func(t float64) float64, eigenvalues ...complex128) example {
	return example{name, eigenvalues, nil, tolerance, frames, func(rng *rand.Rand) func(float64) []float64 {
		return func(t float64) []float64 { return noisy(rng, noise, f(t)) }
	}}
}

// ring is a walk on a circle of states, each seen as a point with noise.
func ring(name string, tolerance, forward, back, noise float64, points ...[]float64) example {
	e := example{name: name, tolerance: tolerance, frames: 4000}
	n := len(points)
	for k := 1; 2*k <= n; k++ {
		turn := cycle(float64(n) / float64(k))
		value := complex(1-forward-back+(forward+back)*real(turn), math.Round(1e12*(forward-back)*imag(turn))/1e12)
		e.leading = append(e.leading, value)
	}
	e.start = func(rng *rand.Rand) func(float64) []float64 {
		state := 0
		return func(float64) []float64 {
			if u := rng.Float64(); u < forward {
				state = (state + 1) % n
			} else if u < forward+back {
				state = (state + n - 1) % n
			}
			return noisy(rng, noise, append([]float64(nil), points[state]...)...)
		}
	}
	return e
}

// wandering is a cycle whose phase diffuses, so that harmonic k decays at rate·k².
func wandering(name string, tolerance, period, rate float64, harmonics int, see func(rng *rand.Rand, phase float64) []float64) example {
	e := example{name: name, tolerance: tolerance, frames: 4000}
	for k := 1.0; k <= 12; k++ {
		e.others = append(e.others, damped(rate*k*k, period/k))
	}
	e.leading = e.others[:harmonics]
	e.start = func(rng *rand.Rand) func(float64) []float64 {
		phase := 0.0
		return func(float64) []float64 {
			phase += 2*math.Pi/period + math.Sqrt(2*rate)*rng.NormFloat64()
			return see(rng, phase)
		}
	}
	return e
}

// relaxing is an Ornstein-Uhlenbeck process, whose eigenvalues are the powers of one.
func relaxing(name string, tolerance, eigenvalue float64, see func(rng *rand.Rand, x float64) []float64) example {
	v := complex(eigenvalue, 0)
	return example{name, []complex128{v, v * v, v * v * v}, nil, tolerance, 4000, func(rng *rand.Rand) func(float64) []float64 {
		mode := excited(v, rng)
		return func(float64) []float64 { return see(rng, real(mode())) }
	}}
}

func examples() []example {
	return []example{
		mixed("noise-driven cycle", 0.03, 300, 1, 0, damped(0.05, 11)),
		mixed("two cycles in two channels", 0.01, 3000, 2, 0.5, damped(0.02, 30), damped(0.05, 7)),
		mixed("slow cycles in noise", 0.002, 6000, 1, 1, damped(0.002, 400), damped(0.003, 130)),
		mixed("fast cycles", 0.03, 3000, 1, 0.2, damped(0.1, 2.7), damped(0.2, 6)),
		mixed("five states in three channels", 0.02, 3000, 3, 0.3, 0.95, damped(0.1, 12), damped(0.2, 5)),
		mixed("wide", 0.03, 600, 200, 1, 0.9, damped(0.05, 20), damped(0.2, 6)),
		mixed("short and noise-driven", 0.15, 60, 1, 0, damped(0.1, 8)),
		relaxing("slow relaxation in noise", 0.02, 0.98, func(rng *rand.Rand, x float64) []float64 { return noisy(rng, 0.4, x) }),
		relaxing("relaxation on a curve", 0.04, 0.85, func(rng *rand.Rand, x float64) []float64 {
			return noisy(rng, 0.1, math.Tanh(x), x*x/2, math.Sin(x))
		}),
		relaxing("skewed relaxation", 0.05, 0.85, func(_ *rand.Rand, x float64) []float64 { return []float64{math.Exp(x / 2)} }),
		ring("five states in the plane", 0.03, 0.15, 0.03, 0.3, []float64{0, 0}, []float64{2, 0}, []float64{1, 1}, []float64{0, 2}, []float64{2, 2}),
		ring("slow switching in noise", 0.01, 0.015, 0.002, 0.6, []float64{0}, []float64{1}, []float64{2}),
		ring("states that look alike", 0.05, 0.2, 0, 0.1, []float64{0}, []float64{1}, []float64{0}, []float64{2}),
		wandering("wandering phase in one channel", 0.02, 20, 0.004, 3, func(rng *rand.Rand, phase float64) []float64 {
			return noisy(rng, 0.1, math.Exp(math.Cos(phase)))
		}),
		wandering("nearly steady phase", 0.002, 15, 0.0003, 1, func(rng *rand.Rand, phase float64) []float64 {
			return noisy(rng, 0.5, math.Cos(phase))
		}),
		signal("short", 0.01, 60, 0.3, func(t float64) float64 { return wave(t, 12) + wave(t, 5.3) }, cycle(12), cycle(5.3)),
		signal("close cycles", 1e-4, 1000, 0.1, func(t float64) float64 { return wave(t, 20) + wave(t, 20.4) }, cycle(20), cycle(20.4)),
		signal("ring-down under a hum", 1e-3, 500, 0.05, func(t float64) float64 {
			return 10*math.Exp(-t/25)*wave(t, 8.3) + 0.2*wave(t, 20)
		}, damped(0.04, 8.3), cycle(20)),
		signal("cooling", 0.01, 300, 0.02, func(t float64) float64 { return math.Exp(-t/60) + math.Exp(-t/8)*wave(t, 5) },
			complex(math.Exp(-1.0/60), 0), damped(1.0/8, 5)),
		signal("trend and season", 1e-3, 144, 3, func(t float64) float64 { return t + t*t/150 + 15*wave(t, 12) }, 1, cycle(12)),
		signal("alternation", 1e-3, 200, 0.5, func(t float64) float64 { return math.Cos(math.Pi*t) + wave(t, 4) }, -1, cycle(4)),
		{"day and year in red noise", []complex128{cycle(24), cycle(2000), 0.95}, nil, 0.005, 6000, func(rng *rand.Rand) func(float64) []float64 {
			weather := excited(0.95, rng)
			return func(t float64) []float64 { return []float64{3*wave(t, 2000) + 0.5*wave(t, 24) + real(weather())} }
		}},
		{"travelling waves", []complex128{cycle(9.1), damped(0.02, 23)}, nil, 1e-3, 80, func(rng *rand.Rand) func(float64) []float64 {
			return func(t float64) []float64 {
				frame := make([]float64, 300)
				for c := range frame {
					frame[c] = wave(t-float64(c)/20, 9.1) + math.Exp(-0.02*t)*wave(t+float64(c)/4, 23)
				}
				return noisy(rng, 0.3, frame...)
			}
		}},
	}
}

// truth returns the eigenvalues to find, with both halves of each pair, and further true ones.
func (e example) truth() (reference, spectrum []complex128) {
	for _, v := range e.leading {
		if reference = append(reference, v); imag(v) != 0 {
			reference = append(reference, cmplx.Conj(v))
		}
	}
	for _, v := range e.others {
		spectrum = append(spectrum, v, cmplx.Conj(v))
	}
	for _, a := range reference {
		for _, b := range reference {
			spectrum = append(spectrum, a*b)
		}
	}
	return append(reference, 1), spectrum
}
