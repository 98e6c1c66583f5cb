package figure

import (
	"image/color"
	"math"
	"sort"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/dsweep/dsweep/internal/base/plain"
)

// Lengths are in points.
const (
	margin     vg.Length = 6
	gap        vg.Length = 12
	fontSize   vg.Length = 9
	lineHeight vg.Length = 14
	markRadius vg.Length = 2.8
	labelWidth vg.Length = 160
)

var (
	paper = color.White
	ink   = color.Gray{Y: 0x20}
	faint = color.Gray{Y: 0x90}
	rule  = color.Gray{Y: 0xe4}
	// Okabe and Ito's colours, less the yellow that is lost on white.
	palette = []color.NRGBA{
		{0x00, 0x72, 0xb2, 0xff}, {0xd5, 0x5e, 0x00, 0xff}, {0x00, 0x9e, 0x73, 0xff}, {0xcc, 0x79, 0xa7, 0xff},
		{0xe6, 0x9f, 0x00, 0xff}, {0x56, 0xb4, 0xe9, 0xff}, {0x00, 0x00, 0x00, 0xff}, {0x80, 0x80, 0x80, 0xff},
	}
	// Shapes repeat the colours' work, for grey print.
	shapes = []polygon{
		{corners: 20, size: 1}, {corners: 4, turn: 0.125, size: 1.25}, {corners: 3, turn: 0.25, size: 1.4},
		{corners: 4, size: 1.3}, {corners: 3, turn: 0.75, size: 1.4}, {corners: 3, size: 1.4}, {corners: 3, turn: 0.5, size: 1.4},
	}
)

// polygon is a regular marker, turned by a fraction of a circle.
type polygon struct {
	corners    int
	turn, size float64
	hollow     bool
}

func (p polygon) DrawGlyph(c *draw.Canvas, style draw.GlyphStyle, centre vg.Point) {
	var path vg.Path
	for i := range p.corners {
		sin, cos := math.Sincos(2 * math.Pi * (p.turn + float64(i)/float64(p.corners)))
		path.Line(centre.Add(vg.Point{X: vg.Length(cos * p.size), Y: vg.Length(sin * p.size)}.Scale(style.Radius)))
	}
	path[0].Type = vg.MoveComp
	path.Close()
	if p.hollow {
		c.SetLineStyle(draw.LineStyle{Color: style.Color, Width: 0.8})
		c.Stroke(path)
	} else {
		c.Fill(path)
	}
}

func marker(style int, hollow bool) draw.GlyphStyle {
	shape := shapes[style%len(shapes)]
	shape.hollow = hollow
	return draw.GlyphStyle{Color: palette[style%len(palette)], Radius: markRadius, Shape: shape}
}

func lettering(x text.XAlignment, y text.YAlignment) text.Style {
	return text.Style{
		Color: ink, Font: font.Font{Typeface: "Liberation", Variant: "Sans", Size: fontSize},
		XAlign: x, YAlign: y, Handler: plot.DefaultTextHandler,
	}
}

// fit makes text printable, and cuts its middle if it is wider than the room.
func fit(label string, room vg.Length) string {
	label = strings.ReplaceAll(plain.Line(label), "  ", " ")
	runes := []rune(label)
	for keep := min(len(runes)/2, 100); keep > 0 && textWidth(label) > room; keep-- {
		label = string(runes[:keep]) + "…" + string(runes[len(runes)-keep:])
	}
	return label
}

func textWidth(label string) vg.Length {
	width := lettering(text.XLeft, text.YBottom).Width(label)
	for _, r := range label {
		if r >= 0x2e80 { // The font lacks East Asian scripts, which a viewer sets wider than its blank.
			width += fontSize / 3
		}
	}
	return width
}

// wrap breaks text into lines that fit the room, at spaces where it can. The last
// line that it may use takes all that is left, and is cut to fit.
func wrap(label string, room vg.Length, most int) []string {
	var lines []string
	rest := []rune(plain.Line(label))
	for len(lines) < most-1 && textWidth(string(rest)) > room {
		end := max(1, sort.Search(min(len(rest), 500), func(n int) bool { return textWidth(string(rest[:n+1])) > room }))
		for i := min(end, len(rest)-1); i > end/2; i-- {
			if rest[i] == ' ' {
				end = i
				break
			}
		}
		lines, rest = append(lines, string(rest[:end])), []rune(strings.TrimLeft(string(rest[end:]), " "))
	}
	return append(lines, fit(string(rest), room))
}

