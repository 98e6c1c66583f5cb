package results

import (
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/dsweep/dsweep/internal/base/safefile"
	"github.com/dsweep/dsweep/internal/report"
)

const (
	figuresDir = "figures"
	tablesDir  = "tables"
)

// Save writes the report into a directory, which it creates if need be, and
// returns the paths written. With no formats it writes all:
//
//	report.txt, .md, .csv, .json, .tex, .html
//	figures/NAME.svg, .pdf, .png
//	tables/NAME.tex, each table alone, for a paper to \input
//
// Markdown brings the SVG figures that it refers to, and LaTeX the PDF figures
// and the tables. Files of those names are replaced, and no others are touched.
func (r *Report) Save(dir string, formats ...Format) ([]string, error) {
	if err := r.Check(); err != nil {
		return nil, err
	}
	if len(formats) == 0 {
		formats = Formats()
	}
	figures, err := r.report.Figures()
	if err != nil {
		return nil, err
	}
	out := &directory{path: dir}
	for _, format := range formats {
		if !slices.Contains(figureFormats, format) {
			out.save("report"+format.Extension(), func(w io.Writer) error { return r.writeDocument(w, format, figures) })
		}
	}
	if slices.Contains(formats, LaTeX) {
		for _, section := range r.report.Document(report.Print, nil).Sections {
			for _, t := range section.Tables {
				out.save(filepath.Join(tablesDir, t.Name+LaTeX.Extension()), t.WriteLaTeX)
			}
		}
	}
	broughtBy := map[Format]Format{SVG: Markdown, PDF: LaTeX}
	for _, format := range figureFormats {
		if !slices.Contains(formats, format) && !slices.Contains(formats, broughtBy[format]) {
			continue
		}
		for _, figure := range slices.Concat(figures...) {
			out.save(filepath.Join(figuresDir, figure.Name+format.Extension()), func(w io.Writer) error { return figure.Write(w, string(format)) })
		}
	}
	return out.written, out.err
}

// directory saves files until one fails.
type directory struct {
	path    string
	written []string
	err     error
}

func (d *directory) save(name string, write func(io.Writer) error) {
	path := filepath.Join(d.path, name)
	if d.err == nil {
		d.err = os.MkdirAll(filepath.Dir(path), 0o777)
	}
	if d.err == nil {
		d.err = safefile.Write(path, write)
	}
	if d.err == nil {
		d.written = append(d.written, path)
	}
}
