package quadlink

import (
	"math"
	"sync"
)

// Side is the height and the width of a picture.
const Side = 48

// The links are drawn on a larger canvas, which is then scaled down.
const (
	canvasSide = 128
	linkLength = 16
	// A link is 6 pixels wide: its centre line, 2 on one side and 3 on the other.
	narrowSide, wideSide = 2, 3
)

type canvas [canvasSide][canvasSide]bool

type point struct {
	x, y float64
}

// Draw fills picture, row by row, with 8-bit grey levels scaled to [0, 1].
//
// As in the benchmark's own pictures, each link is drawn at its joint's angle
// rather than at the sum of the angles, so a picture is not a photograph of
// the chain. It determines the angles all the same.
func Draw(picture []float64, joints [Links]float64) {
	var c canvas
	from := point{canvasSide / 2, canvasSide / 2}
	for i, angle := range joints {
		length := float64(linkLength)
		if i > 0 {
			length = -length
		}
		along := directionOf(angle)
		to := point{from.x + mul(length, along.sin), from.y + mul(length, along.cos)}
		c.line(from, to)
		from = to
	}
	c.shrink(picture)
}

// line draws a link as a quadrilateral with its corners on whole pixels.
func (c *canvas) line(from, to point) {
	from, to = point{math.Trunc(from.x), math.Trunc(from.y)}, point{math.Trunc(to.x), math.Trunc(to.y)}
	dx, dy := to.x-from.x, to.y-from.y
	length := math.Sqrt(mul(dx, dx) + mul(dy, dy))
	offset := func(width, d float64) float64 { return math.Round(width * d / length) }
	left := point{-offset(narrowSide, dy), offset(wideSide, dx)}
	right := point{offset(wideSide, dy), -offset(narrowSide, dx)}
	c.fill([4]point{
		{from.x + left.x, from.y + left.y}, {to.x + left.x, to.y + left.y},
		{to.x + right.x, to.y + right.y}, {from.x + right.x, from.y + right.y},
	})
}

// fill paints a convex quadrilateral, its edges included.
func (c *canvas) fill(corners [4]point) {
	top := min(corners[0].y, corners[1].y, corners[2].y, corners[3].y)
	bottom := max(corners[0].y, corners[1].y, corners[2].y, corners[3].y)
	for y := max(top, 0); y <= min(bottom, canvasSide-1); y++ {
		left, right := math.Inf(1), math.Inf(-1)
		for i, a := range corners {
			b := corners[(i+1)%len(corners)]
			if a.y != b.y && min(a.y, b.y) <= y && y <= max(a.y, b.y) {
				x := a.x + (y-a.y)*(b.x-a.x)/(b.y-a.y)
				left, right = min(left, x), max(right, x)
			}
		}
		for x := max(math.Floor(left+0.5), 0); x <= min(math.Ceil(right-0.5), canvasSide-1); x++ {
			c[int(y)][int(x)] = true
		}
	}
}

// shrink resamples across and then down, visiting only what was drawn.
func (c *canvas) shrink(picture []float64) {
	taps := lanczosTaps()
	clear(picture)
	for y := range c {
		if c[y] == [canvasSide]bool{} {
			continue
		}
		var row [Side]float64
		for x, lit := range &c[y] {
			if lit {
				for _, t := range taps[x] {
					row[t.pixel] += t.weight
				}
			}
		}
		for _, t := range taps[y] {
			out := picture[t.pixel*Side:][:Side]
			for x, value := range &row {
				out[x] += mul(t.weight, value)
			}
		}
	}
	for i, value := range picture {
		if value != 0 {
			picture[i] = math.Floor(255*min(max(value, 0), 1)) / 255
		}
	}
}

// tap is what one position on the canvas adds to one position in the picture.
type tap struct {
	pixel  int
	weight float64
}

// lanczosTaps lists the taps of each position along the canvas.
var lanczosTaps = sync.OnceValue(func() *[canvasSide][]tap {
	const lobes = 3
	sinc := func(x float64) float64 { return directionOf(mul(math.Pi, x)).sin / (math.Pi * x) }
	var taps [canvasSide][]tap
	for pixel := range Side {
		var weights [canvasSide]float64
		sum := 0.0
		for x := range weights {
			// The two grids never coincide, so distance is never 0.
			distance := mul(float64(x)+0.5, float64(Side)/canvasSide) - (float64(pixel) + 0.5)
			if math.Abs(distance) < lobes {
				weights[x] = mul(sinc(distance), sinc(distance/lobes))
				sum += weights[x]
			}
		}
		for x, weight := range weights {
			if weight != 0 {
				taps[x] = append(taps[x], tap{pixel, weight / sum})
			}
		}
	}
	return &taps
})
