package figure

import (
	"image/color"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A trace with more values than this is drawn as the extremes of each stretch.
const maxStretches = 2000

// Outlook is one channel's past, in which NaN is a gap, and its forecast.
type Outlook struct {
	Name              string
	History, Mean, SD []float64
}

// Forecast draws each channel's history, its forecast and a band of two
// standard deviations, one above the other. time labels a step: the history
// ends at 0, and the forecast begins at 1.
func Forecast(channels []Outlook, timeName string, time func(step int) string) Figure {
	size := vg.Point{X: 520, Y: 260}
	if len(channels) > 1 {
		size.Y = 150
	}
	var panels []func(draw.Canvas)
	for _, channel := range channels {
		panels = append(panels, func(c draw.Canvas) {
			p := newPlot([]string{channel.Name}, timeName, "", size.X-3*gap)
			channel.addTo(p, time)
			p.Draw(draw.Crop(c, 0, -2*gap, 0, 0)) // room for the last label
		})
	}
	past, future, band := marker(0, false), marker(0, false), marker(1, false)
	past.Color, band.Color = ink, bandColour()
	return tiled(panels, 1, size, []key{{"history", past}, {"forecast", future}, {"± 2 sd", band}})
}

func bandColour() color.Color {
	colour := palette[0]
	colour.A = 0x40
	return colour
}

func (o Outlook) addTo(p *plot.Plot, time func(step int) string) {
	first, last := 1-len(o.History), len(o.Mean)
	low, high := make([]float64, last), make([]float64, last)
	for i, mean := range o.Mean {
		low[i], high[i] = mean-2*o.SD[i], mean+2*o.SD[i]
	}
	var ys span
	ys.add(slices.Concat(o.History, low, high)...)
	ys.setLinear(&p.Y)
	p.X.Min, p.X.Max = float64(first)-0.5, float64(last)+0.5

	var ticks plot.ConstantTicks
	stride := (last-first)/5 + 1
	for step := max(first, first/stride*stride); step <= last; step += stride {
		ticks = append(ticks, plot.Tick{Value: float64(step), Label: fit(time(step), labelWidth/1.7)})
	}
	p.X.Tick.Marker = ticks

	p.Add(painter(func(c draw.Canvas, at func(x, y float64) vg.Point) {
		lower, upper := edge(low, slices.Min, at), edge(high, slices.Max, at)
		slices.Reverse(upper)
		c.FillPolygon(bandColour(), c.ClipPolygonXY(append(lower, upper...)))
		trace(c, at, o.History, first, draw.LineStyle{Color: ink, Width: 0.7})
		trace(c, at, o.Mean, 1, draw.LineStyle{Color: palette[0], Width: 1.1})
	}))
}

// edge returns one side of the band, which reaches half a step past its ends.
func edge(values []float64, outermost func([]float64) float64, at func(x, y float64) vg.Point) []vg.Point {
	points, size := []vg.Point{at(0.5, values[0])}, len(values)/maxStretches+1
	for from := 0; from < len(values); from += size {
		points = append(points, at(float64(from+1), outermost(values[from:min(from+size, len(values))])))
	}
	return append(points, at(float64(len(values))+0.5, values[len(values)-1]))
}

// trace joins values, the first at step first. One between two gaps is a dot.
func trace(c draw.Canvas, at func(x, y float64) vg.Point, values []float64, first int, style draw.LineStyle) {
	var line []vg.Point
	endLine := func() {
		if len(line) == 1 {
			c.DrawGlyph(draw.GlyphStyle{Color: style.Color, Radius: 1.5 * style.Width, Shape: shapes[0]}, line[0])
		}
		c.StrokeLines(style, c.ClipLinesXY(line)...)
		line = nil
	}
	size := len(values)/maxStretches + 1
	for from := 0; from < len(values); from += size {
		var stretch span
		stretch.add(values[from:min(from+size, len(values))]...)
		if !stretch.filled {
			endLine()
			continue
		}
		if line = append(line, at(float64(first+from), stretch.low)); stretch.high > stretch.low {
			line = append(line, at(float64(first+from), stretch.high))
		}
	}
	endLine()
}
