package results

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/dsweep/dsweep/internal/report"
	"github.com/dsweep/dsweep/internal/report/table"
)

// Format is a way to write a report.
type Format string

// The formats of a whole report. HTML alone holds the figures.
const (
	Text     Format = "text"
	Markdown Format = "md"
	CSV      Format = "csv"
	JSON     Format = "json"
	LaTeX    Format = "latex"
	HTML     Format = "html"
)

// The formats of figures.
const (
	SVG Format = "svg"
	PDF Format = "pdf"
	PNG Format = "png"
)

var (
	documentFormats = []Format{Text, Markdown, CSV, JSON, LaTeX, HTML}
	figureFormats   = []Format{SVG, PDF, PNG}
)

// Formats lists every format.
func Formats() []Format {
	return slices.Concat(documentFormats, figureFormats)
}

// Extension returns the ending of the format's files, with its dot.
func (f Format) Extension() string {
	switch f {
	case Text:
		return ".txt"
	case LaTeX:
		return ".tex"
	}
	return "." + string(f)
}

// Write writes the report or, in a format of figures, its first figure. The same
// results always give the same bytes.
func (r *Report) Write(w io.Writer, format Format) error {
	if err := r.Check(); err != nil {
		return err
	}
	if format != HTML && !slices.Contains(figureFormats, format) {
		return r.writeDocument(w, format, nil)
	}
	figures, err := r.report.Figures()
	if err != nil {
		return err
	}
	if format == HTML {
		return r.writeDocument(w, format, figures)
	}
	all := slices.Concat(figures...)
	if len(all) == 0 {
		return errors.New("the results so far make no figure")
	}
	return all[0].Write(w, string(format))
}

func (r *Report) writeDocument(w io.Writer, format Format, figures [][]report.Figure) error {
	var pictures [][]table.Picture
	for s, section := range figures {
		pictures = append(pictures, make([]table.Picture, len(section)))
		for i, figure := range section {
			pictures[s][i] = table.Picture{Path: figuresDir + "/" + figure.Name, Caption: figure.Caption}
			if format == HTML {
				var svg bytes.Buffer
				if err := figure.Write(&svg, string(SVG)); err != nil {
					return err
				}
				pictures[s][i].SVG = svg.Bytes()
			}
		}
	}
	switch format {
	case Text:
		return r.report.Document(report.Terminal, nil).WriteText(w)
	case Markdown:
		return r.report.Document(report.Print, pictures).WriteMarkdown(w)
	case LaTeX:
		return r.report.Document(report.Print, pictures).WriteLaTeX(w)
	case HTML:
		return r.report.Document(report.Page, pictures).WriteHTML(w)
	case CSV:
		return r.report.WriteCSV(w)
	case JSON:
		return r.report.WriteJSON(w)
	}
	return fmt.Errorf("unknown format %q", format)
}
