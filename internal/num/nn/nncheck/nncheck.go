// Package nncheck tests gradients against finite differences, and against
// gorgonia's stock operations.
package nncheck

import (
	"fmt"
	"math"

	"github.com/dsweep/dsweep/internal/num/kernel"
	"github.com/dsweep/dsweep/internal/num/nn"
)

const (
	// samples is the most elements of one parameter that are tried.
	samples = 48
	// tolerance is relative to the largest gradient of the parameter.
	tolerance = 0.01
)

// Random returns a parameter of values in (-1, 1), to stand for an input.
func Random(rng *nn.RNG, rows, cols int) *nn.Param { return nn.Uniform(rng, rows, cols, 1) }

// Gradients builds a graph and compares its gradients for params with finite
// differences. An output of any shape is reduced by fixed random weights.
// Dropout is on, with the same masks in every evaluation.
func Gradients(build func(g *nn.Graph) *nn.Node, params []*nn.Param) error {
	rng := nn.NewRNG(1)
	g := nn.NewGraph(rng)
	output := build(g)
	program, weights := compileWeightedSum(g, output, params, rng)

	masks := nn.Save(nil, nil, rng)
	for _, p := range params {
		p.Grad.Zero()
	}
	program.Run()
	// One rounding of the outputs, which bounds what a difference can resolve.
	noise := 0x1p-23 * math.Sqrt(kernel.Dot(output.Value().Data, output.Value().Data))
	evaluate := func() float64 {
		if err := nn.Restore(masks, nil, nil, rng); err != nil {
			panic(err)
		}
		program.Forward()
		sum := 0.0
		for i, value := range output.Value().Data {
			sum += float64(value) * float64(weights.Data[i])
		}
		return sum
	}
	picks := nn.NewRNG(2)
	for index, p := range params {
		largest := 0.0
		for _, grad := range p.Grad.Data {
			largest = max(largest, math.Abs(float64(grad)))
		}
		order := picks.Perm(len(p.Value.Data))
		for _, i := range order[:min(samples, len(order))] {
			grad := float64(p.Grad.Data[i])
			if slopes, ok := matches(&p.Value.Data[i], evaluate, grad, tolerance*largest, noise); !ok {
				return fmt.Errorf("parameter %d (%d×%d), element %d: gradient %.6g, finite differences %.6g",
					index, p.Value.Rows, p.Value.Cols, i, grad, slopes)
			}
		}
	}
	return nil
}

// compileWeightedSum reduces output to one number by random weights, the first being 1.
func compileWeightedSum(g *nn.Graph, output *nn.Node, params []*nn.Param, rng *nn.RNG) (*nn.Program, nn.Matrix) {
	size := output.Rows() * output.Cols()
	weights := Random(rng, size, 1).Value
	weights.Data[0] = 1
	return g.Compile(g.MatMul(g.Reshape(output, 1, size), g.Constant(weights)), params), weights
}

// matches tries several steps: a long one may cross a kink, and a short one
// drowns in float32 rounding. Next to a kink, one side still has the slope.
func matches(x *float32, f func() float64, grad, allowed, noise float64) (slopes []float64, ok bool) {
	origin, here := *x, f()
	defer func() { *x = origin }()
	const longest = 1e-2
	allowed += 2 * noise / longest
	for _, step := range []float32{longest, 3e-3, 1e-3, 3e-4, 1e-4} {
		*x = origin + step
		ahead, above := f(), float64(*x-origin)
		*x = origin - step
		behind, below := f(), float64(origin-*x)
		central := (ahead - behind) / (above + below)
		for _, slope := range []float64{central, (ahead - here) / above, (here - behind) / below} {
			if math.Abs(slope-grad) <= allowed {
				return nil, true
			}
		}
		slopes = append(slopes, central)
	}
	return slopes, false
}
