package figure

import (
	"image"
	"image/color"

	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
)

// pdfCanvas mends three habits of the canvas that it wraps.
type pdfCanvas struct {
	vg.CanvasWriterTo
}

// SetColor keeps a translucent colour from being multiplied by its alpha twice,
// which turns it grey.
func (c pdfCanvas) SetColor(clr color.Color) {
	if straight, ok := clr.(color.NRGBA); ok {
		clr = color.RGBA(straight)
	}
	c.CanvasWriterTo.SetColor(clr)
}

// DrawImage mirrors the picture, which would otherwise be upside down.
func (c pdfCanvas) DrawImage(place vg.Rectangle, picture image.Image) {
	c.Push()
	defer c.Pop()
	c.Translate(vg.Point{Y: place.Min.Y + place.Max.Y})
	c.Scale(1, -1)
	c.CanvasWriterTo.DrawImage(place, picture)
}

// FillString draws text as shapes, rather than embed a whole font and garble
// every character outside ASCII.
func (c pdfCanvas) FillString(face font.Face, origin vg.Point, text string) {
	var buffer sfnt.Buffer
	em := fixed.I(int(face.Face.UnitsPerEm()))
	unit := face.Font.Size / vg.Length(em)
	var path vg.Path
	var pen vg.Point
	at := func(p fixed.Point26_6) vg.Point {
		return origin.Add(vg.Point{X: vg.Length(p.X) * unit, Y: -vg.Length(p.Y) * unit})
	}
	for _, r := range text {
		// On an error the index is 0, the box that stands for a missing glyph.
		index, _ := face.Face.GlyphIndex(&buffer, r)
		segments, _ := face.Face.LoadGlyph(&buffer, index, em, nil)
		for _, segment := range segments {
			a, b := at(segment.Args[0]), at(segment.Args[1])
			switch segment.Op {
			case sfnt.SegmentOpMoveTo:
				path.Move(a)
			case sfnt.SegmentOpLineTo:
				path.Line(a)
			case sfnt.SegmentOpQuadTo: // PDF has cubic curves only
				path.CubeTo(pen.Add(a.Sub(pen).Scale(2.0/3)), b.Add(a.Sub(b).Scale(2.0/3)), b)
			case sfnt.SegmentOpCubeTo:
				path.CubeTo(a, b, at(segment.Args[2]))
			}
			pen = path[len(path)-1].Pos
		}
		origin.X += face.Width(string(r))
	}
	if len(path) > 0 {
		c.Fill(path)
	}
}
