package figure

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/dsweep/dsweep/internal/base/plain"
)

// Spectrum is one method's eigenvalues, in discrete time.
type Spectrum struct {
	Label       string
	Style       int
	Eigenvalues []complex128
	// False holds the further estimates that were counted as false.
	False []complex128
}

// window is a square of the complex plane.
type window struct {
	centre complex128
	radius float64
}

var unitWindow = window{radius: 1.15}

// marks is eigenvalues drawn alike.
type marks struct {
	marker draw.GlyphStyle
	values []complex128
}

// Spectra draws each method's eigenvalues on the unit circle against the
// reference, which may be empty, and below that a close view of the reference.
func Spectra(spectra []Spectrum, referenceLabel string, reference []complex128) Figure {
	const across = 6
	size := vg.Point{X: 165, Y: 172}
	ring := marks{draw.GlyphStyle{Color: ink, Radius: 3.6, Shape: polygon{corners: 20, size: 1, hollow: true}}, reference}
	cross := draw.GlyphStyle{Color: ink, Radius: 2.4, Shape: draw.CrossGlyph{}}
	views := []window{unitWindow}
	var keys []key
	if len(reference) > 0 {
		keys = []key{{referenceLabel, ring.marker}}
		if near := around(reference); near.radius < 0.75*unitWindow.radius {
			views = append(views, near)
		}
	}
	if slices.ContainsFunc(spectra, func(s Spectrum) bool { return len(s.False) > 0 }) {
		keys = append(keys, key{"counted as false", cross})
	}
	// Every title has as many lines, so that the circles are of one size.
	titles, height := make([][]string, len(spectra)), 0
	for i, s := range spectra {
		titles[i] = wrap(s.Label, size.X-gap, 3)
		height = max(height, len(titles[i]))
	}
	size.Y += vg.Length(height) * fontSize
	columns := min(len(spectra), across)
	var panels []func(draw.Canvas)
	for first := 0; first < len(spectra); first += columns {
		for v, view := range views {
			for i := first; i < first+columns; i++ {
				panels = append(panels, func(c draw.Canvas) {
					if i >= len(spectra) {
						return
					}
					dots := marks{marker(spectra[i].Style, false), spectra[i].Eigenvalues}
					dots.marker.Radius = 1.4
					remark, rings := "close view", ring
					if v == 0 {
						all := slices.Concat(dots.values, spectra[i].False)
						remark = plain.Count(len(all), "estimate")
						if count := len(spectra[i].False); count > 0 {
							remark = fmt.Sprintf("%d of %d false", count, len(all))
						}
						remark += view.outside(all)
						dots.marker.Radius, rings.marker.Radius = 1, 2.2
					}
					title := slices.Concat(slices.Repeat([]string{" "}, height-len(titles[i])), titles[i], []string{remark})
					view.draw(c, title, rings, marks{cross, spectra[i].False}, dots)
				})
			}
		}
	}
	return tiled(panels, columns, size, keys)
}

func around(values []complex128) window {
	var re, im span
	for _, v := range values {
		re.add(real(v))
		im.add(imag(v))
	}
	radius := 0.58*max(re.high-re.low, im.high-im.low) + 0.02
	// Estimates err toward the origin, so the spare width goes to that side.
	return window{complex(min((re.low+re.high)/2, re.high-0.7*radius), (im.low+im.high)/2), radius}
}

// outside says how many values the window cannot show, if any.
func (w window) outside(values []complex128) string {
	count := 0
	for _, v := range values {
		if d := v - w.centre; !(max(math.Abs(real(d)), math.Abs(imag(d))) <= w.radius) {
			count++
		}
	}
	if count == 0 {
		return ""
	}
	return fmt.Sprintf(" (%d off the chart)", count)
}

func (w window) draw(c draw.Canvas, title []string, layers ...marks) {
	p := newPlot(title, "Re λ", "Im λ", c.Size().X-gap)
	p.X.Min, p.X.Max = real(w.centre)-w.radius, real(w.centre)+w.radius
	p.Y.Min, p.Y.Max = imag(w.centre)-w.radius, imag(w.centre)+w.radius
	p.Add(painter(func(c draw.Canvas, at func(x, y float64) vg.Point) {
		circle := make([]vg.Point, 361)
		for degree := range circle {
			sin, cos := math.Sincos(float64(degree) * math.Pi / 180)
			circle[degree] = at(cos, sin)
		}
		c.StrokeLines(draw.LineStyle{Color: faint, Width: 0.6}, c.ClipLinesXY(circle)...)
		for _, layer := range layers {
			for _, v := range layer.values {
				if !cmplx.IsNaN(v) {
					c.DrawGlyph(layer.marker, at(real(v), imag(v)))
				}
			}
		}
	}))
	// The axes take some room: trim what is left to a square, so the circle is round.
	data := p.DataCanvas(c)
	excess := data.Size().X - data.Size().Y
	p.Draw(draw.Crop(c, max(excess, 0), 0, max(-excess, 0), 0))
}

