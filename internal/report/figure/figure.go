// Package figure draws dsweep's figures, as SVG, PDF and PNG. The same data
// always gives the same bytes.
package figure

import (
	"bytes"
	"fmt"
	"html"
	"io"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/dsweep/dsweep/internal/base/safefile"
)

const pngDPI = 200

// Figure is a drawing that has not been given a format yet.
type Figure struct {
	width, height vg.Length
	draw          func(draw.Canvas)
}

var (
	pdfDates = regexp.MustCompile(`/(CreationDate|ModDate) \(D:\d+\)`)
	svgText  = regexp.MustCompile(`font-size:([\d.]+)px([^">]*)">([^<]*)</text>`)
	// Arial and Helvetica have the widths of the font that laid the text out.
	svgFixes = strings.NewReplacer(
		`"font-family:Liberation Sans;`, `"font-family:Liberation Sans,Arial,Helvetica,sans-serif;`,
		`"data:image/jpg;`, `"data:image/png;`,
	)
)

// Write writes the figure as svg, pdf or png.
func (f Figure) Write(w io.Writer, format string) error {
	var canvas vg.CanvasWriterTo
	switch format {
	case "svg":
		canvas = vgsvg.New(f.width, f.height)
	case "pdf":
		canvas = pdfCanvas{vgpdf.New(f.width, f.height)}
	case "png":
		canvas = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(f.width, f.height), vgimg.UseDPI(pngDPI))}
	default:
		return fmt.Errorf("a figure cannot be written as %q", format)
	}
	whole := draw.New(canvas)
	whole.SetColor(paper)
	whole.Fill(whole.Path())
	f.draw(draw.Crop(whole, margin, -margin, margin, -margin))
	var out bytes.Buffer
	if _, err := canvas.WriteTo(&out); err != nil {
		return err
	}
	content := out.Bytes()
	switch format {
	case "svg":
		content = []byte(svgText.ReplaceAllStringFunc(svgFixes.Replace(out.String()), pinWidth))
	case "pdf": // blanks keep the file's offsets right
		content = pdfDates.ReplaceAllFunc(content, func(date []byte) []byte { return bytes.Repeat([]byte(" "), len(date)) })
	}
	_, err := w.Write(content)
	return err
}

// pinWidth holds a match of svgText to the width that it was laid out with. A
// viewer that has only a wider font would otherwise print it over its neighbours.
func pinWidth(element string) string {
	parts := svgText.FindStringSubmatch(element)
	size, _ := strconv.ParseFloat(parts[1], 64) // the canvas wrote a number
	width := float64(textWidth(html.UnescapeString(parts[3]))/fontSize) * size
	return fmt.Sprintf(`font-size:%spx%s" textLength="%.1f" lengthAdjust="spacingAndGlyphs">%s</text>`, parts[1], parts[2], width, parts[3])
}

func formatOf(path string) string {
	return strings.ToLower(strings.TrimPrefix(filepath.Ext(path), "."))
}

// CheckPath refuses a path whose extension names no format.
func CheckPath(path string) error {
	if !slices.Contains([]string{"svg", "pdf", "png"}, formatOf(path)) {
		return fmt.Errorf("%s: the name of a figure must end in .svg, .pdf or .png", path)
	}
	return nil
}

// Save writes the figure in the format that the path's extension names.
func (f Figure) Save(path string) error {
	if err := CheckPath(path); err != nil {
		return err
	}
	return safefile.Write(path, func(w io.Writer) error { return f.Write(w, formatOf(path)) })
}