// newPlot takes the lines of the title.
func newPlot(title []string, xLabel, yLabel string, room vg.Length) *plot.Plot {
	title, _ = fitAll(title, room)
	p := plot.New()
	face := lettering(text.XLeft, text.YBottom).Font
	p.Title.Text, p.Title.TextStyle.Font, p.Title.Padding = strings.Join(title, "\n"), face, 4
	p.X.Label.Text, p.Y.Label.Text = strings.Join(wrap(xLabel, room, 2), "\n"), strings.Join(wrap(yLabel, 0.75*room, 2), "\n")
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font, axis.Label.Padding = face, 3
		axis.Tick.Label.Font = face
		axis.Tick.Label.Font.Size = fontSize - 1
		axis.Tick.Length, axis.Padding = 4, 0
		axis.Tick.Marker = plot.TickerFunc(linearTicks)
	}
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = rule, rule
	p.Add(grid)
	return p
}

// painter is a plotter that leaves the axes' ranges alone.
type painter func(c draw.Canvas, at func(x, y float64) vg.Point)

func (paint painter) Plot(c draw.Canvas, p *plot.Plot) {
	toX, toY := p.Transforms(&c)
	// Far points are drawn nearer, so that clipping has finite numbers to work on.
	near := func(v vg.Length) vg.Length { return max(-1e5, min(v, 1e5)) }
	paint(c, func(x, y float64) vg.Point { return vg.Point{X: near(toX(x)), Y: near(toY(y))} })
}

// key is one item of a legend.
type key struct {
	label  string
	marker draw.GlyphStyle
}

// legend lists keys below a figure, in columns. A long label takes several
// columns, and one that is wider than the figure several lines.
type legend struct {
	keys   []key
	lines  [][]string
	places []vg.Point
	height vg.Length
}

func newLegend(keys []key, width vg.Length) legend {
	// Some viewers set an SVG's text in a wider font, and ignore its pinned width.
	const slack = 1.15
	l := legend{keys: keys}
	column, rooms := 2*gap, make([]vg.Length, len(keys))
	for i, k := range keys {
		lines := wrap(k.label, (width-2*gap)/slack, 3)
		for _, line := range lines {
			rooms[i] = max(rooms[i], slack*textWidth(line)+2*gap)
		}
		if rooms[i] <= width/2 {
			column = max(column, rooms[i])
		}
		l.lines = append(l.lines, lines)
	}
	var at vg.Point
	for i, lines := range l.lines {
		if at.X > 0 && at.X+rooms[i] > width {
			at = vg.Point{Y: margin - l.height}
		}
		l.places, l.height = append(l.places, at), max(l.height, vg.Length(len(lines))*lineHeight-at.Y+margin)
		at.X += column * vg.Length(math.Ceil(float64(rooms[i]/column)))
	}
	return l
}

// draw returns the part of the canvas above the legend.
func (l legend) draw(c draw.Canvas) draw.Canvas {
	for i, k := range l.keys {
		at := c.Min.Add(l.places[i]).Add(vg.Point{X: gap / 2, Y: l.height - margin - lineHeight/2})
		c.DrawGlyphNoClip(k.marker, at)
		for n, line := range l.lines[i] {
			c.FillText(lettering(text.XLeft, text.YCenter), at.Add(vg.Point{X: gap * 0.6, Y: 1 - vg.Length(n)*lineHeight}), line)
		}
	}
	return draw.Crop(c, 0, 0, l.height, 0)
}

// tiled lays panels of one size out in rows, above a legend.
func tiled(panels []func(draw.Canvas), across int, size vg.Point, keys []key) Figure {
	across = min(across, len(panels))
	tiles := draw.Tiles{Cols: across, Rows: (len(panels) + across - 1) / across, PadX: gap, PadY: gap}
	width := vg.Length(tiles.Cols)*(size.X+gap) - gap
	below := newLegend(keys, width)
	return Figure{
		width: width + 2*margin, height: vg.Length(tiles.Rows)*(size.Y+gap) - gap + below.height + 2*margin,
		draw: func(c draw.Canvas) {
			c = below.draw(c)
			for i, panel := range panels {
				panel(tiles.At(c, i%across, i/across))
			}
		},
	}
}
