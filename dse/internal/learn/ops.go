package learn

import (
	"math"

	"github.com/dsweep/dsweep/internal/num/kernel"
	"github.com/dsweep/dsweep/internal/num/linalg"
	"github.com/dsweep/dsweep/internal/num/nn"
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
// future to the sum of their correlations. The directions are a maximum, so
// with them held fixed this has the gradient of Σ s_l and needs no derivative of
// an SVD. Being bounded, it stays sound as the features move within an epoch.
type rewardOp struct {
	// loading has a row for u and one for v: what the CCA's diagonal loading
	// adds to each variance.
	loading nn.Matrix
	// uv is each correlation, and uu and vv the loaded sums of squares.
	uv, uu, vv []float64
}

func reward(g *nn.Graph, u, v *nn.Node, loading nn.Matrix) *nn.Node {
	sums := func() []float64 { return make([]float64, loading.Cols) }
	return g.Apply(&rewardOp{loading: loading, uv: sums(), uu: sums(), vv: sums()}, 1, 1, g.Center(u), g.Center(v))
}

func (op *rewardOp) Forward(out nn.Matrix, in []nn.Matrix) {
	const tiny = 1e-6 // for a direction that is zero
	rows, total := in[0].Rows, 0.0
	for l := range op.uv {
		uv, uu, vv := 0.0, float64(rows)*(float64(op.loading.At(0, l))+tiny), float64(rows)*(float64(op.loading.At(1, l))+tiny)
		for i := l; i < len(in[0].Data); i += in[0].Cols {
			u, v := float64(in[0].Data[i]), float64(in[1].Data[i])
			uv, uu, vv = uv+float64(u*v), uu+float64(u*u), vv+float64(v*v)
		}
		op.uv[l], op.uu[l], op.vv[l] = uv/math.Sqrt(uu*vv), uu, vv
		total += op.uv[l]
	}
	out.Data[0] = float32(total)
}

func (op *rewardOp) Backward(dIn []nn.Matrix, dOut, _ nn.Matrix, in []nn.Matrix) {
	scale := float64(dOut.Data[0])
	for l, s := range op.uv {
		across := float32(scale / math.Sqrt(op.uu[l]*op.vv[l]))
		ownU, ownV := float32(scale*s/op.uu[l]), float32(scale*s/op.vv[l])
		for i := l; i < len(in[0].Data); i += in[0].Cols {
			u, v := in[0].Data[i], in[1].Data[i]
			dIn[0].Data[i], dIn[1].Data[i] = float32(across*v)-float32(ownU*u), float32(across*u)-float32(ownV*v)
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
