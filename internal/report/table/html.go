package table

import (
	_ "embed"
	"encoding/base64"
	"html/template"
	"io"
	"sync"

	"github.com/dsweep/dsweep/internal/base/plain"
)

// Style is the style sheet of the HTML that this package writes.
//
//go:embed page.css
var Style string

//go:embed page.html
var pageSource string

var page = sync.OnceValue(func() *template.Template {
	return template.Must(template.New("page").Funcs(template.FuncMap{
		"text":  plain.Line,
		"style": func() template.CSS { return template.CSS(Style) },
		// As an image, an SVG can run no script and its IDs meet no others.
		"embed": func(svg []byte) template.URL {
			return template.URL("data:image/svg+xml;base64," + base64.StdEncoding.EncodeToString(svg))
		},
	}).Parse(pageSource))
})

// WriteHTML writes the document as one page that loads nothing and runs nothing.
func (d *Document) WriteHTML(w io.Writer) error {
	return page().Execute(w, d)
}

// WriteHTML writes the table as a part of a page that has Style.
func (t *Table) WriteHTML(w io.Writer) error {
	return page().ExecuteTemplate(w, "table", t)
}
