package sheet

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const (
	maxLineBytes = 64 << 20
	// maxCellLines is how many lines a quoted cell may span.
	maxCellLines  = 16
	byteOrderMark = "\ufeff"
)

// line is a line that is not blank.
type line struct {
	number int
	text   string
	// comment is set for a line that starts with a comment sign.
	comment bool
}

// lineReader never reads past the end of the line it returns, so that it can
// follow a pipe.
type lineReader struct {
	scanner *bufio.Scanner
	number  int
	afterCR bool
}

func newLineReader(source io.Reader) *lineReader {
	buffered := bufio.NewReader(source)
	source = buffered
	if wide := wideEncoding(buffered); wide != nil {
		source = wide.NewDecoder().Reader(buffered)
	}
	r := &lineReader{scanner: bufio.NewScanner(source)}
	r.scanner.Buffer(make([]byte, 1<<16), maxLineBytes)
	r.scanner.Split(r.split)
	return r
}

// wideEncoding recognises UTF-16 and UTF-32 by a byte-order mark or by the zero
// half of an ASCII character.
func wideEncoding(source *bufio.Reader) encoding.Encoding {
	start, _ := source.Peek(2)
	if len(start) < 2 {
		return nil
	}
	switch {
	case string(start) == "\xfe\xff", start[0] == 0 && start[1] != 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case string(start) == "\xff\xfe", start[0] != 0 && start[1] == 0:
		if start, _ = source.Peek(4); bytes.HasSuffix(start, []byte{0, 0}) {
			return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
		}
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	}
	return nil
}

// split ends a line at LF, CR or CRLF.
func (r *lineReader) split(data []byte, atEOF bool) (int, []byte, error) {
	start := 0
	if r.afterCR && len(data) > 0 && data[0] == '\n' {
		start = 1
	}
	for end := start; end < len(data); end++ {
		switch data[end] {
		case '\n', '\r':
			r.afterCR = data[end] == '\r'
			return end + 1, data[start:end], nil
		case 0:
			return 0, nil, fmt.Errorf("line %d holds binary data, so this is damaged or is not in a format that dsweep reads; save it as CSV", r.number+1)
		}
	}
	if atEOF && len(data) > start {
		return len(data), data[start:], nil
	}
	return 0, nil, nil
}

func (r *lineReader) next() (line, error) {
	// After a failed read, the last line may be cut short.
	for r.scanner.Scan() && r.scanner.Err() == nil {
		r.number++
		// Files joined with cat have a mark at each joint; DOS ends one with Ctrl-Z.
		text := strings.TrimSuffix(strings.TrimPrefix(r.scanner.Text(), byteOrderMark), "\x1a")
		trimmed := strings.TrimSpace(text)
		if trimmed == "" {
			continue
		}
		next := line{number: r.number, text: text, comment: isComment(trimmed)}
		for !next.comment && endsInsideQuotes(next.text) {
			if r.number-next.number == maxCellLines || !r.scanner.Scan() {
				return line{}, fmt.Errorf("line %d opens a quotation mark that is never closed", next.number)
			}
			r.number++
			next.text += " " + r.scanner.Text()
		}
		if !utf8.ValidString(next.text) {
			// Numbers read the same in every code page; this one is the likeliest for names.
			next.text, _ = charmap.Windows1252.NewDecoder().String(next.text)
		}
		return next, nil
	}
	switch err := r.scanner.Err(); {
	case errors.Is(err, bufio.ErrTooLong):
		return line{}, fmt.Errorf("line %d is longer than the limit of %d MiB", r.number+1, maxLineBytes>>20)
	case err != nil:
		return line{}, err
	}
	return line{}, io.EOF
}

const commentSigns = "#%!@/`"

func isComment(text string) bool {
	switch text[0] {
	case '#':
		for _, mark := range spreadsheetErrors {
			if strings.HasPrefix(text, mark) {
				return false
			}
		}
		return true
	case '%', '!', '@':
		return true
	}
	return strings.HasPrefix(text, "//") || strings.HasPrefix(text, "```")
}

func endsInsideQuotes(text string) bool {
	if strings.Count(text, `"`)%2 == 0 {
		return false
	}
	// A mark that follows anything but a separator stands for inches or seconds.
	at := strings.LastIndexByte(text, '"')
	return at == 0 || strings.IndexByte(",;\t", text[at-1]) >= 0
}

// spaces, as a separator, stands for any run of blanks.
const spaces = ' '

// splitCells appends a line's trimmed and unquoted cells to cells[:0].
func splitCells(cells []string, text string, separator byte) []string {
	cells = cells[:0]
	blanks := " \t"
	if separator == '\t' {
		blanks = " "
	}
	for len(cells) <= MaxColumns {
		text = strings.TrimLeft(text, blanks)
		if separator == spaces && text == "" {
			break
		}
		quoted := quotedLength(text)
		var end int
		if separator == spaces {
			end = strings.IndexAny(text[quoted:], blanks)
		} else {
			end = strings.IndexByte(text[quoted:], separator)
		}
		cell := text
		if end >= 0 {
			cell, text = text[:quoted+end], text[quoted+end+1:]
		}
		if cell = strings.TrimSpace(cell); quoted > 0 && quoted == len(cell) {
			cell = strings.TrimSpace(strings.ReplaceAll(cell[1:quoted-1], `""`, `"`))
		}
		cells = append(cells, cell)
		if end < 0 {
			break
		}
	}
	return cells
}

// quotedLength returns the length of the quotation that text starts with, or 0.
func quotedLength(text string) int {
	if !strings.HasPrefix(text, `"`) {
		return 0
	}
	for i := 1; i < len(text); i++ {
		if text[i] == '"' {
			if i++; i == len(text) || text[i] != '"' {
				return i
			}
		}
	}
	return 0
}

var controls = strings.NewReplacer("\t", " ", "\r", " ", "\n", " ", "\x00", " ")

// AppendLine spells cells as a line that is read back with [Options.Tabs], and never
// taken for a blank line or a comment.
func AppendLine(text []byte, cells []string) []byte {
	for i, cell := range cells {
		if i > 0 {
			text = append(text, '\t')
		}
		if cell = strings.TrimSpace(controls.Replace(cell)); strings.Contains(cell, `"`) || i == 0 && (cell == "" || isComment(cell)) {
			cell = `"` + strings.ReplaceAll(cell, `"`, `""`) + `"`
		}
		text = append(text, cell...)
	}
	return append(text, '\n')
}
