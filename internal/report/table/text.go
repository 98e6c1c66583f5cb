package table

import (
	"bufio"
	"fmt"
	"io"
	"regexp"
	"strings"
	"unicode"

	"golang.org/x/text/width"

	"github.com/dsweep/dsweep/internal/base/plain"
)

const (
	gutter    = "   "
	noteWidth = 100
)

// WriteText writes the document for a terminal. An asterisk stands for bold.
func (d *Document) WriteText(w io.Writer) error {
	out := bufio.NewWriter(w)
	for i, section := range d.Sections {
		if i > 0 {
			fmt.Fprintln(out)
		}
		title := plain.Line(section.Title)
		fmt.Fprintf(out, "%s\n%s\n", title, strings.Repeat("=", displayWidth(title)))
		writeWrapped(out, section.Alerts)
		for _, t := range section.Tables {
			fmt.Fprintln(out)
			t.writeText(out)
		}
		for _, listing := range section.Listings {
			fmt.Fprintf(out, "\n%s\n", plain.Line(listing.Heading))
			for _, line := range listing.Lines {
				fmt.Fprintf(out, "    %s\n", plain.Line(line))
			}
		}
	}
	if len(d.Notes) > 0 {
		fmt.Fprintln(out)
		writeWrapped(out, d.Notes)
	}
	return out.Flush()
}

// textColumn right-aligns its values, so that the decimal points line up, and
// left-aligns what follows them.
type textColumn struct {
	value, rest int
	starred     bool
}

func (t *Table) writeText(out *bufio.Writer) {
	columns := make([]textColumn, len(t.Header))
	for _, group := range t.Groups {
		for _, row := range group {
			for i, cell := range row {
				c := &columns[i]
				c.value = max(c.value, displayWidth(plain.Line(cell.Text)))
				c.rest = max(c.rest, displayWidth(plain.Line(cell.Rest)))
				c.starred = c.starred || cell.Bold
			}
		}
	}
	fields, widths := make([]string, len(columns)), make([]int, len(columns))
	total := len(gutter) * (len(columns) - 1)
	for i, c := range columns {
		fields[i] = plain.Line(t.Header[i])
		widths[i] = max(displayWidth(fields[i]), displayWidth(c.format(Cell{}))+c.rest)
		total += widths[i]
	}
	writeLine := func() {
		for i, field := range fields {
			fields[i] = field + spaces(widths[i]-displayWidth(field))
		}
		fmt.Fprint(out, strings.TrimRight(strings.Join(fields, gutter), " "))
		fmt.Fprintln(out)
	}
	writeWrapped(out, []string{t.Caption})
	writeLine()
	for _, group := range t.Groups {
		fmt.Fprintln(out, strings.Repeat("-", total))
		for _, row := range group {
			for i, cell := range row {
				if i < t.Keys {
					fields[i] = plain.Line(cell.Text)
				} else {
					fields[i] = columns[i].format(cell)
				}
			}
			writeLine()
		}
	}
	writeWrapped(out, t.Notes)
}

func (c textColumn) format(cell Cell) string {
	text, star := plain.Line(cell.Text), ""
	if cell.Bold {
		star = "*"
	} else if c.starred {
		star = " "
	}
	return spaces(c.value-displayWidth(text)) + star + text + plain.Line(cell.Rest)
}

func writeWrapped(out *bufio.Writer, paragraphs []string) {
	for _, paragraph := range paragraphs {
		used := 0
		for _, word := range words(plain.Line(paragraph)) {
			if used > 0 && used+1+displayWidth(word) > noteWidth {
				fmt.Fprint(out, "\n ")
				used = 1
			}
			if used > 0 {
				word = " " + word
			}
			fmt.Fprint(out, word)
			used += displayWidth(word)
		}
		fmt.Fprintln(out)
	}
}

// words splits text at spaces, but keeps a command in backquotes whole, to be copied.
func words(text string) []string {
	return wordPattern.FindAllString(text, -1)
}

var wordPattern = regexp.MustCompile("`[^`]*`\\S*|\\S+")

func spaces(n int) string {
	return strings.Repeat(" ", max(n, 0))
}

// displayWidth counts the terminal cells that printable text takes.
func displayWidth(text string) int {
	cells := 0
	for _, r := range text {
		if r < 0x300 {
			cells++
		} else if kind := width.LookupRune(r).Kind(); kind == width.EastAsianWide || kind == width.EastAsianFullwidth {
			cells += 2
		} else if !unicode.Is(unicode.Mn, r) {
			cells++
		}
	}
	return cells
}
