package figure

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A curve with more samples than this shows only some of its markers.
const maxMarkers = 40

// Chart is one panel of curves.
type Chart struct {
	Title, XLabel, YLabel string
	// Categories, when set, names the X values 0, 1, … They have no order, so
	// nothing joins them.
	Categories []string
	Curves     []Curve
	// LogX asks for a logarithmic x axis, however little the values span.
	LogX bool
}

// Curve is one method's values.
type Curve struct {
	Label string
	// Style picks the colour and the marker.
	Style int
	// Published values are hollow markers, not joined.
	Published bool
	// Scatter leaves the samples unjoined. Level draws each as a dashed line across the
	// chart, and ignores its X.
	Scatter, Level bool
	Samples        []Sample
}

// Sample is a mean and its interval. A NaN in Y breaks the curve, and one in Low
// leaves out the interval.
type Sample struct {
	X, Y, Low, High float64
}

// Curves draws charts side by side with one legend. An axis is logarithmic when
// its values span too much to be read otherwise.
func Curves(charts []Chart) Figure {
	size, across := vg.Point{X: 400, Y: 250}, 2
	if len(charts) > 1 {
		size = vg.Point{X: 245, Y: 185}
	}
	if len(charts) == 3 || len(charts) > 4 {
		size, across = vg.Point{X: 200, Y: 165}, 3
	}
	var panels []func(draw.Canvas)
	var keys []key
	for _, chart := range charts {
		panels = append(panels, func(c draw.Canvas) { drawPlot(c, chart.plot(size.X)) })
		for _, curve := range chart.Curves {
			if k := (key{curve.Label, marker(curve.Style, curve.Published)}); !slices.Contains(keys, k) {
				keys = append(keys, k)
			}
		}
	}
	return tiled(panels, across, size, keys)
}

// drawPlot draws the label of the y axis itself. On a logarithmic axis, the
// library makes room for it where it is not, and leaves a gap under the title.
func drawPlot(c draw.Canvas, p *plot.Plot) {
	label, style := p.Y.Label.Text, lettering(text.XCenter, text.YTop)
	p.Y.Label.Text = ""
	rest := draw.Crop(c, style.Height(label)+gap/3, 0, 0, 0)
	style.Rotation = math.Pi / 2
	data := p.DataCanvas(rest)
	c.FillText(style, vg.Point{X: c.Min.X, Y: data.Center().Y}, label)
	p.Draw(rest)
}

func (chart Chart) plot(width vg.Length) *plot.Plot {
	ys, logarithmic := chart.ySpan()
	if logarithmic && chart.hasZero() {
		chart.YLabel += " (0 on the axis)"
	}
	p := newPlot(wrap(chart.Title, width-3*gap, 2), chart.XLabel, chart.YLabel, width-3*gap)
	if logarithmic {
		ys.setLog(&p.Y)
	} else {
		ys.setLinear(&p.Y)
	}
	var xs span
	for i, curve := range chart.Curves {
		curve.Samples = slices.Clone(curve.Samples)
		slices.SortStableFunc(curve.Samples, func(a, b Sample) int { return cmp.Compare(a.X, b.X) })
		for j := range curve.Samples {
			s := &curve.Samples[j]
			if chart.Categories != nil && !curve.Scatter { // set rivals side by side
				s.X += 0.6 * ((float64(i)+0.5)/float64(len(chart.Curves)) - 0.5)
			}
			if !curve.Level {
				xs.add(s.X)
			}
			if logarithmic {
				s.Y, s.Low, s.High = max(s.Y, p.Y.Min), max(s.Low, p.Y.Min), max(s.High, p.Y.Min)
			}
		}
		if curve.Level {
			p.Add(curve.levelPainter(&p.X))
		} else {
			p.Add(curve.painter(chart.Categories == nil && !curve.Published && !curve.Scatter))
		}
	}
	switch {
	case chart.Categories != nil:
		p.X.Min, p.X.Max = -0.5, float64(len(chart.Categories))-0.5
		p.X.Tick.Marker = categoryTicks(chart.Categories, width-3*gap)
	case xs.wide(40), chart.LogX && xs.wide(3):
		xs.setLog(&p.X)
	default:
		xs.setLinear(&p.X)
	}
	return p
}

// ySpan returns the range of the values, and whether they need a logarithmic
// axis. The range then leaves out zero, so that one exact result does not flatten
// errors that span orders of magnitude.
func (chart Chart) ySpan() (ys span, logarithmic bool) {
	var positive span
	for _, curve := range chart.Curves {
		for _, s := range curve.Samples {
			for _, y := range []float64{s.Y, s.Low, s.High} {
				if ys.add(y); y > 1/largest {
					positive.add(y)
				}
			}
		}
	}
	if ys.wide(10) || ys.low >= 0 && positive.wide(100) {
		return positive, true
	}
	return ys, false
}

func (chart Chart) hasZero() bool {
	return slices.ContainsFunc(chart.Curves, func(curve Curve) bool {
		return slices.ContainsFunc(curve.Samples, func(s Sample) bool { return s.Y <= 1/largest })
	})
}

func categoryTicks(names []string, room vg.Length) plot.ConstantTicks {
	stride := 1 + len(names)/12
	var ticks plot.ConstantTicks
	for i := 0; i < len(names); i += stride {
		ticks = append(ticks, plot.Tick{Value: float64(i), Label: fit(names[i], room*vg.Length(stride)/vg.Length(len(names)))})
	}
	return ticks
}

// levelPainter marks each line at its start, to match the legend.
func (curve Curve) levelPainter(x *plot.Axis) painter {
	mark := marker(curve.Style, false)
	return func(c draw.Canvas, at func(x, y float64) vg.Point) {
		for _, s := range curve.Samples {
			c.StrokeLines(draw.LineStyle{Color: mark.Color, Width: 0.8, Dashes: []vg.Length{4, 3}}, []vg.Point{at(x.Min, s.Y), at(x.Max, s.Y)})
			c.DrawGlyphNoClip(mark, at(x.Min, s.Y))
		}
	}
}

func (curve Curve) painter(joined bool) painter {
	mark := marker(curve.Style, curve.Published)
	band := palette[curve.Style%len(palette)]
	band.A = 0x30
	return func(c draw.Canvas, at func(x, y float64) vg.Point) {
		var line, lower, upper []vg.Point
		endLine := func() {
			c.StrokeLines(draw.LineStyle{Color: mark.Color, Width: 1.2}, c.ClipLinesXY(line)...)
			line = nil
		}
		endBand := func() {
			slices.Reverse(upper)
			if outline := append(lower, upper...); len(lower) == 1 {
				c.StrokeLines(draw.LineStyle{Color: mark.Color, Width: 0.8}, c.ClipLinesXY(outline)...)
			} else {
				c.FillPolygon(band, c.ClipPolygonXY(outline))
			}
			lower, upper = nil, nil
		}
		for i, s := range curve.Samples {
			if !joined || math.IsNaN(s.Y) {
				endLine()
			}
			if !joined || math.IsNaN(s.Low) {
				endBand()
			}
			if math.IsNaN(s.Y) {
				continue
			}
			line = append(line, at(s.X, s.Y))
			if !math.IsNaN(s.Low) {
				lower, upper = append(lower, at(s.X, s.Low)), append(upper, at(s.X, s.High))
			}
			if !joined || i%(1+len(curve.Samples)/maxMarkers) == 0 {
				c.DrawGlyph(mark, at(s.X, s.Y))
			}
		}
		endBand()
		endLine()
	}
}
