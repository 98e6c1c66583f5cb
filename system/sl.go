package system

import (
	"context"
	"math"

	"github.com/dsweep/dsweep/internal/num/repro"
	"github.com/dsweep/dsweep/task"
)

// The Stuart-Landau oscillator's constants, as the paper has them.
const (
	slMu, slGamma, slBeta = 1.0, 0.9, 0.3
	slFrequency           = slGamma - slBeta*slMu
	// slKappa is the paper's rounding of (1 + β²)/(μω²).
	slKappa = 3.0
)

// StuartLandau is the oscillator ż = (μ + iγ)z − (1 + iβ)|z|²z plus process
// noise, started at z = 0.1 and seen as the cosine and sine of its angle plus
// noise. Its reference is the harmonics −6 to 6, damped by phase diffusion as
// weak-noise theory predicts.
func StuartLandau() System {
	params := signalParams("variance of the process noise, per unit time and component",
		task.Param{Name: "observation_noise", Doc: "variance of the noise on each channel", Default: 0.01, Min: 0, Max: 10},
		task.Param{Name: "half_noise", Doc: "add half the process noise that the reference assumes, as the paper's generator does", Default: false})
	// Beyond this there is no limit cycle to speak of, and a step can diverge.
	params[0].Max = 1
	return withDefaults(System{
		Name:    "sl",
		Version: "1", Corrections: forecastsGetHistory(),
		Summary: "Stuart-Landau oscillator with process noise",
		Params:  params,
		Tasks:   signalTasks(),
		Shape: func(point task.Params) (task.Shape, error) {
			return task.Shape{Length: trainingLength(point), Channels: 2, Phase: true}, nil
		},
		Reference: func(point task.Params) []complex128 { return stuartLandauHarmonics(harmonics, point) },
		Spectrum: func(point task.Params) []complex128 {
			return stuartLandauHarmonics(resolvedHarmonics(slFrequency*point.Float("dt")), point)
		},
		Simulate: simulateStuartLandau,
	})
}

func stuartLandauHarmonics(highest int, point task.Params) []complex128 {
	dt, noise := point.Float("dt"), point.Float("noise")
	return harmonicSpectrum(highest, func(k float64) complex128 {
		omega := k * slFrequency
		return repro.Rect(repro.Exp(-dt*noise/2*slKappa*omega*omega), dt*omega)
	})
}

func stuartLandauFlow(z complex128) complex128 {
	square := float64(real(z)*real(z)) + float64(imag(z)*imag(z))
	return repro.Mul(complex(slMu-square, slGamma-float64(slBeta*square)), z)
}

func simulateStuartLandau(ctx context.Context, point task.Params, seed uint64) (*Trial, error) {
	steps, h := substeps(point.Float("dt"), 0.1)
	variance := point.Float("noise") * h
	if point.Bool("half_noise") {
		variance /= 2
	}
	sd, rng := math.Sqrt(variance), signalRNG(seed)
	clean := task.Series{Data: make([]float64, 2*point.Int("length")), Channels: 2}
	z := complex(0.1, 0)
	for t := range clean.Len() {
		if t%cancelEvery == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		radius := repro.Abs(z)
		clean.Data[2*t], clean.Data[2*t+1] = real(z)/radius, imag(z)/radius
		for range steps {
			z = rungeKutta(stuartLandauFlow, z, h) + complexNormal(rng, sd)
		}
	}
	return observe(clean, point.Float("observation_noise"), point, rng), nil
}
