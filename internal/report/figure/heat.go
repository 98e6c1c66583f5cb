package figure

import (
	"image/color"
	"math"
	"strconv"

	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Heat is a table of ratios to the best. Its last column sums up the others.
type Heat struct {
	Rows, Columns []string
	// Ratios runs by row, then column, and is NaN where there is none.
	Ratios [][]float64
	// Scale says what the ratios are of.
	Scale string
}

// heatRamp has a colour for 1, 10, 100 and 1000. It darkens steadily, for grey print.
var heatRamp = [][3]float64{{0xff, 0xfb, 0xe6}, {0xf6, 0xb2, 0x5b}, {0xc8, 0x48, 0x2e}, {0x4a, 0x12, 0x38}}

// shade returns a ratio's colour, on a logarithmic scale, and one for text on it.
func shade(ratio float64) (fill, lettering color.Color) {
	if math.IsNaN(ratio) {
		return rule, ink
	}
	decades := min(max(math.Log10(ratio), 0), float64(len(heatRamp)-1))
	i := min(int(decades), len(heatRamp)-2)
	mix := func(c int) uint8 {
		return uint8(heatRamp[i][c] + (decades-float64(i))*(heatRamp[i+1][c]-heatRamp[i][c]))
	}
	fill = color.NRGBA{mix(0), mix(1), mix(2), 0xff}
	if decades > 1.7 {
		return fill, paper
	}
	return fill, ink
}

func heatText(ratio float64) string {
	switch {
	case math.IsNaN(ratio):
		return "–"
	case ratio == 1:
		return "best"
	case ratio < 1.995:
		return strconv.FormatFloat(ratio, 'f', 2, 64)
	case ratio < 9.95:
		return strconv.FormatFloat(ratio, 'f', 1, 64)
	case ratio < 1e5:
		return strconv.FormatFloat(ratio, 'f', 0, 64)
	}
	return ">1e5"
}

// HeatMap draws each ratio as a number on a colour, above a key to the colours.
func HeatMap(heat Heat) Figure {
	const slant = math.Pi / 4
	tile := vg.Point{X: 38, Y: 17}
	rows, indent := fitAll(heat.Rows, 1.5*labelWidth)
	columns, longest := fitAll(heat.Columns, labelWidth)
	indent += gap / 2
	rise := longest*math.Sqrt2/2 + gap
	across, down := vg.Length(len(columns))*tile.X+gap/2, vg.Length(len(rows))*tile.Y
	keyWidth := vg.Length(len(heatRamp))*tile.X + gap/2 + textWidth(heat.Scale)
	paint := func(c draw.Canvas, corner vg.Point, ratio float64, label string) {
		fill, letters := shade(ratio)
		c.SetColor(fill)
		c.Fill(vg.Rectangle{Min: corner, Max: corner.Add(tile).Sub(vg.Point{X: 1, Y: 1})}.Path())
		style := lettering(text.XCenter, text.YCenter)
		style.Color = letters
		c.FillText(style, corner.Add(tile.Scale(0.5)), label)
	}
	return Figure{
		width: max(indent+across+rise-tile.X/2, keyWidth) + 2*margin, height: rise + down + gap + tile.Y + 2*margin,
		draw: func(c draw.Canvas) {
			top := c.Max.Y - rise
			left := func(column int) vg.Length {
				if x := c.Min.X + indent + vg.Length(column)*tile.X; column < len(columns)-1 {
					return x
				}
				return c.Min.X + indent + across - tile.X
			}
			slanted := lettering(text.XLeft, text.YCenter)
			slanted.Rotation = slant
			for j, name := range columns {
				c.FillText(slanted, vg.Point{X: left(j) + tile.X/2 - 2, Y: top + 4}, name)
			}
			for i, name := range rows {
				y := top - vg.Length(i+1)*tile.Y
				c.FillText(lettering(text.XRight, text.YCenter), vg.Point{X: left(0) - gap/2, Y: y + tile.Y/2}, name)
				for j, ratio := range heat.Ratios[i] {
					paint(c, vg.Point{X: left(j), Y: y}, ratio, heatText(ratio))
				}
			}
			at := c.Min
			for decade := range heatRamp {
				paint(c, at, math.Pow10(decade), strconv.Itoa(int(math.Pow10(decade)))+"×")
				at.X += tile.X
			}
			c.FillText(lettering(text.XLeft, text.YCenter), at.Add(vg.Point{X: gap / 2, Y: tile.Y / 2}), heat.Scale)
		},
	}
}

// fitAll fits labels to a room, and returns the width of the widest.
func fitAll(labels []string, room vg.Length) (fitted []string, widest vg.Length) {
	for _, label := range labels {
		label = fit(label, room)
		fitted, widest = append(fitted, label), max(widest, textWidth(label))
	}
	return fitted, widest
}
