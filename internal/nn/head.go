package nn

import (
	"fmt"

	"github.com/dsweep/dsweep/internal/kernel"
)

// WindowHead is one small ReLU network, window → hidden → 1, slid down every
// column of a series. Row t of its result comes from rows t, …, t+window-1,
// oldest first, so one pass serves both past and future windows.
type WindowHead struct {
	hidden, output Layer
	infer          *windowOp
}

// NewWindowHead returns a freshly initialised head.
func NewWindowHead(rng *RNG, window, hidden int) *WindowHead {
	return &WindowHead{hidden: NewLayer(rng, window, hidden), output: NewLayer(rng, hidden, 1)}
}

// Params returns the weights and biases.
func (h *WindowHead) Params() []*Param {
	return []*Param{h.hidden.Weight, h.hidden.Bias, h.output.Weight, h.output.Bias}
}

// Apply adds the head to a graph. The result has window-1 rows fewer than x.
func (h *WindowHead) Apply(g *Graph, x *Node) *Node {
	inputs := []*Node{x}
	for _, p := range h.Params() {
		inputs = append(inputs, g.Param(p))
	}
	return g.Apply(newWindowOp(h.hidden.Weight.Value), x.Rows()-h.hidden.Weight.Value.Rows+1, x.Cols(), inputs...)
}

// Infer applies the head to a contiguous series of any length.
func (h *WindowHead) Infer(dst, src Matrix) {
	weight := h.hidden.Weight.Value
	if dst.Rows != src.Rows-weight.Rows+1 || dst.Cols != src.Cols || !dst.Contiguous() || !src.Contiguous() {
		panic(fmt.Sprintf("nn: windows of %d over %d×%d into %d×%d, which must be contiguous",
			weight.Rows, src.Rows, src.Cols, dst.Rows, dst.Cols))
	}
	if h.infer == nil {
		h.infer = newWindowOp(weight)
	}
	h.infer.Forward(kernel.Shape(dst.Data, dst.Rows, dst.Cols),
		[]Matrix{src, weight, h.hidden.Bias.Value, h.output.Weight.Value, h.output.Bias.Value})
}

// windowOp numbers the results p = t·columns + k. Element j of window p is
// then x[p + j·columns], so all the windows are a strided view of x.
type windowOp struct {
	units, spread, sums Matrix
}

const windowRun = 128

func newWindowOp(weight Matrix) *windowOp {
	return &windowOp{units: NewMatrix(weight.Cols, windowRun), spread: NewMatrix(weight.Rows, windowRun), sums: NewMatrix(1, weight.Cols)}
}

func (w *windowOp) activate(from, n int, in []Matrix) (windows, units Matrix) {
	windows = Matrix{Rows: in[1].Rows, Cols: n, Stride: in[0].Cols, Data: in[0].Data[from:]}
	units = kernel.Shape(w.units.Data, w.units.Rows, n)
	kernel.Gemm(units, in[1], windows, kernel.Options{TransA: true, RowBias: in[2].Data, ReLU: true})
	return windows, units
}

func (w *windowOp) Forward(out Matrix, in []Matrix) {
	for from := 0; from < len(out.Data); from += windowRun {
		n := min(windowRun, len(out.Data)-from)
		_, units := w.activate(from, n, in)
		kernel.Gemm(kernel.Shape(out.Data[from:], 1, n), in[3], units, kernel.Options{TransA: true, RowBias: in[4].Data})
	}
}

func (w *windowOp) Backward(dIn []Matrix, dOut, _ Matrix, in []Matrix) {
	for _, grad := range dIn {
		grad.Zero()
	}
	for from := 0; from < len(dOut.Data); from += windowRun {
		n := min(windowRun, len(dOut.Data)-from)
		windows, units := w.activate(from, n, in)
		grad := dOut.Data[from : from+n]
		if dIn[3].Data != nil {
			kernel.MulAdd(dIn[3], units, kernel.Shape(grad, n, 1))
		}
		for h := range units.Rows {
			kernel.ReLUGrad(units.Row(h), grad, units.Row(h), in[3].Data[h])
			for i := 0; i < n && dIn[2].Data != nil; i++ {
				dIn[2].Data[h] += units.Data[h*n+i]
			}
		}
		if dIn[1].Data != nil {
			kernel.Gemm(dIn[1], windows, units, kernel.Options{TransB: true, Accumulate: true})
		}
		if dIn[0].Data != nil {
			spread := w.spread.Columns(0, n)
			kernel.Mul(spread, in[1], units)
			for j := range spread.Rows {
				row := dIn[0].Data[from+j*dOut.Cols:][:n]
				kernel.Combine(row, 1, row, 1, spread.Row(j))
			}
		}
	}
	if dIn[4].Data != nil {
		kernel.ColumnSums(dIn[4].Data, kernel.Shape(dOut.Data, len(dOut.Data), 1))
	}
}
