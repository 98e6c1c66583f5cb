package nn_test

import (
	"fmt"
	"testing"

	"github.com/dsweep/dsweep/internal/num/nn"
	"github.com/dsweep/dsweep/internal/num/nn/nncheck"
)

func TestGradientsOfOperations(t *testing.T) {
	type build = func(g *nn.Graph, x, y *nn.Node) *nn.Node
	for name, op := range map[string]build{
		"combine":      func(g *nn.Graph, x, y *nn.Node) *nn.Node { return g.Combine(2, x, -3, g.Scale(y, 0.5)) },
		"shared":       func(g *nn.Graph, x, y *nn.Node) *nn.Node { return g.Mul(g.Add(g.Mul(x, x), y), g.Sub(x, y)) },
		"product":      func(g *nn.Graph, x, y *nn.Node) *nn.Node { return g.MatMul(x, g.Reshape(y, 5, 7)) },
		"add row":      func(g *nn.Graph, x, y *nn.Node) *nn.Node { return g.AddRow(x, g.Rows(y, 6, 7)) },
		"join columns": func(g *nn.Graph, x, y *nn.Node) *nn.Node { return g.JoinColumns(x, g.Columns(y, 1, 3), x) },
		"join rows":    func(g *nn.Graph, x, y *nn.Node) *nn.Node { return g.Center(g.JoinRows(x, y)) },
		"exponentials": func(g *nn.Graph, x, y *nn.Node) *nn.Node { return g.Add(g.Exp(x), g.Positive(y)) },
		"activations": func(g *nn.Graph, x, y *nn.Node) *nn.Node {
			return g.Mul(g.Activate(x, nn.ReLU), g.Activate(y, nn.Tanh))
		},
		"mean square":   (*nn.Graph).MeanSquare,
		"cross-entropy": (*nn.Graph).CrossEntropy,
	} {
		t.Run(name, func(t *testing.T) {
			rng := nn.NewRNG(1)
			x, y := nncheck.Random(rng, 7, 5), nncheck.Random(rng, 7, 5)
			for _, trained := range [][]*nn.Param{{x, y}, {x}, {y}} {
				err := nncheck.Gradients(func(g *nn.Graph) *nn.Node { return op(g, g.Param(x), g.Param(y)) }, trained)
				if err != nil {
					t.Error(err)
				}
			}
		})
	}
}

func TestGradientsOfAnMLPUsedTwice(t *testing.T) {
	for _, activation := range []nn.Activation{nn.Linear, nn.ReLU, nn.Tanh, nn.Sigmoid} {
		rng := nn.NewRNG(2)
		mlp := nn.NewMLP(rng, nn.MLPConfig{Sizes: []int{5, 19, 5}, Hidden: activation, Output: nn.Tanh, Dropout: 0.2})
		x := nncheck.Random(rng, 9, 5)
		err := nncheck.Gradients(func(g *nn.Graph) *nn.Node {
			return mlp.Apply(g, mlp.Apply(g, g.Param(x)))
		}, append(mlp.Params(), x))
		if err != nil {
			t.Errorf("activation %d: %v", activation, err)
		}
	}
}

func TestGradientsOfTheWindowHead(t *testing.T) {
	for _, size := range []struct{ rows, cols, window, hidden int }{{4, 1, 4, 1}, {30, 13, 5, 7}, {26, 50, 20, 32}, {9, 70, 3, 67}} {
		t.Run(fmt.Sprint(size), func(t *testing.T) {
			rng := nn.NewRNG(3)
			head := nn.NewWindowHead(rng, size.window, size.hidden)
			for _, p := range head.Params() {
				p.Value.CopyFrom(nncheck.Random(rng, p.Value.Rows, p.Value.Cols).Value)
			}
			x := nncheck.Random(rng, size.rows, size.cols)
			for _, trained := range [][]*nn.Param{append(head.Params(), x), head.Params(), {x}} {
				if err := nncheck.Gradients(func(g *nn.Graph) *nn.Node { return head.Apply(g, g.Param(x)) }, trained); err != nil {
					t.Error(err)
				}
			}
		})
	}
}

// wrongSlope is the identity, with a derivative that is 5% too large.
type wrongSlope struct{}

func (wrongSlope) Forward(out nn.Matrix, in []nn.Matrix) { out.CopyFrom(in[0]) }

func (wrongSlope) Backward(dIn []nn.Matrix, dOut, _ nn.Matrix, _ []nn.Matrix) {
	for i, grad := range dOut.Data {
		dIn[0].Data[i] = 1.05 * grad
	}
}

func TestTheCheckerNoticesAWrongGradient(t *testing.T) {
	x := nncheck.Random(nn.NewRNG(4), 3, 3)
	err := nncheck.Gradients(func(g *nn.Graph) *nn.Node { return g.Apply(wrongSlope{}, 3, 3, g.Param(x)) }, []*nn.Param{x})
	if err == nil {
		t.Error("a gradient that is 5% off passed")
	}
}

func TestStopGradient(t *testing.T) {
	x, unused := nn.NewParam(1, 1), nn.NewParam(1, 1)
	x.Value.Data[0] = 3
	g := nn.NewGraph(nil)
	held := g.StopGradient(g.Add(g.Param(x), g.Param(unused)))
	loss := g.Compile(g.Mul(g.Param(x), held), []*nn.Param{x, unused}).Run()
	if loss != 9 || x.Grad.Data[0] != 3 || unused.Grad.Data[0] != 0 {
		t.Errorf("loss %v with gradients %v and %v, want 9 with 3 and 0", loss, x.Grad.Data, unused.Grad.Data)
	}
}
