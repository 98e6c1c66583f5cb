// Package plain prepares text for people to read. It escapes a user's text for
// terminals and spreadsheets, writes plurals, and suggests the name that a
// misspelt one stands for.
package plain

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
)

// Line returns text as one line that cannot steer a terminal or reorder
// its neighbours: white space becomes a space, and any other control character
// is spelled out.
func Line(text string) string {
	if !strings.ContainsFunc(text, func(r rune) bool { return r == unicode.ReplacementChar || !unicode.IsPrint(r) }) {
		return text
	}
	var b strings.Builder
	for _, r := range text {
		switch {
		case unicode.IsSpace(r):
			b.WriteByte(' ')
		case unicode.IsPrint(r):
			b.WriteRune(r)
		default:
			b.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		}
	}
	return b.String()
}

// Cell returns printable text that a spreadsheet will not run as a
// formula.
func Cell(text string) string {
	text = Line(text)
	if strings.IndexAny(strings.TrimLeft(text, " "), "=+-@") == 0 {
		return "'" + text
	}
	return text
}

// Count writes "1 cell" or "2 cells".
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}

// FirstLine returns text up to its first line break.
func FirstLine(text string) string {
	line, _, _ := strings.Cut(text, "\n")
	return line
}
