package nn_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/dsweep/dsweep/internal/num/nn"
	"github.com/dsweep/dsweep/internal/num/nn/nncheck"
)

var must = G.Must

var stockActivations = map[nn.Activation]func(*G.Node) (*G.Node, error){
	nn.Linear: func(x *G.Node) (*G.Node, error) { return x, nil },
	nn.ReLU:   G.Rectify, nn.Tanh: G.Tanh, nn.Sigmoid: G.Sigmoid,
}

func times(factor float64, x *G.Node) *G.Node { return must(G.Mul(G.NewConstant(factor), x)) }

func addRow(x, row *G.Node) *G.Node { return must(G.BroadcastAdd(x, row, nil, []byte{0})) }

func stockLayer(x, weight, bias *G.Node, a nn.Activation) *G.Node {
	return must(stockActivations[a](addRow(must(G.Mul(x, weight)), bias)))
}

func TestOperationsMatchGorgonia(t *testing.T) {
	const rows, cols = 7, 5
	for name, c := range map[string]struct {
		ours  func(g *nn.Graph, x, y *nn.Node) *nn.Node
		stock func(x, y *G.Node) *G.Node
	}{
		"combine": {
			func(g *nn.Graph, x, y *nn.Node) *nn.Node { return g.Combine(2, x, -3, g.Scale(y, 0.5)) },
			func(x, y *G.Node) *G.Node { return must(G.Sub(times(2, x), times(1.5, y))) },
		},
		"shared": {
			func(g *nn.Graph, x, y *nn.Node) *nn.Node { return g.Mul(g.Add(g.Mul(x, x), y), g.Sub(x, y)) },
			func(x, y *G.Node) *G.Node {
				return must(G.HadamardProd(must(G.Add(must(G.Square(x)), y)), must(G.Sub(x, y))))
			},
		},
		"product": {
			func(g *nn.Graph, x, y *nn.Node) *nn.Node { return g.MatMul(x, g.Reshape(y, cols, rows)) },
			func(x, y *G.Node) *G.Node { return must(G.Mul(x, must(G.Reshape(y, tensor.Shape{cols, rows})))) },
		},
		"add row": {
			func(g *nn.Graph, x, y *nn.Node) *nn.Node { return g.AddRow(x, g.Rows(y, 4, 5)) },
			func(x, y *G.Node) *G.Node { return addRow(x, must(G.Slice(y, G.S(4)))) },
		},
		"join columns": {
			func(g *nn.Graph, x, y *nn.Node) *nn.Node { return g.JoinColumns(x, g.Columns(y, 1, 3)) },
			func(x, y *G.Node) *G.Node {
				return must(G.Concat(1, x, nncheck.Select(y, 2, func(j int) int { return 1 + j })))
			},
		},
		"join rows and center": {
			func(g *nn.Graph, x, y *nn.Node) *nn.Node { return g.Center(g.JoinRows(x, y)) },
			func(x, y *G.Node) *G.Node {
				joined := must(G.Concat(0, x, y))
				return must(G.BroadcastSub(joined, must(G.Mean(joined, 0)), nil, []byte{0}))
			},
		},
		"exponentials": {
			func(g *nn.Graph, x, y *nn.Node) *nn.Node { return g.Mul(g.Exp(x), g.Positive(y)) },
			func(x, y *G.Node) *G.Node {
				below := must(G.Neg(must(G.Rectify(must(G.Neg(y))))))
				return must(G.HadamardProd(must(G.Exp(x)), must(G.Add(must(G.Rectify(y)), must(G.Exp(below))))))
			},
		},
		"activations": {
			func(g *nn.Graph, x, y *nn.Node) *nn.Node {
				return g.Mul(g.Activate(x, nn.ReLU), g.Activate(g.Activate(y, nn.Tanh), nn.Sigmoid))
			},
			func(x, y *G.Node) *G.Node {
				return must(G.HadamardProd(must(G.Rectify(x)), must(G.Sigmoid(must(G.Tanh(y))))))
			},
		},
		"mean square": {
			(*nn.Graph).MeanSquare,
			func(x, y *G.Node) *G.Node { return must(G.Mean(must(G.Square(must(G.Sub(x, y)))))) },
		},
		"cross-entropy": {
			func(g *nn.Graph, x, y *nn.Node) *nn.Node { return g.CrossEntropy(x, g.Activate(y, nn.Sigmoid)) },
			func(x, y *G.Node) *G.Node {
				return must(G.Mean(must(G.BinaryXent(must(G.Sigmoid(x)), must(G.Sigmoid(y))))))
			},
		},
	} {
		t.Run(name, func(t *testing.T) {
			rng := nn.NewRNG(1)
			x, y := nncheck.Random(rng, rows, cols), nncheck.Random(rng, rows, cols)
			err := nncheck.AgainstGorgonia(
				func(g *nn.Graph) *nn.Node { return c.ours(g, g.Param(x), g.Param(y)) },
				func(p []*G.Node) *G.Node { return c.stock(p[0], p[1]) }, []*nn.Param{x, y})
			if err != nil {
				t.Error(err)
			}
		})
	}
}

