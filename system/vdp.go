package system

import (
	"context"
	"math"
	"sync"

	"github.com/dsweep/dsweep/task"
)

// VanDerPol is the oscillator ẍ = μ(1 − x²)ẋ − x, started at x = 2, ẋ = 0 and
// seen as x plus noise. Its reference is the harmonics −6 to 6 of its limit
// cycle.
func VanDerPol() System {
	return withDefaults(System{
		Name:    "vdp",
		Version: "1", Corrections: forecastsGetHistory(),
		Summary: "Van der Pol oscillator with observation noise",
		Params: signalParams("variance of the observation noise",
			task.Param{Name: "mu", Doc: "strength of the nonlinear damping", Default: 2.0, Min: 0.1, Max: 10}),
		Tasks: signalTasks(),
		Shape: func(point task.Params) (task.Shape, error) {
			return task.Shape{Length: trainingLength(point), Channels: 1}, nil
		},
		Reference: func(point task.Params) []complex128 { return vanDerPolHarmonics(harmonics, vanDerPolAngle(point)) },
		Spectrum: func(point task.Params) []complex128 {
			angle := vanDerPolAngle(point)
			return vanDerPolHarmonics(resolvedHarmonics(angle), angle)
		},
		Simulate: simulateVanDerPol,
	})
}

// vanDerPolAngle is the phase that the cycle gains at each frame.
func vanDerPolAngle(point task.Params) float64 {
	return vanDerPolFrequency(point.Float("mu")) * point.Float("dt")
}

func vanDerPolHarmonics(highest int, angle float64) []complex128 {
	return harmonicSpectrum(highest, func(k float64) complex128 { return rotation(k * angle) })
}

// vanDerPolFlow acts on x + iẋ.
func vanDerPolFlow(mu float64) func(complex128) complex128 {
	return func(z complex128) complex128 {
		x, v := real(z), imag(z)
		return complex(v, float64(mu*(1-float64(x*x))*v)-x)
	}
}

func simulateVanDerPol(ctx context.Context, point task.Params, seed uint64) (*Trial, error) {
	mu := point.Float("mu")
	flow := vanDerPolFlow(mu)
	// The fast jumps last about 1/μ. At μ = 2 this is the paper's step of 0.1.
	steps, h := substeps(point.Float("dt"), min(0.1, 0.2/mu))
	clean := task.Series{Data: make([]float64, point.Int("length")), Channels: 1}
	z := complex(2, 0)
	for t := range clean.Data {
		if t%cancelEvery == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		clean.Data[t] = real(z)
		for range steps {
			z = rungeKutta(flow, z, h)
		}
	}
	return observe(clean, point.Float("noise"), point, signalRNG(seed)), nil
}

// vanDerPolFrequencies maps μ to its frequency, which takes milliseconds to find.
var vanDerPolFrequencies sync.Map

// vanDerPolFrequency returns the limit cycle's angular frequency, by timing the
// maxima of x until the period stops changing.
func vanDerPolFrequency(mu float64) float64 {
	if known, ok := vanDerPolFrequencies.Load(mu); ok {
		return known.(float64)
	}
	const h, maxCycles = 1e-3, 200
	flow := vanDerPolFlow(mu)
	z, period := complex(2, 0), 0.0
	for range maxCycles {
		elapsed := 0.0
		for next := rungeKutta(flow, z, h); imag(z) <= 0 || imag(next) > 0; next = rungeKutta(flow, z, h) {
			z, elapsed = next, elapsed+h
		}
		// Newton's method lands on the maximum, where ẋ = 0.
		for range 4 {
			step := -imag(z) / imag(flow(z))
			z, elapsed = rungeKutta(flow, z, step), elapsed+step
		}
		z = complex(real(z), 0)
		settled := math.Abs(elapsed-period) < 1e-10
		period = elapsed
		if settled {
			break
		}
	}
	frequency := 2 * math.Pi / period
	vanDerPolFrequencies.Store(mu, frequency)
	return frequency
}
