package nncheck

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/dsweep/dsweep/internal/num/nn"
)

// stockTolerance allows for float32 rounding. It is relative to a matrix's
// largest element.
const stockTolerance = 2e-5

// AgainstGorgonia compares every element of a computation's output, and of its
// gradients for params, with those of an independent reference. stock builds that
// from gorgonia's own operations, given a float64 matrix for each parameter;
// gorgonia differentiates it and runs it on its own machine. Dropout is off.
func AgainstGorgonia(build func(*nn.Graph) *nn.Node, stock func(params []*gorgonia.Node) *gorgonia.Node, params []*nn.Param) error {
	g := nn.NewGraph(nil)
	output := build(g)
	program, weights := compileWeightedSum(g, output, params, nn.NewRNG(1))
	program.Run()

	want, err := runStock(stock, params, weights)
	if err != nil {
		return fmt.Errorf("gorgonia: %w", err)
	}
	if err := compare(output.Value().Float64(), want[0]); err != nil {
		return fmt.Errorf("the output: %w", err)
	}
	for i, p := range params {
		if err := compare(p.Grad.Float64(), want[1+i]); err != nil {
			return fmt.Errorf("the gradient of parameter %d (%d×%d): %w", i, p.Value.Rows, p.Value.Cols, err)
		}
	}
	return nil
}

// Stock returns a gorgonia matrix of these row-major values. Its name is unique,
// because gorgonia merges nodes that are named alike.
func Stock(g *gorgonia.ExprGraph, rows, cols int, values []float64) *gorgonia.Node {
	return gorgonia.NewMatrix(g, gorgonia.Float64, gorgonia.WithShape(rows, cols), gorgonia.WithName(fmt.Sprint("matrix", len(g.AllNodes()))),
		gorgonia.WithValue(tensor.New(tensor.WithShape(rows, cols), tensor.WithBacking(values))))
}

// Select returns a gorgonia matrix whose column j is column source(j) of x, or
// zeros where that is negative. It is a product with a matrix of 0s and 1s.
func Select(x *gorgonia.Node, cols int, source func(j int) int) *gorgonia.Node {
	ones := make([]float64, x.Shape()[1]*cols)
	for j := range cols {
		if i := source(j); i >= 0 {
			ones[i*cols+j] = 1
		}
	}
	return gorgonia.Must(gorgonia.Mul(x, Stock(x.Graph(), x.Shape()[1], cols, ones)))
}

// runStock returns the output, and then each gradient of its weighted sum.
func runStock(stock func([]*gorgonia.Node) *gorgonia.Node, params []*nn.Param, weights nn.Matrix) ([][]float64, error) {
	g := gorgonia.NewGraph()
	var inputs []*gorgonia.Node
	for _, p := range params {
		inputs = append(inputs, Stock(g, p.Value.Rows, p.Value.Cols, p.Value.Float64()))
	}
	output := stock(inputs)
	values := make([]gorgonia.Value, 1+len(params))
	gorgonia.Read(output, &values[0])
	sum := output // a scalar's weight is 1
	if !output.IsScalar() {
		sum = gorgonia.Must(gorgonia.Sum(gorgonia.Must(gorgonia.HadamardProd(Stock(g, output.Shape()[0], output.Shape()[1], weights.Float64()), output))))
	}
	grads, err := gorgonia.Grad(sum, inputs...)
	if err != nil {
		return nil, err
	}
	for i, grad := range grads {
		gorgonia.Read(grad, &values[1+i])
	}
	machine := gorgonia.NewTapeMachine(g)
	defer machine.Close()
	if err := machine.RunAll(); err != nil {
		return nil, err
	}
	results := make([][]float64, len(values))
	for i, value := range values {
		if view, ok := value.(tensor.Tensor); ok {
			value = tensor.Materialize(view)
		}
		switch data := value.Data().(type) {
		case float64:
			results[i] = []float64{data}
		case []float64:
			results[i] = data
		}
	}
	return results, nil
}

func compare(got, want []float64) error {
	largest := floats.Norm(want, math.Inf(1))
	if len(got) != len(want) || largest == 0 {
		return fmt.Errorf("%d values, but gorgonia has %d, the largest of size %v", len(got), len(want), largest)
	}
	for i := range got {
		if !(math.Abs(got[i]-want[i]) <= stockTolerance*largest) {
			return fmt.Errorf("element %d is %.7g, but gorgonia has %.7g", i, got[i], want[i])
		}
	}
	return nil
}
