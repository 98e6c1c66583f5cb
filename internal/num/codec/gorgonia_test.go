package codec

import (
	"fmt"
	"slices"
	"testing"

	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/dsweep/dsweep/internal/num/nn"
	"github.com/dsweep/dsweep/internal/num/nn/nncheck"
)

// The references here hold a frame in each row, as channels × height × width.

var must = G.Must

const stockFrames = 3

func asPictures(x *G.Node, s size) *G.Node {
	return must(G.Reshape(x, tensor.Shape{stockFrames, x.Shape()[1] / s.pixels(), s.height, s.width}))
}

func asRows(x *G.Node) *G.Node {
	return must(G.Reshape(x, tensor.Shape{stockFrames, x.Shape().TotalSize() / stockFrames}))
}

// perPixel repeats each channel's value for all of its columns in x.
func perPixel(channels, x *G.Node) *G.Node {
	pixels := x.Shape()[1] / channels.Shape()[1]
	return nncheck.Select(channels, x.Shape()[1], func(j int) int { return j / pixels })
}

func addBias(x, bias *G.Node) *G.Node {
	return must(G.BroadcastAdd(x, perPixel(bias, x), nil, []byte{0}))
}

// amongZeros sets each plane's pixels step apart, from offset on, in a larger
// plane of zeros. gorgonia's own padding is the same on all sides, and ours is not.
func amongZeros(x *G.Node, from, to size, step, offset int) *G.Node {
	return asPictures(nncheck.Select(x, x.Shape()[1]/from.pixels()*to.pixels(), func(j int) int {
		y, column := j%to.pixels()/to.width-offset, j%to.width-offset
		if y < 0 || column < 0 || y%step != 0 || column%step != 0 || y/step >= from.height || column/step >= from.width {
			return -1
		}
		return j/to.pixels()*from.pixels() + y/step*from.width + column/step
	}), to)
}

func conv2d(pictures, filters *G.Node, side, stride int) *G.Node {
	filters = must(G.Reshape(filters, tensor.Shape{filters.Shape()[0], pictures.Shape()[1], side, side}))
	return asRows(must(G.Conv2d(pictures, filters, tensor.Shape{side, side}, []int{0, 0}, []int{stride, stride}, []int{1, 1})))
}

func stockConvolution(x, weight, bias *G.Node, fine size, side, stride int) *G.Node {
	padded := amongZeros(x, fine, size{fine.height + side - stride, fine.width + side - stride}, 1, (side-stride)/2)
	return addBias(conv2d(padded, must(G.Transpose(weight)), side, stride), bias)
}

// stockTransposed is a transposed convolution, which gorgonia lacks, as the
// ordinary one of a flipped kernel with planes that are spread out by the stride.
func stockTransposed(x, weight, bias *G.Node, fine size, side, stride int) *G.Node {
	taps, channels := side*side, weight.Shape()[1]
	filters := must(G.Reshape(weight, tensor.Shape{weight.Shape()[0] / taps, taps * channels}))
	flipped := nncheck.Select(filters, channels*taps, func(j int) int { return (taps-1-j%taps)*channels + j/taps })
	spread := amongZeros(x, fine.over(stride), size{fine.height + side - 1, fine.width + side - 1}, stride, side-1-(side-stride)/2)
	return addBias(conv2d(spread, flipped, side, 1), bias)
}

// stockNormPool pools last, as the definition does.
func stockNormPool(x, gain, bias *G.Node, s size) *G.Node {
	alongRows := []byte{1}
	centred := must(G.BroadcastSub(x, must(G.Mean(x, 1)), nil, alongRows))
	deviation := must(G.Sqrt(must(G.Add(must(G.Mean(must(G.Square(centred)), 1)), G.NewConstant(varianceFloor)))))
	normal := must(G.BroadcastHadamardDiv(centred, deviation, nil, alongRows))
	active := must(G.Rectify(addBias(must(G.BroadcastHadamardProd(normal, perPixel(gain, x), nil, []byte{0})), bias)))
	return asRows(must(G.MaxPool2D(asPictures(active, s), tensor.Shape{2, 2}, []int{0, 0}, []int{2, 2})))
}

// checkAgainstGorgonia gives ours planes, and stock the frames and then params.
func checkAgainstGorgonia(t *testing.T, width int, params []*nn.Param,
	ours func(g *nn.Graph, planes *nn.Node) *nn.Node, stock func(x *G.Node, p []*G.Node) *G.Node,
) {
	t.Helper()
	rng := nn.NewRNG(7)
	randomise(rng, params)
	x := nncheck.Random(rng, stockFrames, width)
	err := nncheck.AgainstGorgonia(
		func(g *nn.Graph) *nn.Node { return transposed(g, ours(g, transposed(g, g.Param(x)))) },
		func(p []*G.Node) *G.Node { return stock(p[0], p[1:]) }, slices.Concat([]*nn.Param{x}, params))
	if err != nil {
		t.Error(err)
	}
}

func TestConvolutionsMatchGorgonia(t *testing.T) {
	const fineChannels, coarseChannels = 2, 3
	fine := size{8, 12}
	for _, c := range []struct {
		side, stride int
		transposed   bool
	}{{5, 2, false}, {3, 2, false}, {5, 4, true}, {5, 2, true}} {
		t.Run(fmt.Sprintf("%+v", c), func(t *testing.T) {
			coarse := fine.over(c.stride)
			conv := newConvolution(nn.NewRNG(1), fine, coarse.inPhases(1), fineChannels, coarseChannels, c.side, c.stride, c.transposed)
			width, stock := fineChannels*fine.pixels(), stockConvolution
			if c.transposed {
				width, stock = coarseChannels*coarse.pixels(), stockTransposed
			}
			checkAgainstGorgonia(t, width, conv.Params(), conv.Apply,
				func(x *G.Node, p []*G.Node) *G.Node { return stock(x, p[0], p[1], fine, c.side, c.stride) })
		})
	}
}

func TestAnEncoderStageMatchesGorgonia(t *testing.T) {
	const inputs, filters, side = 2, 3, 5
	picture := size{8, 12}
	conv, pool := newConvolution(nn.NewRNG(1), picture, picture.over(2).inPhases(2), inputs, filters, side, 2, false), newNormPool(filters)
	checkAgainstGorgonia(t, inputs*picture.pixels(), slices.Concat(conv.Params(), pool.Params()),
		func(g *nn.Graph, planes *nn.Node) *nn.Node { return pool.Apply(g, conv.Apply(g, planes)) },
		func(x *G.Node, p []*G.Node) *G.Node {
			return stockNormPool(stockConvolution(x, p[0], p[1], picture, side, 2), p[2], p[3], picture.over(2))
		})
}

func TestUpsamplingMatchesGorgonia(t *testing.T) {
	picture, up := size{12, 16}, newUpsample(nn.NewRNG(1))
	checkAgainstGorgonia(t, decoderChannels*picture.over(upsampling).pixels(), up.Params(),
		func(g *nn.Graph, planes *nn.Node) *nn.Node {
			return fromPhases(g, up.Apply(g, planes), picture, upsampling)
		},
		func(x *G.Node, p []*G.Node) *G.Node {
			active := must(G.Rectify(stockTransposed(x, p[0], p[1], picture, upsampling, upsampling)))
			return stockConvolution(active, p[2], p[3], picture, 1, 1)
		})
}
