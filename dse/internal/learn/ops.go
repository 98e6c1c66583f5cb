package learn

import (
	"math"

	"github.com/dsweep/dsweep/internal/kernel"
	"github.com/dsweep/dsweep/internal/linalg"
	"github.com/dsweep/dsweep/internal/nn"
)

// mirrorOp reverses time.
type mirrorOp struct{}

func mirror(g *nn.Graph, x *nn.Node) *nn.Node {
	return g.Apply(mirrorOp{}, x.Value().Rows, x.Value().Cols, x)
}

func (mirrorOp) Forward(out nn.Matrix, in []nn.Matrix) {
	reverseRows(out, in[0])
}

func (mirrorOp) Backward(dIn []nn.Matrix, dOut, _ nn.Matrix, _ []nn.Matrix) {
	reverseRows(dIn[0], dOut)
}

// rewardOp takes the centred canonical variates u and v of the past and the
// future to Σ_l mean(u_l·v_l − s_l/2·(u_l² + v_l²)). With the directions and the
// correlations s held fixed, that has the gradient of Σ_l s_l, and needs no
// derivative of an SVD.
type rewardOp struct {
	correlations []float32
}

func (op *rewardOp) Forward(out nn.Matrix, in []nn.Matrix) {
	sum := 0.0
	for i := range in[0].Rows {
		us, vs := in[0].Row(i), in[1].Row(i)
		for l, s := range op.correlations {
			u, v := float64(us[l]), float64(vs[l])
			sum += u*v - float64(s)/2*(u*u+v*v)
		}
	}
	out.Data[0] = float32(sum / float64(in[0].Rows))
}

func (op *rewardOp) Backward(dIn []nn.Matrix, dOut, _ nn.Matrix, in []nn.Matrix) {
	scale := dOut.Data[0] / float32(in[0].Rows)
	for i := range in[0].Rows {
		u, v, du, dv := in[0].Row(i), in[1].Row(i), dIn[0].Row(i), dIn[1].Row(i)
		for l, s := range op.correlations {
			du[l], dv[l] = scale*(v[l]-s*u[l]), scale*(u[l]-s*v[l])
		}
	}
}

// ridgeOp takes x and y to the ridge map W = (xᵀx + λI)⁻¹xᵀy, for the joint
// schedule. A failed solve gives NaN, which the loss then reports.
type ridgeOp struct {
	lambda   float64
	normal   linalg.Gram
	residual nn.Matrix
	xg       nn.Matrix
}

func ridge(g *nn.Graph, x, y *nn.Node, lambda float64) *nn.Node {
	rows, cols := y.Value().Rows, y.Value().Cols
	op := &ridgeOp{lambda: lambda, residual: nn.NewMatrix(rows, cols), xg: nn.NewMatrix(rows, cols)}
	return g.Apply(op, x.Value().Cols, cols, x, y)
}

func (op *ridgeOp) solve(dst nn.Matrix) {
	w, err := op.normal.Ridge(op.lambda)
	if err != nil {
		dst.Data[0] = float32(math.NaN())
		return
	}
	dst.SetFloat64(w.RawMatrix().Data)
}

func (op *ridgeOp) Forward(out nn.Matrix, in []nn.Matrix) {
	op.normal = gram(in[0], in[1])
	op.solve(out)
}

// Backward uses G = (xᵀx + λI)⁻¹dW: dy = x·G and dx = (y − x·W)Gᵀ − x·G·Wᵀ.
func (op *ridgeOp) Backward(dIn []nn.Matrix, dOut, w nn.Matrix, in []nn.Matrix) {
	x, y, g := in[0], in[1], dOut
	op.normal.XY = dense(dOut)
	op.solve(g)
	kernel.Mul(op.xg, x, g)
	dIn[1].CopyFrom(op.xg)
	kernel.Mul(op.residual, x, w)
	kernel.Combine(op.residual.Data, 1, y.Data, -1, op.residual.Data)
	kernel.Gemm(dIn[0], op.residual, g, kernel.Options{TransB: true})
	kernel.Combine(op.xg.Data, -1, op.xg.Data, 0, op.xg.Data)
	kernel.Gemm(dIn[0], op.xg, w, kernel.Options{TransB: true, Accumulate: true})
}
