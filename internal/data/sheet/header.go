package sheet

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var (
	wideGap   = regexp.MustCompile(`\s{2,}|\t`)
	unitAfter = regexp.MustCompile(`\s+([(\[])`)
	// unitCell matches what a row of units holds: a bracket or a short symbol.
	unitCell = regexp.MustCompile(`^(?:[(\[].*[)\]]|.{0,3}|.{1,4}/.{1,4}|(?i:units?|sec(?:ond)?s?|volts?))$`)
)

// isNumbering recognises the header that pandas gives unnamed columns: 0, 1, 2,
// after an empty cell when there is an index.
func isNumbering(r record) bool {
	cells := r.cells
	if cells[0] == "" {
		cells = cells[1:]
	}
	for i, cell := range cells {
		if cell != strconv.Itoa(i) {
			return false
		}
	}
	return len(cells) > 0
}

// names returns a record's cells as one name for each column, or nil.
func (t layout) names(r record) []string {
	width, names := len(t.columns), r.cells
	if t.separator == spaces && len(names) > width {
		text := strings.TrimSpace(r.text)
		if names = wideGap.Split(text, -1); len(names) != width {
			names = strings.Fields(unitAfter.ReplaceAllString(text, "$1"))
		}
	}
	for len(names) > width && names[len(names)-1] == "" {
		names = names[:len(names)-1]
	}
	switch {
	case len(names) == width:
		return names
	case len(names) != width-1 || width == 1:
		return nil
	case t.columns[width-1] == classMissing: // the rows end with a separator
		return append(slices.Clone(names), "")
	case t.columns[0] == classDate && t.columns[1] == classClock:
		return slices.Insert(slices.Clone(names), 1, "")
	}
	return append([]string{""}, names...) // R does not name its row labels
}

// header returns the columns' names and units, either of which may be nil, and
// notes on the lines that it passed over. comment is the last one above the rows.
func (t layout) header(comment line) (names, units []string, notes []string) {
	above := slices.DeleteFunc(slices.Clone(t.above), func(r record) bool {
		return r.isRule() || separatorRow.MatchString(r.text)
	})
	last := len(above) - 1
	switch {
	case last < 0:
	case last > 0 && t.isHeader(above[last-1]) && t.isUnits(above[last], above[last-1]):
		names, units, above = t.names(above[last-1]), t.names(above[last]), above[:last-1]
	case t.isHeader(above[last]) && (last == 0 && comment.number < above[last].number || len(above[last].cells) >= len(t.columns) || t.columns[0] != classNumber):
		names, above = t.names(above[last]), above[:last]
	case above[last].hasValue() && len(above[last].cells) == len(t.columns):
		notes = append(notes, fmt.Sprintf("line %d is taken as the header, although it holds numbers", above[last].number))
		names, above = above[last].cells, above[:last]
	}
	if names == nil && comment.text != "" {
		// NumPy and gnuplot write the header as a comment.
		comment.text = strings.TrimLeft(comment.text, commentSigns+" \t")
		for _, separator := range []byte{t.separator, spaces, ','} {
			if r := newRecord(comment, separator); names == nil && !r.hasValue() {
				if found := (layout{separator: separator, columns: t.columns}).names(r); len(r.cells) >= len(t.columns) {
					names = found
				}
			}
		}
	}
	if len(above) > 0 {
		notes = append(notes, skipped(above[0].number, above[len(above)-1].number, "above"))
	}
	return names, units, notes
}

// isUnits tells a row of units below the names from a row of names below a
// title or a row of group names.
func (t layout) isUnits(r, above record) bool {
	units := t.names(r)
	if r.hasValue() || len(r.cells) != len(t.columns) || r.number != above.number+1 || above.filled() < r.filled() {
		return false
	}
	distinct := slices.Compact(slices.Sorted(slices.Values(above.cells)))
	return len(distinct) == len(above.cells) && count(units, unitCell.MatchString) == len(units)
}
