package table

import (
	"bufio"
	"fmt"
	"io"
	"regexp"
	"strings"

	"github.com/dsweep/dsweep/internal/base/plain"
)

// WriteMarkdown writes the document as GitHub-flavoured Markdown.
func (d *Document) WriteMarkdown(w io.Writer) error {
	out := bufio.NewWriter(w)
	paragraphs := func(format string, texts ...string) {
		for _, text := range texts {
			fmt.Fprintf(out, "\n"+format+"\n", markdownBlock(text))
		}
	}
	fmt.Fprintf(out, "# %s\n", markdownText(d.Title))
	for _, section := range d.Sections {
		paragraphs("## %s", section.Title)
		paragraphs("> %s", section.Alerts...)
		for _, t := range section.Tables {
			paragraphs("%s", t.Caption)
			t.writeMarkdown(out)
			paragraphs("%s", t.Notes...)
		}
		for _, listing := range section.Listings {
			paragraphs("%s\n", listing.Heading)
			for _, line := range listing.Lines {
				fmt.Fprintf(out, "    %s\n", plain.Line(line))
			}
		}
		for _, picture := range section.Pictures {
			fmt.Fprintf(out, "\n![%s](%s.svg)\n", markdownText(picture.Caption), picture.Path)
			paragraphs("%s", picture.Caption)
		}
	}
	paragraphs("%s", d.Notes...)
	return out.Flush()
}

func (t *Table) writeMarkdown(out *bufio.Writer) {
	fmt.Fprint(out, "\n|")
	for _, heading := range t.Header {
		fmt.Fprintf(out, " %s |", markdownText(heading))
	}
	fmt.Fprintf(out, "\n|%s%s\n", strings.Repeat(":--|", t.Keys), strings.Repeat("--:|", len(t.Header)-t.Keys))
	for _, group := range t.Groups {
		for _, row := range group {
			fmt.Fprint(out, "|")
			for _, cell := range row {
				text := markdownText(cell.Text)
				if cell.Bold {
					text = "**" + text + "**"
				}
				fmt.Fprintf(out, " %s%s |", text, markdownText(cell.Rest))
			}
			fmt.Fprintln(out)
		}
	}
}

var markdownEscaper = strings.NewReplacer(
	`\`, `\\`, "`", "\\`", "*", `\*`, "_", `\_`, "[", `\[`, "]", `\]`, "|", `\|`, "~", `\~`, "$", `\$`, "#", `\#`,
	"&", "&amp;", "<", "&lt;", ">", "&gt;", "://", `\://`, "www.", `www\.`,
)

func markdownText(text string) string {
	return markdownEscaper.Replace(plain.Line(text))
}

// listMarker matches what would turn a paragraph into a list or a rule.
var listMarker = regexp.MustCompile(`^(\d*)([-+=.)])`)

func markdownBlock(text string) string {
	return listMarker.ReplaceAllString(strings.TrimSpace(markdownText(text)), `$1\$2`)
}
