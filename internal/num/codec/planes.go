package codec

import (
	"github.com/dsweep/dsweep/internal/num/kernel"
	"github.com/dsweep/dsweep/internal/num/nn"
)

// The convolutional layers work on planes: a matrix with a row for each channel
// and pixel, and a column for each frame. With 12 channels and pictures as small
// as 3×3, only the batch is wide enough to fill the vector registers.

// size is the height and width of a plane.
type size struct{ height, width int }

func (s size) pixels() int { return s.height * s.width }

func (s size) over(n int) size { return size{s.height / n, s.width / n} }

// pixel is a position in a plane.
type pixel struct{ y, x int }

// inPhases lists the pixels of a plane in n×n groups: group (i, j) holds pixel
// (i, j) of every n×n block, row by row. With n = 1 that is the usual order.
func (s size) inPhases(n int) []pixel {
	pixels := make([]pixel, 0, s.pixels())
	for phase := range n * n {
		for y := phase / n; y < s.height; y += n {
			for x := phase % n; x < s.width; x += n {
				pixels = append(pixels, pixel{y, x})
			}
		}
	}
	return pixels
}

// transpose turns frames into planes, and back.
type transpose struct{}

func transposed(g *nn.Graph, x *nn.Node) *nn.Node { return g.Apply(transpose{}, x.Cols(), x.Rows(), x) }

func (transpose) Forward(out nn.Matrix, in []nn.Matrix) { kernel.Transpose(out, in[0]) }

func (transpose) Backward(dIn []nn.Matrix, dOut, _ nn.Matrix, _ []nn.Matrix) {
	kernel.Transpose(dIn[0], dOut)
}

// interleave moves row i to the row that it lists at i.
type interleave []int

// fromPhases puts a plane that is in the order of inPhases(n) in the usual order.
func fromPhases(g *nn.Graph, x *nn.Node, s size, n int) *nn.Node {
	var rows interleave
	for _, p := range s.inPhases(n) {
		rows = append(rows, p.y*s.width+p.x)
	}
	return g.Apply(rows, x.Rows(), x.Cols(), x)
}

func (rows interleave) Forward(out nn.Matrix, in []nn.Matrix) {
	for from, to := range rows {
		copy(out.Row(to), in[0].Row(from))
	}
}

func (rows interleave) Backward(dIn []nn.Matrix, dOut, _ nn.Matrix, _ []nn.Matrix) {
	for from, to := range rows {
		copy(dIn[0].Row(from), dOut.Row(to))
	}
}

// byChannel views planes with a row for each channel.
func byChannel(planes nn.Matrix, channels int) nn.Matrix {
	return kernel.Shape(planes.Data, channels, len(planes.Data)/channels)
}
