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
			task.Param{Name: "mu", Doc: "strength of the nonlinear damping", Default: 2.0, Min: 0.1, Max: 10},
			task.Param{Name: "reference", Doc: "score against the equation's frequency, as the paper does, or against that of the simulator's steps",
				Default: "equation", Legacy: "equation", Choices: []string{"equation", "simulated"}}),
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
	mu, dt := point.Float("mu"), point.Float("dt")
	if point.String("reference") != "simulated" {
		return vanDerPolFrequency(mu) * dt
	}
	steps, h := vanDerPolSteps(mu, dt)
	return float64(steps) * vanDerPolStepAngle(mu, h)
}

// vanDerPolSteps cuts a frame into the simulator's steps. The fast jumps last about 1/μ,
// and at μ = 2 this gives the paper's step of 0.1.
func vanDerPolSteps(mu, dt float64) (count int, step float64) {
	return substeps(dt, min(0.1, 0.2/mu))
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
	steps, h := vanDerPolSteps(mu, point.Float("dt"))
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

// vanDerPolStepAngles maps μ and a step's length to the phase gained in that step.
var vanDerPolStepAngles sync.Map

// vanDerPolStepAngle counts the steps that the simulator takes for many cycles. Its
// error makes the cycle a little slower or faster than the equation's.
func vanDerPolStepAngle(mu, h float64) float64 {
	key := [2]float64{mu, h}
	if known, ok := vanDerPolStepAngles.Load(key); ok {
		return known.(float64)
	}
	// A crossing is timed to within about h³, so short steps need few cycles.
	settling, cycles := int(10+20/mu), int(20+20000*h)
	flow, z, first, now := vanDerPolFlow(mu), complex(2, 0), 0.0, 0.0
	for crossings, step := 0, 0; crossings <= settling+cycles; step++ {
		next := rungeKutta(flow, z, h)
		if real(z) < 0 && real(next) >= 0 {
			now = float64(step) + real(z)/(real(z)-real(next))
			if crossings++; crossings == settling+1 {
				first = now
			}
		}
		z = next
	}
	angle := 2 * math.Pi * float64(cycles) / (now - first)
	vanDerPolStepAngles.Store(key, angle)
	return angle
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