// randomise moves biases off their initial zeros.
func randomise(rng *nn.RNG, params []*nn.Param) {
	for _, p := range params {
		p.Value.CopyFrom(nncheck.Random(rng, p.Value.Rows, p.Value.Cols).Value)
	}
}

func TestAnMLPUsedTwiceMatchesGorgonia(t *testing.T) {
	for activation := range stockActivations {
		rng := nn.NewRNG(2)
		mlp := nn.NewMLP(rng, nn.MLPConfig{Sizes: []int{5, 19, 5}, Hidden: activation, Output: nn.Tanh})
		randomise(rng, mlp.Params())
		x := nncheck.Random(rng, 9, 5)
		err := nncheck.AgainstGorgonia(
			func(g *nn.Graph) *nn.Node { return mlp.Apply(g, mlp.Apply(g, g.Param(x))) },
			func(p []*G.Node) *G.Node {
				apply := func(x *G.Node) *G.Node { return stockLayer(stockLayer(x, p[0], p[1], activation), p[2], p[3], nn.Tanh) }
				return apply(apply(p[4]))
			}, append(mlp.Params(), x))
		if err != nil {
			t.Errorf("activation %d: %v", activation, err)
		}
	}
}

func TestTheWindowHeadMatchesGorgonia(t *testing.T) {
	// The second size spans more than one run of windows, and one group of units.
	for _, size := range []struct{ rows, cols, window, hidden int }{{9, 3, 4, 5}, {16, 11, 3, 35}} {
		t.Run(fmt.Sprint(size), func(t *testing.T) {
			rng := nn.NewRNG(3)
			head := nn.NewWindowHead(rng, size.window, size.hidden)
			randomise(rng, head.Params())
			x, rows := nncheck.Random(rng, size.rows, size.cols), size.rows-size.window+1
			err := nncheck.AgainstGorgonia(
				func(g *nn.Graph) *nn.Node { return head.Apply(g, g.Param(x)) },
				func(p []*G.Node) *G.Node {
					flat := must(G.Reshape(p[4], tensor.Shape{1, size.rows * size.cols}))
					windows := nncheck.Select(flat, rows*size.cols*size.window, func(j int) int { return j/size.window + j%size.window*size.cols })
					hidden := stockLayer(must(G.Reshape(windows, tensor.Shape{rows * size.cols, size.window})), p[0], p[1], nn.ReLU)
					return must(G.Reshape(stockLayer(hidden, p[2], p[3], nn.Linear), tensor.Shape{rows, size.cols}))
				}, slices.Concat(head.Params(), []*nn.Param{x}))
			if err != nil {
				t.Error(err)
			}
		})
	}
}

func TestGorgoniaExposesAWrongGradient(t *testing.T) {
	x := nncheck.Random(nn.NewRNG(4), 3, 3)
	err := nncheck.AgainstGorgonia(
		func(g *nn.Graph) *nn.Node { return g.Exp(g.Apply(wrongSlope{}, 3, 3, g.Param(x))) },
		func(p []*G.Node) *G.Node { return must(G.Exp(p[0])) }, []*nn.Param{x})
	if err == nil || !strings.Contains(err.Error(), "the gradient") {
		t.Errorf("a gradient that is 5%% off gave %v", err)
	}
}