// Mode is one Koopman mode of a series.
type Mode struct {
	Eigenvalue                  complex128
	Frequency, Decay, Amplitude float64
	// FrequencyInterval and DecayInterval are 95% intervals, or else NaN or empty.
	FrequencyInterval, DecayInterval [2]float64
	Spurious, Trend                  bool
}

// Modes draws the eigenvalues on the unit circle, beside the amplitude spectrum. If the
// modes have intervals, a third panel shows those. A mode whose amplitude is NaN is only
// on the circle.
func Modes(title string, modes []Mode, frequencyUnit, decayUnit string) Figure {
	size := vg.Point{X: 255, Y: 255}
	sound, spurious, trend := marks{marker: marker(0, false)}, marks{marker: marker(1, true)}, marks{marker: marker(2, false)}
	layer := func(mode Mode) *marks {
		switch {
		case mode.Spurious:
			return &spurious
		case mode.Trend:
			return &trend
		}
		return &sound
	}
	var eigenvalues []complex128
	var frequencies, amplitudes, decays span
	frequencies.add(0)
	amplitudes.add(0)
	decays.add(0)
	var shown []Mode
	bounded := false
	for _, mode := range modes {
		layer(mode).values = append(layer(mode).values, mode.Eigenvalue)
		eigenvalues = append(eigenvalues, mode.Eigenvalue)
		frequencies.add(mode.Frequency)
		if math.IsNaN(mode.Frequency + mode.Amplitude) {
			continue
		}
		shown = append(shown, mode)
		frequencies.add(mode.FrequencyInterval[:]...)
		amplitudes.add(mode.Amplitude)
		// A bar may run off the chart, as a fast mode's upper bound can be huge.
		decays.add(mode.Decay, mode.DecayInterval[0], min(mode.DecayInterval[1], 3*mode.Decay-2*mode.DecayInterval[0]))
		bounded = bounded || mode.FrequencyInterval[0] < mode.FrequencyInterval[1] || mode.DecayInterval[0] < mode.DecayInterval[1]
	}
	keys := []key{{"mode", sound.marker}}
	if len(trend.values) > 0 {
		keys = append(keys, key{"trend", trend.marker})
	}
	if len(spurious.values) > 0 {
		keys = append(keys, key{"spurious", spurious.marker})
	}
	// byFrequency makes a panel of a marker for each mode, and of lines given as x, y, x, y.
	byFrequency := func(title, label string, values span, place func(Mode) (y float64, lines [][4]float64)) func(draw.Canvas) {
		return func(c draw.Canvas) {
			p := newPlot([]string{title}, "frequency ("+frequencyUnit+")", label, size.X-3*gap)
			frequencies.setLinear(&p.X)
			if values.setLinear(&p.Y); label == "amplitude" {
				p.Y.Min = 0
			}
			p.Add(painter(func(c draw.Canvas, at func(x, y float64) vg.Point) {
				for _, mode := range shown {
					mark := layer(mode).marker
					y, lines := place(mode)
					for _, l := range lines {
						if !math.IsNaN(l[0] + l[1] + l[2] + l[3]) {
							c.StrokeLines(draw.LineStyle{Color: mark.Color, Width: 0.8}, c.ClipLinesXY([]vg.Point{at(l[0], l[1]), at(l[2], l[3])})...)
						}
					}
					c.DrawGlyph(mark, at(mode.Frequency, y))
				}
			}))
			p.Draw(c)
		}
	}
	panels := []func(draw.Canvas){
		func(c draw.Canvas) {
			unitWindow.draw(c, []string{title + unitWindow.outside(eigenvalues)}, spurious, sound, trend)
		},
		byFrequency("Amplitude spectrum", "amplitude", amplitudes, func(m Mode) (float64, [][4]float64) {
			return m.Amplitude, [][4]float64{{m.Frequency, 0, m.Frequency, m.Amplitude}}
		}),
	}
	if bounded {
		panels = append(panels, byFrequency("95% intervals", "decay rate ("+decayUnit+")", decays, func(m Mode) (float64, [][4]float64) {
			return m.Decay, [][4]float64{
				{m.FrequencyInterval[0], m.Decay, m.FrequencyInterval[1], m.Decay},
				{m.Frequency, m.DecayInterval[0], m.Frequency, m.DecayInterval[1]},
			}
		}))
	}
	return tiled(panels, len(panels), size, keys)
}
