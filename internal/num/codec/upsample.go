package codec

import (
	"math"

	"github.com/dsweep/dsweep/internal/num/kernel"
	"github.com/dsweep/dsweep/internal/num/nn"
)

// upsample is the decoder's second transposed convolution, its ReLU and the 1×1
// convolution to one channel. The kernel is 4×4, because the paper's 3×3 leaves
// holes at a stride of 4. Patches then do not overlap, so the planes of full
// size need never be stored. Pixels come out in the order of inPhases(4).
type upsample struct {
	// weight has a row for each filter and tap, and a column for each channel.
	weight, bias *nn.Param
	output       nn.Layer
}

const (
	upsampleTaps  = upsampling * upsampling
	upsampleUnits = decoderFilters * upsampleTaps
	// upsampleRun is how many pixels' units fit the first-level cache.
	upsampleRun = 32
)

func newUpsample(rng *nn.RNG) upsample {
	return upsample{
		weight: nn.Uniform(rng, upsampleUnits, decoderChannels, math.Sqrt(6.0/(decoderChannels+decoderFilters))),
		bias:   nn.NewParam(1, decoderFilters),
		output: nn.NewLayer(rng, decoderFilters, 1),
	}
}

func (u upsample) Params() []*nn.Param {
	return []*nn.Param{u.weight, u.bias, u.output.Weight, u.output.Bias}
}

func (u upsample) Apply(g *nn.Graph, planes *nn.Node) *nn.Node {
	rows, inputs := planes.Rows()/decoderChannels*upsampleTaps, []*nn.Node{planes}
	for _, p := range u.Params() {
		inputs = append(inputs, g.Param(p))
	}
	matrix := nn.NewMatrix
	return g.Apply(&upsampleOp{
		gates: make([]uint32, rows*planes.Cols()), biases: make([]float32, upsampleUnits),
		units: matrix(upsampleUnits, upsampleRun), pixels: matrix(upsampleTaps, upsampleRun),
		scaled: matrix(upsampleUnits, decoderChannels), moment: matrix(upsampleUnits, decoderChannels),
		totals: matrix(decoderFilters, upsampleTaps*upsampleRun),
	}, rows, planes.Cols(), inputs...)
}

type upsampleOp struct {
	// gates says for each output pixel which filters were active.
	gates         []uint32
	biases        []float32
	units, pixels nn.Matrix
	// scaled is the weight times the output's weight. moment and totals are the
	// gradients of the weight and the bias, before that factor.
	scaled, moment, totals nn.Matrix
}

// run returns the scratch space for the columns from, …, to-1. byFilter is
// another view of units.
func (u *upsampleOp) run(from, to int) (units, byFilter, pixels nn.Matrix, gates []uint32) {
	n := to - from
	return kernel.Shape(u.units.Data, upsampleUnits, n), kernel.Shape(u.units.Data, decoderFilters, upsampleTaps*n),
		kernel.Shape(u.pixels.Data, upsampleTaps, n), u.gates[from*upsampleTaps : to*upsampleTaps]
}

func (u *upsampleOp) Forward(out nn.Matrix, in []nn.Matrix) {
	for i := range u.biases {
		u.biases[i] = in[2].Data[i/upsampleTaps]
	}
	x, y := byChannel(in[0], decoderChannels), byChannel(out, upsampleTaps)
	for from := 0; from < x.Cols; from += upsampleRun {
		to := min(from+upsampleRun, x.Cols)
		units, byFilter, pixels, gates := u.run(from, to)
		kernel.Gemm(units, in[1], x.Columns(from, to), kernel.Options{RowBias: u.biases, ReLU: true})
		kernel.Gemm(byChannel(pixels, 1), in[3], byFilter, kernel.Options{TransA: true, RowBias: in[4].Data})
		kernel.RecordGates(gates, byFilter)
		y.Columns(from, to).CopyFrom(pixels)
	}
}

func (u *upsampleOp) Backward(dIn []nn.Matrix, dOut, _ nn.Matrix, in []nn.Matrix) {
	weight := byChannel(in[1], decoderFilters)
	for f, factor := range in[3].Data {
		kernel.Scale(byChannel(u.scaled, decoderFilters).Row(f), factor, weight.Row(f), 0)
	}
	u.moment.Zero()
	u.totals.Zero()
	trained := dIn[1].Data != nil || dIn[2].Data != nil || dIn[3].Data != nil
	x, dy := byChannel(in[0], decoderChannels), byChannel(dOut, upsampleTaps)
	for from := 0; from < x.Cols; from += upsampleRun {
		to := min(from+upsampleRun, x.Cols)
		units, byFilter, pixels, gates := u.run(from, to)
		pixels.CopyFrom(dy.Columns(from, to))
		kernel.GateColumns(byFilter, gates, pixels.Data)
		if dIn[0].Data != nil {
			kernel.Gemm(byChannel(dIn[0], decoderChannels).Columns(from, to), u.scaled, units, kernel.Options{TransA: true})
		}
		if trained {
			kernel.Gemm(u.moment, units, x.Columns(from, to), kernel.Options{TransB: true, Accumulate: true})
			kernel.AddRows(u.totals.Columns(0, byFilter.Cols), 1, byFilter)
		}
	}
	for f, factor := range in[3].Data {
		moment, total := byChannel(u.moment, decoderFilters).Row(f), float32(kernel.Sum(u.totals.Row(f)))
		if dIn[1].Data != nil {
			kernel.Scale(byChannel(dIn[1], decoderFilters).Row(f), factor, moment, 0)
		}
		if dIn[2].Data != nil {
			dIn[2].Data[f] = factor * total
		}
		if dIn[3].Data != nil {
			dIn[3].Data[f] = float32(kernel.Dot(weight.Row(f), moment)) + float32(in[2].Data[f]*total)
		}
	}
	if dIn[4].Data != nil {
		dIn[4].Data[0] = float32(kernel.Sum(dOut.Data))
	}
}
