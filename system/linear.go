package system

import (
	"context"
	"fmt"
	"math"
	"math/cmplx"

	"github.com/dsweep/dsweep/internal/num/repro"
	"github.com/dsweep/dsweep/task"
)

// Linear is a set of damped rotations, each driven by its own noise, of which
// only the sum of one coordinate each is seen, plus noise. It is sampled
// exactly, from its stationary law, so its reference is exact: the eigenvalues
// of its transition matrix.
func Linear() System {
	return withDefaults(System{
		Name:    "linear",
		Version: "1", Corrections: forecastsGetHistory(),
		Summary: "partly observed linear stochastic system with an exact spectrum",
		Params: signalParams("variance of the observation noise; the signal's is 1",
			task.Param{Name: "modes", Doc: "number of rotations, each a conjugate pair of eigenvalues", Default: 3, Min: 1, Max: 10},
			task.Param{Name: "frequency", Doc: "angular frequency of rotation 0; rotation j has 1 + j√2 times it", Default: 1.0, Min: 0.001, Max: 1000},
			task.Param{Name: "damping", Doc: "decay rate of rotation 0; rotation j has 1 + j/2 times it", Default: 0.1, Min: 0.0001, Max: 100}),
		Tasks: signalTasks(),
		Shape: func(point task.Params) (task.Shape, error) {
			if fastest := imag(linearExponent(point, point.Int("modes")-1)); fastest >= math.Pi {
				return task.Shape{}, &task.ParamError{Name: "dt", Reason: fmt.Sprintf(
					"must be below %.4g, or the fastest rotation is aliased", point.Float("dt")*math.Pi/fastest)}
			}
			return task.Shape{Length: trainingLength(point), Channels: 1}, nil
		},
		Reference: linearReference,
		Spectrum:  linearProducts,
		Simulate:  simulateLinear,
	})
}

func linearReference(point task.Params) []complex128 {
	var spectrum []complex128
	for j := range point.Int("modes") {
		eigenvalue := linearEigenvalue(point, j)
		spectrum = append(spectrum, eigenvalue, cmplx.Conj(eigenvalue))
	}
	return spectrum
}

// linearProducts lists the eigenvalues of the quadratic and cubic eigenfunctions, which
// a method with nonlinear features is right to find.
func linearProducts(point task.Params) []complex128 {
	var products []complex128
	factors := linearReference(point)
	for i, a := range factors {
		for j, b := range factors[:i+1] {
			products = append(products, repro.Mul(a, b))
			for _, c := range factors[:j+1] {
				products = append(products, repro.Mul(repro.Mul(a, b), c))
			}
		}
	}
	return products
}

// linearExponent is the logarithm of rotation j's eigenvalue. The irrational
// ratios keep one frequency from being a harmonic of another.
func linearExponent(point task.Params, j int) complex128 {
	dt := point.Float("dt")
	return complex(-dt*point.Float("damping")*(1+float64(float64(j)/2)), dt*point.Float("frequency")*(1+float64(float64(j)*math.Sqrt2)))
}

func linearEigenvalue(point task.Params, j int) complex128 {
	exponent := linearExponent(point, j)
	return repro.Rect(repro.Exp(real(exponent)), imag(exponent))
}

func simulateLinear(ctx context.Context, point task.Params, seed uint64) (*Trial, error) {
	rng, modes := signalRNG(seed), point.Int("modes")
	draw := func(variance float64) complex128 { return complexNormal(rng, math.Sqrt(variance/float64(modes))) }
	clean := task.Series{Data: make([]float64, point.Int("length")), Channels: 1}
	for j := range modes {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		eigenvalue, renewed := linearEigenvalue(point, j), repro.Decayed(-2*real(linearExponent(point, j)))
		z := draw(1)
		for t := range clean.Data {
			clean.Data[t] += real(z)
			z = repro.Mul(eigenvalue, z) + draw(renewed)
		}
	}
	return observe(clean, point.Float("noise"), point, rng), nil
}
