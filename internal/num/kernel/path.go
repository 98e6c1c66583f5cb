// Package kernel holds the vector arithmetic under the neural networks, in
// AVX-512, AVX2, NEON and portable Go. The assembly paths round alike and give
// the same bits; the portable path agrees with them to rounding error.
package kernel

//go:generate go run ./gen -out kernels_amd64.s -stubs kernels_amd64.go -pkg kernel

import (
	"fmt"
	"os"
	"slices"
	"strings"
)

type float interface{ float32 | float64 }

// elementwise computes dst[i] from dst[i], x[i], y[i] and two scalars.
type elementwise func(dst, x, y []float32, a, b float32)

// path is one implementation of every kernel. Callers have checked the bounds.
type path struct {
	name string

	multiply32 func(product[float32])
	multiply64 func(product[float64])
	transpose  func(dst, src Matrix)
	widen      func(dst []float64, src []float32)

	tanh, sigmoid, exp, softplus, relu             elementwise
	tanhGrad, sigmoidGrad, reluGrad                elementwise
	scale, combine, times, over, plusTimes, larger elementwise

	dot     func(x, y []float32) float64
	dropout func(x []float32, first, salt uint32, threshold int32, scale float32)
	adam    func(weight, grad, mean, square []float32, gradScale, blend1, blend2, keep, rate, epsilon float32)

	gatherRows, scatterRows func(packed, whole []float32, picks []uint32, cols int)

	// These take their strides in bytes.
	addRows     func(dst, src []float32, rows, cols, dstStride, srcStride int, factor float32)
	recordGates func(gates []uint32, units []float32, rows, stride int)
	gateColumns func(dst []float32, gates []uint32, values []float32, rows, stride int)
	gateRows    func(dst, sums []float32, gates []uint32, values []float32)

	// spin does nothing but multiply and add, and returns how many operations.
	spin func(rounds int) int
}

var pathNames = []string{"avx512", "avx2", "neon", "generic"}

var active, errChoice = choose(os.Getenv("DSWEEP_CPU"), supported())

// choose picks from paths, best first. On an error it still returns the best.
func choose(name string, paths []*path) (*path, error) {
	if name == "" {
		return paths[0], nil
	}
	var names []string
	for _, p := range paths {
		if p.name == name {
			return p, nil
		}
		names = append(names, p.name)
	}
	problem := "is not a CPU path"
	if slices.Contains(pathNames, name) {
		problem = "needs instructions that this CPU lacks"
	}
	return paths[0], fmt.Errorf("DSWEEP_CPU=%q %s: leave it unset or use one of %s",
		name, problem, strings.Join(names, ", "))
}

// Path names the kernels in use: avx512, avx2, neon or generic.
func Path() string { return active.name }

// Check reports a value of DSWEEP_CPU that could not be honoured.
func Check() error { return errChoice }
