package codec

import (
	"math"

	"github.com/dsweep/dsweep/internal/num/kernel"
	"github.com/dsweep/dsweep/internal/num/nn"
)

// normPool is layer normalisation over all planes of a frame, a gain and bias
// for each channel, ReLU and 2×2 max-pooling. The maximum is taken first, which
// is the same while gains are positive and leaves a quarter of the work. Pixels
// must come in the order of inPhases(2).
type normPool struct{ gain, bias *nn.Param }

const (
	poolPhases    = 4
	varianceFloor = 1e-5
)

func newNormPool(channels int) normPool {
	n := normPool{nn.NewParam(1, channels), nn.NewParam(1, channels)}
	kernel.Scale(n.gain.Value.Data, 0, n.gain.Value.Data, 1)
	return n
}

func (n normPool) Params() []*nn.Param { return []*nn.Param{n.gain, n.bias} }

func (n normPool) Apply(g *nn.Graph, x *nn.Node) *nn.Node {
	rows, frames := x.Rows()/poolPhases, x.Cols()
	plane := func() nn.Matrix { return nn.NewMatrix(rows/n.gain.Value.Cols, frames) }
	op := &normPoolOp{
		maxima: nn.NewMatrix(rows, frames), mean: plane(), inverse: plane(),
		first: plane(), second: plane(), scratch: plane().Data, spare: plane().Data,
	}
	return g.Apply(op, rows, frames, x, g.Param(n.gain), g.Param(n.bias))
}

// normPoolOp works a pooled plane at a time. Values that belong to a frame are
// repeated for each pixel of such a plane, so that all arithmetic is element-wise.
type normPoolOp struct {
	maxima        nn.Matrix
	mean, inverse nn.Matrix
	// first and second collect two sums over channels and pixels.
	first, second  nn.Matrix
	scratch, spare []float32
}

// plane returns the i-th pooled plane's worth of m.
func (n *normPoolOp) plane(m nn.Matrix, i int) []float32 {
	return m.Data[i*len(n.scratch):][:len(n.scratch)]
}

// totals returns the sums of first and second for each frame, divided by count.
func (n *normPoolOp) totals(count int) (first, second []float32) {
	first, second = n.scratch[:n.first.Cols], n.spare[:n.first.Cols]
	kernel.ColumnSums(first, n.first)
	kernel.ColumnSums(second, n.second)
	kernel.Scale(first, 1/float32(count), first, 0)
	kernel.Scale(second, 1/float32(count), second, 0)
	return first, second
}

func repeat(dst nn.Matrix, row []float32) {
	dst.CopyFrom(nn.Matrix{Rows: dst.Rows, Cols: dst.Cols, Data: row})
}

func (n *normPoolOp) normalise(dst []float32, channel int) {
	kernel.Combine(dst, 1, n.plane(n.maxima, channel), -1, n.mean.Data)
	kernel.Multiply(dst, dst, n.inverse.Data)
}

func (n *normPoolOp) Forward(out nn.Matrix, in []nn.Matrix) {
	n.first.Zero()
	n.second.Zero()
	for i := range in[1].Cols * poolPhases {
		x, maxima := n.plane(in[0], i), n.plane(n.maxima, i/poolPhases)
		kernel.Combine(n.first.Data, 1, n.first.Data, 1, x)
		kernel.MultiplyAdd(n.second.Data, x, x)
		if i%poolPhases == 0 {
			copy(maxima, x)
		} else {
			kernel.Max(maxima, maxima, x)
		}
	}
	means, squares := n.totals(in[0].Rows)
	for i, mean := range means {
		squares[i] = float32(1 / math.Sqrt(float64(max(squares[i]-float32(mean*mean), 0))+varianceFloor))
	}
	repeat(n.mean, means)
	repeat(n.inverse, squares)
	for channel, gain := range in[1].Data {
		y := n.plane(out, channel)
		n.normalise(y, channel)
		kernel.Scale(y, gain, y, in[2].Data[channel])
		kernel.ReLU(y, y)
	}
}

func (n *normPoolOp) Backward(dIn []nn.Matrix, dOut, out nn.Matrix, in []nn.Matrix) {
	n.first.Zero()
	n.second.Zero()
	for channel, gain := range in[1].Data {
		grad := n.plane(dOut, channel)
		kernel.ReLUGrad(grad, grad, n.plane(out, channel), 1)
		n.normalise(n.scratch, channel)
		if dIn[1].Data != nil {
			dIn[1].Data[channel] = float32(kernel.Dot(grad, n.scratch))
		}
		if dIn[2].Data != nil {
			dIn[2].Data[channel] = float32(kernel.Sum(grad))
		}
		kernel.Scale(grad, gain, grad, 0)
		kernel.Multiply(grad, grad, n.inverse.Data)
		kernel.Combine(n.first.Data, 1, n.first.Data, 1, grad)
		kernel.MultiplyAdd(n.second.Data, grad, n.scratch)
	}
	if dIn[0].Data == nil {
		return
	}
	// Through the mean and the variance, every x receives offset + slope·x.
	offset, slope := n.totals(in[0].Rows)
	for i := range slope {
		slope[i] *= -n.inverse.Data[i]
		offset[i] = -offset[i] - float32(slope[i]*n.mean.Data[i])
	}
	repeat(n.first, offset)
	repeat(n.second, slope)
	for i := range in[1].Cols * poolPhases {
		x, dx, unclaimed := n.plane(in[0], i), n.plane(dIn[0], i), n.plane(dOut, i/poolPhases)
		kernel.Combine(dx, 1, n.first.Data, 1, unclaimed)
		kernel.MultiplyAdd(dx, n.second.Data, x)
		// Of pixels that tie for the maximum, only the first gets its gradient.
		if i%poolPhases < poolPhases-1 {
			kernel.Combine(n.scratch, 1, n.plane(n.maxima, i/poolPhases), -1, x)
			kernel.ReLUGrad(unclaimed, unclaimed, n.scratch, 1)
			kernel.Combine(dx, 1, dx, -1, unclaimed)
		}
	}
}
