// Package table lays out documents of tables and pictures as plain text,
// Markdown, LaTeX and HTML. Every string in a document is text: no writer lets
// it act as markup.
package table

import "slices"

// Document is a report, ready to be written.
type Document struct {
	Title    string
	Sections []Section
	// Notes close the document.
	Notes []string
}

// Section is what a document says about one subject.
type Section struct {
	Title string
	// Alerts are what a reader must know before trusting the tables.
	Alerts   []string
	Tables   []Table
	Listings []Listing
	Pictures []Picture
}

// Table is a grid of text.
type Table struct {
	// Name is unique in the document, and safe as a file name or a LaTeX label.
	Name    string
	Caption string
	Header  []string
	// Keys is the number of leading columns that name a row.
	Keys int
	// Groups holds runs of rows, with a rule between one and the next.
	Groups [][]Row
	Notes  []string
	// Context repeats what the document says elsewhere of the table: its warnings,
	// and the meaning of its marks. Only a file that holds the table alone shows it.
	Context []string
	// Folded tables are for look-up: a page shows them on request.
	Folded bool
}

// Row has a cell for each item of the header.
type Row []Cell

// Cell is a value, and what qualifies it.
type Cell struct {
	Text string
	// Bold applies to Text alone.
	Bold bool
	Rest string
}

// Listing is a sentence above lines that a program printed.
type Listing struct {
	Heading string
	Lines   []string
}

// Picture is a figure. Markdown and LaTeX refer to its files, and HTML embeds it.
type Picture struct {
	// Path leads from the document to the files, and lacks the extension.
	Path    string
	Caption string
	SVG     []byte
}

// Has reports whether any of the table's cells passes a test.
func (t *Table) Has(is func(Cell) bool) bool {
	return slices.ContainsFunc(t.Groups, func(group []Row) bool {
		return slices.ContainsFunc(group, func(row Row) bool { return slices.ContainsFunc(row, is) })
	})
}

func (t *Table) rowCount() int {
	rows := 0
	for _, group := range t.Groups {
		rows += len(group)
	}
	return rows
}
