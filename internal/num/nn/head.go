package nn

import (
	"fmt"

	"github.com/dsweep/dsweep/internal/num/kernel"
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
	weight := h.hidden.Weight.Value
	rows := x.Rows() - weight.Rows + 1
	op := newWindowOp(weight)
	out := g.Apply(op, rows, x.Cols(), inputs...)
	for first := 0; first < weight.Cols; first += kernel.GateWidth {
		op.gates = append(op.gates, make([]uint32, rows*x.Cols()))
	}
	return out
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
// then x[p + j·columns], so all the windows are a strided view of x. Its inputs
// are x, the hidden weights and biases, and the output's.
type windowOp struct {
	// gates[i][p] says which units of group i were active; nil for inference.
	gates [][]uint32
	// units, gated and spread serve one run of windows at a time.
	units, gated, spread Matrix
	// scaled is the hidden weights times the output weights.
	scaled Matrix
	// moment[j][h] is the sum of window[j]·gradient over the windows where unit
	// h of a group was active, and total[h] the sum of the gradient alone.
	moment, total Matrix
}

// windowRun is how many windows are handled at once, to stay in the first-level cache.
const windowRun = 128

func newWindowOp(weight Matrix) *windowOp {
	return &windowOp{
		units:  NewMatrix(weight.Cols, windowRun),
		gated:  NewMatrix(windowRun, kernel.GateWidth),
		spread: NewMatrix(weight.Rows, windowRun),
		scaled: NewMatrix(weight.Rows, weight.Cols),
		moment: NewMatrix(weight.Rows, kernel.GateWidth),
		total:  NewMatrix(1, kernel.GateWidth),
	}
}

// windows views a run of windows of x as columns.
func (w *windowOp) windows(x Matrix, from, to int) Matrix {
	return Matrix{Rows: w.spread.Rows, Cols: to - from, Stride: x.Cols, Data: x.Data[from:]}
}

// group returns the bounds of the units that gates[i] records.
func (w *windowOp) group(i int) (first, end int) {
	return i * kernel.GateWidth, min((i+1)*kernel.GateWidth, w.units.Rows)
}

func (w *windowOp) Forward(out Matrix, in []Matrix) {
	for from := 0; from < len(out.Data); from += windowRun {
		to := min(from+windowRun, len(out.Data))
		units := w.units.Columns(0, to-from)
		kernel.Gemm(units, in[1], w.windows(in[0], from, to), kernel.Options{TransA: true, RowBias: in[2].Data, ReLU: true})
		kernel.Gemm(kernel.Shape(out.Data[from:], 1, to-from), in[3], units, kernel.Options{TransA: true, RowBias: in[4].Data})
		for i, gates := range w.gates {
			kernel.RecordGates(gates[from:to], units.Slice(w.group(i)))
		}
	}
}

func (w *windowOp) Backward(dIn []Matrix, dOut, _ Matrix, in []Matrix) {
	if dIn[0].Data != nil {
		w.seriesGradient(dIn[0], dOut.Data, in)
	}
	if dIn[1].Data != nil || dIn[2].Data != nil || dIn[3].Data != nil {
		for i := range w.gates {
			w.unitGradients(i, dIn, dOut.Data, in)
		}
	}
	if dIn[4].Data != nil {
		dIn[4].Data[0] = float32(kernel.Sum(dOut.Data))
	}
}

func (w *windowOp) seriesGradient(dx Matrix, grad []float32, in []Matrix) {
	dx.Zero()
	for j := range w.scaled.Rows {
		kernel.Multiply(w.scaled.Row(j), in[1].Row(j), in[3].Data)
	}
	for from := 0; from < len(grad); from += windowRun {
		to := min(from+windowRun, len(grad))
		units, spread := w.units.Columns(0, to-from), w.spread.Columns(0, to-from)
		for i, gates := range w.gates {
			kernel.GateColumns(units.Slice(w.group(i)), gates[from:to], grad[from:to])
		}
		kernel.Mul(spread, w.scaled, units)
		kernel.AddRows(w.windows(dx, from, to), 1, spread)
	}
}

// unitGradients needs no hidden values: where a unit is active it is linear in
// the window, so all three of its gradients follow from moment and total.
func (w *windowOp) unitGradients(group int, dIn []Matrix, grad []float32, in []Matrix) {
	w.moment.Zero()
	w.total.Zero()
	for from := 0; from < len(grad); from += windowRun {
		to := min(from+windowRun, len(grad))
		gated := w.gated.Slice(0, to-from)
		kernel.GateRows(gated, w.total.Data, w.gates[group][from:to], grad[from:to])
		kernel.MulAdd(w.moment, w.windows(in[0], from, to), gated)
	}
	set := func(input, i int, value float32) {
		if dIn[input].Data != nil {
			dIn[input].Data[i] = value
		}
	}
	weight, bias, outputWeight := in[1], in[2].Data, in[3].Data
	first, end := w.group(group)
	for h := first; h < end; h++ {
		total := w.total.Data[h-first]
		output := bias[h] * total
		for j := range weight.Rows {
			moment := w.moment.Data[j*kernel.GateWidth+h-first]
			output += float32(weight.Data[j*weight.Cols+h] * moment)
			set(1, j*weight.Cols+h, outputWeight[h]*moment)
		}
		set(2, h, outputWeight[h]*total)
		set(3, h, output)
	}
}
