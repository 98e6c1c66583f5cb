package codec

import (
	"math"

	"github.com/dsweep/dsweep/internal/num/kernel"
	"github.com/dsweep/dsweep/internal/num/nn"
)

// convolution ties each pixel of coarse planes to a square patch of fine ones.
// It runs from fine to coarse, or, transposed, from coarse to fine.
type convolution struct {
	// Layer's weight has a row for each fine channel and tap, and a column for
	// each coarse channel.
	nn.Layer
	transposed bool
	// taps[t][p] is the fine pixel under tap t of coarse pixel p, or -1 in the padding.
	taps                     [][]int
	fineChannels, finePixels int
}

// newConvolution pads with zeros so that the planes differ by exactly the
// stride. The coarse pixels come in the given order.
func newConvolution(rng *nn.RNG, fine size, coarse []pixel, fineChannels, coarseChannels, side, stride int, transposed bool) *convolution {
	c := &convolution{transposed: transposed, fineChannels: fineChannels, finePixels: fine.pixels()}
	padding := (side - stride) / 2
	for tap := range side * side {
		under := make([]int, len(coarse))
		for i, p := range coarse {
			y, x := p.y*stride+tap/side-padding, p.x*stride+tap%side-padding
			under[i] = y*fine.width + x
			if y < 0 || y >= fine.height || x < 0 || x >= fine.width {
				under[i] = -1
			}
		}
		c.taps = append(c.taps, under)
	}
	// A coarse pixel meets every tap; a fine pixel one in stride².
	fans := float64(side*side*fineChannels) + float64(side*side*coarseChannels)/float64(stride*stride)
	outputs := coarseChannels
	if transposed {
		fans, outputs = float64(side*side*(fineChannels+coarseChannels))/float64(stride*stride), fineChannels
	}
	c.Weight = nn.Uniform(rng, fineChannels*side*side, coarseChannels, math.Sqrt(6/fans))
	c.Bias = nn.NewParam(1, outputs)
	return c
}

// patchFloats bounds the patches that are unfolded at once, to keep them in cache.
const patchFloats = 6000

func (c *convolution) Apply(g *nn.Graph, x *nn.Node) *nn.Node {
	weight := c.Weight.Value
	run := max(1, patchFloats/(weight.Rows*x.Cols()))
	op := &convolveOp{convolution: c, run: run, patches: nn.NewMatrix(weight.Rows, run*x.Cols())}
	op.pick()
	rows := weight.Cols * len(c.taps[0])
	if c.transposed {
		rows = c.fineChannels * c.finePixels
	}
	return g.Apply(op, rows, x.Cols(), x, g.Param(c.Weight), g.Param(c.Bias))
}

type convolveOp struct {
	*convolution
	run     int
	picks   []kernel.Picks
	patches nn.Matrix
}

// pick lists the rows of the fine planes that make up the patches of each run.
func (c *convolveOp) pick() {
	for first := 0; first < len(c.taps[0]); first += c.run {
		var picks kernel.Picks
		for i := range c.Weight.Value.Rows {
			tap := c.taps[i%len(c.taps)]
			for _, row := range tap[first:min(first+c.run, len(tap))] {
				if row >= 0 {
					row += i / len(c.taps) * c.finePixels
				}
				picks.Add(row)
			}
		}
		c.picks = append(c.picks, picks)
	}
}

// eachRun visits runs of coarse pixels, with room for their patches.
func (c *convolveOp) eachRun(coarse nn.Matrix, visit func(picks kernel.Picks, pixels, patches nn.Matrix)) {
	channels, width := byChannel(coarse, c.Weight.Value.Cols), c.run*coarse.Cols
	for i, picks := range c.picks {
		pixels := channels.Columns(i*width, min((i+1)*width, channels.Cols))
		visit(picks, pixels, kernel.Shape(c.patches.Data, c.patches.Rows, pixels.Cols))
	}
}

// gather unfolds fine, and computes from it what is not nil: the coarse planes,
// or the weight's gradient for given ones.
func (c *convolveOp) gather(coarse, fine, weight, dWeight nn.Matrix, bias []float32) {
	c.eachRun(coarse, func(picks kernel.Picks, pixels, patches nn.Matrix) {
		picks.Gather(patches.Data, fine)
		if dWeight.Data != nil {
			kernel.Gemm(dWeight, patches, pixels, kernel.Options{TransB: true, Accumulate: true})
		} else {
			kernel.Gemm(pixels, weight, patches, kernel.Options{TransA: true, RowBias: bias})
		}
	})
}

// scatter adds to fine what each coarse pixel gives its patch.
func (c *convolveOp) scatter(fine, coarse, weight nn.Matrix) {
	c.eachRun(coarse, func(picks kernel.Picks, pixels, patches nn.Matrix) {
		kernel.Mul(patches, weight, pixels)
		picks.Scatter(fine, patches.Data)
	})
}

func (c *convolveOp) Forward(out nn.Matrix, in []nn.Matrix) {
	if !c.transposed {
		c.gather(out, in[0], in[1], nn.Matrix{}, in[2].Data)
		return
	}
	out.Zero()
	c.scatter(out, in[0], in[1])
	for i, bias := range in[2].Data {
		plane := byChannel(out, c.fineChannels).Row(i)
		kernel.Scale(plane, 1, plane, bias)
	}
}

func (c *convolveOp) Backward(dIn []nn.Matrix, dOut, _ nn.Matrix, in []nn.Matrix) {
	coarse, fine := dOut, in[0]
	if c.transposed {
		coarse, fine = fine, coarse
	}
	switch {
	case dIn[0].Data == nil:
	case c.transposed:
		c.gather(dIn[0], fine, in[1], nn.Matrix{}, nil)
	default:
		dIn[0].Zero()
		c.scatter(dIn[0], coarse, in[1])
	}
	if dIn[1].Data != nil {
		dIn[1].Zero()
		c.gather(coarse, fine, in[1], dIn[1], nil)
	}
	for i := range dIn[2].Data {
		dIn[2].Data[i] = float32(kernel.Sum(byChannel(dOut, dIn[2].Cols).Row(i)))
	}
}
