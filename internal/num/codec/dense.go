package codec

import (
	"slices"

	"github.com/dsweep/dsweep/internal/num/kernel"
	"github.com/dsweep/dsweep/internal/num/nn"
)

// The Dense codec cuts a picture into square patches. Small layers, shared by
// all patches, map each to a short code and back; layers over the whole picture
// only ever see the codes. So what strokes look like is learned from every
// patch at once, and with no pooling, no position is lost.
const (
	patchSide   = 8
	patchPixels = patchSide * patchSide
	patchCode   = 16
	patchHidden = 64
)

// patches counts the patches that cover a picture; the last may jut out.
func (s size) patches() size {
	return size{s.height + patchSide - 1, s.width + patchSide - 1}.over(patchSide)
}

type denseEncoder struct {
	picture size
	local   nn.Layer
	global  []nn.Layer
}

// newDenseEncoder also returns the width of the encoder's result.
func newDenseEncoder(rng *nn.RNG, picture size, hidden []int) (e *denseEncoder, width int) {
	e, width = &denseEncoder{picture: picture, local: nn.NewLayer(rng, patchPixels, patchCode)}, patchCode*picture.patches().pixels()
	for _, next := range hidden {
		e.global, width = append(e.global, nn.NewLayer(rng, width, next)), next
	}
	return e, width
}

func (e *denseEncoder) Apply(g *nn.Graph, frames *nn.Node) *nn.Node {
	count := e.picture.patches().pixels()
	patches := g.Apply(cut(e.picture), frames.Rows()*count, patchPixels, frames)
	x := g.Reshape(e.local.Apply(g, patches, nn.Linear), frames.Rows(), count*patchCode)
	for _, layer := range e.global {
		x = layer.Apply(g, x, nn.ReLU)
	}
	return x
}

func (e *denseEncoder) Params() []*nn.Param {
	params := e.local.Params()
	for _, layer := range e.global {
		params = append(params, layer.Params()...)
	}
	return params
}

type denseDecoder struct {
	picture       size
	global, local *nn.MLP
	// bias has a value for each pixel of the picture.
	bias *nn.Param
}

func newDenseDecoder(rng *nn.RNG, latent int, picture size, hidden []int) *denseDecoder {
	sizes := slices.Concat([]int{patchCode * picture.patches().pixels()}, hidden, []int{latent})
	slices.Reverse(sizes)
	return &denseDecoder{
		picture: picture,
		global:  nn.NewMLP(rng, nn.MLPConfig{Sizes: sizes, Hidden: nn.ReLU}),
		local:   nn.NewMLP(rng, nn.MLPConfig{Sizes: []int{patchCode, patchHidden, patchPixels}, Hidden: nn.ReLU}),
		bias:    nn.NewParam(1, picture.pixels()),
	}
}

func (d *denseDecoder) Apply(g *nn.Graph, latent *nn.Node) *nn.Node {
	codes := g.Reshape(d.global.Apply(g, latent), latent.Rows()*d.picture.patches().pixels(), patchCode)
	return g.Apply(paste(d.picture), latent.Rows(), d.picture.pixels(), d.local.Apply(g, codes), g.Param(d.bias))
}

func (d *denseDecoder) Params() []*nn.Param {
	return slices.Concat(d.global.Params(), d.local.Params(), []*nn.Param{d.bias})
}

// cut turns frames into a row for each patch, and paste turns them back and adds a bias.
type (
	cut   size
	paste size
)

func (c cut) Forward(out nn.Matrix, in []nn.Matrix) { size(c).move(out, in[0], true) }

func (c cut) Backward(dIn []nn.Matrix, dOut, _ nn.Matrix, _ []nn.Matrix) {
	size(c).move(dOut, dIn[0], false)
}

func (p paste) Forward(out nn.Matrix, in []nn.Matrix) {
	size(p).move(in[0], out, false)
	kernel.AddRows(out, 1, nn.Matrix{Rows: out.Rows, Cols: out.Cols, Data: in[1].Data})
}

func (p paste) Backward(dIn []nn.Matrix, dOut, _ nn.Matrix, _ []nn.Matrix) {
	if dIn[0].Data != nil {
		size(p).move(dIn[0], dOut, true)
	}
	if dIn[1].Data != nil {
		kernel.ColumnSums(dIn[1].Data, dOut)
	}
}

// move copies pixels between frames and their patches, which are zero where they jut out.
func (s size) move(patches, frames nn.Matrix, toPatches bool) {
	grid := s.patches()
	if toPatches && grid.pixels()*patchPixels != s.pixels() {
		patches.Zero()
	}
	for i := range frames.Rows {
		for y := range s.height {
			line := frames.Data[(i*s.height+y)*s.width:][:s.width]
			at := (i*grid.height+y/patchSide)*grid.width*patchPixels + y%patchSide*patchSide
			for ; len(line) > 0; at += patchPixels {
				n := min(patchSide, len(line))
				from, to := patches.Data[at:], line
				if toPatches {
					from, to = to, from
				}
				if n == patchSide {
					run := [patchSide]float32(from) // Copied in registers, without a call.
					*(*[patchSide]float32)(to) = run
				} else {
					copy(to[:n], from)
				}
				line = line[n:]
			}
		}
	}
}
