package sheet

import (
	"errors"
	"fmt"
	"io"
	"slices"
)

const (
	maxFooterLines = 50
	// In a table of years by months, a lone number below is the code for a missing value.
	yearByMonthWidth = 13
)

// skipFooter takes a line that could not be read. If it starts the remarks that end
// the file, they are passed over and the result is [io.EOF]; otherwise it is fault.
func (r *Reader) skipFooter(first line, fault error) error {
	start, width := newRecord(first, r.separator), len(r.Columns)
	switch {
	case r.rows == 0:
		return fault
	case len(start.cells) == 1 && width >= yearByMonthWidth:
	case start.classes[0] != classText || r.isRow(start):
		return fault
	case width == 1 && len(first.text) < 16: // more likely a mistyped number
		return fault
	}
	last := first
	for range maxFooterLines {
		l, err := r.nextLine()
		if errors.Is(err, io.EOF) {
			r.Notes = append(r.Notes, skipped(first.number, last.number, "below"))
			return err
		}
		if err != nil || r.isRow(newRecord(l, r.separator)) {
			break
		}
		last = l
	}
	return fault
}

// isRow reports whether a record has values in most of the columns that hold them.
func (r *Reader) isRow(candidate record) bool {
	have, want := 0, 0
	for i, column := range r.Columns {
		if column.Kind != Text && !column.Empty {
			if want++; i < len(candidate.cells) && candidate.classes[i].isValue() {
				have++
			}
		}
	}
	return have > 0 && 2*have >= want
}

// repeatsHeader recognises the header of a later page, or of a file that was appended.
func (r *Reader) repeatsHeader(cells []string) bool {
	return len(r.header) > 0 && slices.Equal(cells, r.header)
}

func skipped(first, last int, where string) string {
	if first == last {
		return fmt.Sprintf("line %d, %s the table, is skipped", first, where)
	}
	return fmt.Sprintf("lines %d to %d, %s the table, are skipped", first, last, where)
}
