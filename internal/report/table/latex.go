package table

import (
	"bufio"
	"fmt"
	"io"
	"slices"
	"strings"
)

// What fits on a page: rows of a table, and characters in a line of a listing.
const floatRows, listingWidth = 40, 90

const latexPreamble = `\documentclass{article}
\usepackage[margin=2cm]{geometry}
\usepackage{booktabs,graphicx,longtable}
\setlength{\parindent}{0pt}
\setlength{\parskip}{1ex}
\sloppy
\ifdefined\pdfsuppresswarningpagegroup\pdfsuppresswarningpagegroup=1\fi
\begin{document}
`

// WriteLaTeX writes a whole document for pdflatex, in ASCII.
func (d *Document) WriteLaTeX(w io.Writer) error {
	out := bufio.NewWriter(w)
	fmt.Fprint(out, latexPreamble)
	for i, section := range d.Sections {
		if i > 0 {
			fmt.Fprint(out, "\n\\clearpage")
		}
		fmt.Fprintf(out, "\n\\section*{%s}\n", latexText(section.Title))
		for _, alert := range section.Alerts {
			fmt.Fprintf(out, "\n\\textbf{%s}\n", latexText(alert))
		}
		for _, t := range section.Tables {
			fmt.Fprintln(out)
			t.writeLaTeX(out)
		}
		for _, listing := range section.Listings {
			fmt.Fprintf(out, "\n%s\n\\begin{quote}\\small\\raggedright\n", latexText(listing.Heading))
			for _, line := range listing.Lines {
				for piece := range slices.Chunk([]rune(line), listingWidth) {
					fmt.Fprintf(out, "\\texttt{%s}\\par\n", latexText(string(piece)))
				}
			}
			fmt.Fprint(out, "\\end{quote}\n")
		}
		for _, picture := range section.Pictures {
			fmt.Fprintf(out, "\n\\begin{figure}[!htbp]\n\\centering\n%s\n\\caption{%s}\n\\end{figure}\n",
				shrunk(`\includegraphics{`+picture.Path+`.pdf}`), latexText(picture.Caption))
		}
	}
	for _, note := range d.Notes {
		fmt.Fprintf(out, "\n{\\footnotesize %s\\par}\n", latexText(note))
	}
	fmt.Fprint(out, "\n\\end{document}\n")
	return out.Flush()
}

// WriteLaTeX writes the table and its Context, for a paper to \input. It needs
// booktabs and graphicx, and longtable if it is longer than a page.
func (t *Table) WriteLaTeX(w io.Writer) error {
	out := bufio.NewWriter(w)
	alone := *t
	alone.Notes = slices.Concat(t.Notes, t.Context)
	alone.writeLaTeX(out)
	return out.Flush()
}

func (t *Table) writeLaTeX(out *bufio.Writer) {
	alignment := strings.Repeat("l", t.Keys) + strings.Repeat("c", len(t.Header)-t.Keys)
	caption := fmt.Sprintf(`\caption{%s}\label{tab:%s}`, latexText(t.Caption), t.Name)
	headings := make([]string, len(t.Header))
	for i, heading := range t.Header {
		headings[i] = latexText(heading)
	}
	header := "\\toprule\n" + strings.Join(headings, " & ") + " \\\\\n\\midrule\n"
	var notes strings.Builder
	height := t.rowCount()
	for _, note := range t.Notes {
		height += 1 + len(note)/listingWidth
		fmt.Fprintf(&notes, "\\par\\smallskip{\\footnotesize\\raggedright %s\\par}\n", latexText(note))
	}
	if height > floatRows {
		fmt.Fprintf(out, "{\\small\n\\begin{longtable}{%s}\n%s\\\\\n%s\\endfirsthead\n%[3]s\\endhead\n%s\\end{longtable}}\n%s",
			alignment, caption, header, t.latexRows(), &notes)
		return
	}
	tabular := fmt.Sprintf("%%\n\\begin{tabular}{%s}\n%s%s\\end{tabular}", alignment, header, t.latexRows())
	fmt.Fprintf(out, "\\begin{table}[!htbp]\n\\centering\\small\n%s\\smallskip\n%s\n%s\\end{table}\n", caption, shrunk(tabular), &notes)
}

func (t *Table) latexRows() string {
	var b strings.Builder
	for g, group := range t.Groups {
		if g > 0 {
			b.WriteString("\\midrule\n")
		}
		for _, row := range group {
			for i, cell := range row {
				if i > 0 {
					b.WriteString(" & ")
				}
				text := latexText(cell.Text)
				if cell.Bold {
					text = `\textbf{` + text + `}`
				} else if strings.HasPrefix(strings.TrimSpace(text), "(") {
					text = "{}" + text // booktabs rules look ahead for a parenthesis
				}
				b.WriteString(text + latexText(cell.Rest))
			}
			b.WriteString(" \\\\\n")
		}
	}
	return b.String() + "\\bottomrule\n"
}

// shrunk scales a box down to the line's width, and never up.
func shrunk(box string) string {
	return `\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{` + box + `}`
}
