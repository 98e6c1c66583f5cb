package sheet

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// class is what a cell looks like.
type class byte

const (
	classMissing class = iota
	classText
	// classGarbled is meant as a number but cannot be read, such as 12% or $5.
	classGarbled
	classNumber
	classDate
	classClock
	classes
)

var (
	garbled        = regexp.MustCompile(`^[-+−(<>~$€£¥]*\s?[.,]?\d[\d.,' ]*(?:[eE][-+]?\d+)?\D{0,6}$`)
	twoWholes      = regexp.MustCompile(`^\s*-?\d+,\d+\s*$`)
	surelyFraction = regexp.MustCompile(`^-0,|^-?(?:0|[1-9]\d*),0\d`)
	separatorRow   = regexp.MustCompile(`^"?sep=."?\s*$`)

	// separators are in order of preference.
	separators = []byte{'\t', ';', '|', ',', spaces}
)

func (c class) isValue() bool { return c >= classNumber }
func (c class) isWord() bool  { return c == classText || c == classGarbled }

func classify(cell string) class {
	if isMissing(cell) {
		return classMissing
	}
	if len(cell) > 400 {
		return classText
	}
	for _, decimal := range []Decimal{Point, Comma} {
		if _, err := decimal.parse(cell); !errors.Is(err, errNotNumber) {
			return classNumber
		}
	}
	if _, err := new(calendar).parse(cell); err == nil {
		if date, _ := cutClock(cell); date == "" {
			return classClock
		}
		return classDate
	}
	if garbled.MatchString(cell) {
		return classGarbled
	}
	return classText
}

// record is a line of the sample, split into cells.
type record struct {
	line
	cells   []string
	classes []class
}

func newRecord(l line, separator byte) record {
	r := record{line: l, cells: splitCells(nil, l.text, separator)}
	r.classes = make([]class, len(r.cells))
	for i, cell := range r.cells {
		r.classes[i] = classify(cell)
	}
	return r
}

// hasValue counts a NaN too, since no header holds one.
func (r record) hasValue() bool {
	return slices.ContainsFunc(r.classes, class.isValue) ||
		!slices.ContainsFunc(r.classes, class.isWord) && (r.filled() > 0 && !r.isRule() || r.text == `""`)
}

// isRule recognises a line drawn under a header, or one of bare separators.
func (r record) isRule() bool {
	return strings.Trim(r.text, " \t,;|-=_:*.\"") == ""
}

func (r record) filled() int {
	return count(r.cells, func(cell string) bool { return cell != "" })
}

func count[T any](items []T, match func(T) bool) int {
	n := 0
	for _, item := range items {
		if match(item) {
			n++
		}
	}
	return n
}

// separatorOf returns the separator that leaves the least of a line unread, and
// false for a line that holds no value.
func separatorOf(l line) (best byte, ok bool) {
	const enough = 2048
	l.text = l.text[:min(len(l.text), enough)]
	least := 0
	for _, separator := range separators {
		if separator != spaces && strings.IndexByte(l.text, separator) < 0 {
			continue
		}
		r, unread := newRecord(l, separator), 0
		for i, cell := range r.cells {
			if r.classes[i].isWord() && MonthNumber(cell) == 0 {
				unread += len(cell) - strings.Count(cell, " ")
			}
		}
		if r.hasValue() && (!ok || unread < least) {
			best, least, ok = separator, unread, true
		}
		if ok && least == 0 {
			break
		}
	}
	return best, ok
}

// commonest returns the most frequent item, the latest in a tie.
func commonest[T comparable](items []T) (best T) {
	counts := map[T]int{}
	for _, item := range items {
		if counts[item]++; counts[item] >= counts[best] {
			best = item
		}
	}
	return best
}

func chooseSeparator(sample []line, options Options) (byte, error) {
	if options.Tabs {
		return '\t', nil
	}
	var votes []byte
	var above []line
	var pairs []string
	for _, l := range sample {
		if separator, ok := separatorOf(l); ok {
			votes = append(votes, separator)
			if twoWholes.MatchString(l.text) {
				pairs = append(pairs, strings.TrimSpace(l.text))
			}
		} else if len(pairs) == 0 {
			above = append(above, l)
		}
	}
	if len(votes) == 0 {
		last := sample[len(sample)-1]
		return 0, fmt.Errorf("there is no row of numbers; line %d reads %.60q", last.number, last.text)
	}
	separator := commonest(votes)
	if separator != ',' || len(pairs) < count(votes, func(s byte) bool { return s == ',' }) {
		return separator, nil
	}
	// Lines such as 12,5 are two columns or one.
	switch {
	case len(above) > 0 && len(splitCells(nil, above[len(above)-1].text, ',')) == 2, options.Decimal == Point, options.Channels > 1:
		return ',', nil
	case options.Decimal == Comma, slices.ContainsFunc(pairs, surelyFraction.MatchString):
		return ';', nil
	case countsUp(pairs):
		return ',', nil
	}
	return 0, fmt.Errorf("%q could be two whole numbers or one with a decimal comma; say which with --decimal point or --decimal comma", pairs[0])
}

// countsUp reports whether the first numbers of such lines are an index.
func countsUp(pairs []string) bool {
	var first int
	_, _ = fmt.Sscanf(pairs[0], "%d,", &first)
	for i, pair := range pairs {
		if !strings.HasPrefix(pair, fmt.Sprint(first+i, ",")) {
			return false
		}
	}
	return len(pairs) > 2
}

// layout is how a table is arranged, as far as its first lines show.
type layout struct {
	separator byte
	// columns holds what most cells of each column look like.
	columns []class
	// above holds the titles and headers, and rows the rest.
	above, rows []record
}

func findLayout(sample []line, options Options) (layout, error) {
	separator, err := chooseSeparator(sample, options)
	if err != nil {
		return layout{}, err
	}
	var records []record
	var widths []int
	for _, l := range sample {
		r := newRecord(l, separator)
		if last := len(r.cells) - 1; separator == spaces && last > 1 && r.cells[last] == "*" && len(widths) > 0 && widths[len(widths)-1] == last {
			r.cells, r.classes = r.cells[:last], r.classes[:last] // the mark of a provisional row
		}
		if len(r.cells) > MaxColumns {
			return layout{}, fmt.Errorf("line %d has more columns than the limit of %d", l.number, MaxColumns)
		}
		if records = append(records, r); r.hasValue() {
			widths = append(widths, len(r.cells))
		}
	}
	if len(widths) == 0 {
		return layout{}, errors.New("there is no row of numbers")
	}
	t := layout{separator: separator, columns: columnClasses(records, commonest(widths))}
	if options.Names != nil {
		t.rows = records
		return t, nil
	}
	first := slices.IndexFunc(records, func(r record) bool { return t.isClean(r) && r.filled() > 0 })
	if first < 0 {
		first = slices.IndexFunc(records, t.isClean)
	}
	if first < 0 {
		return layout{}, errors.New("there is no row of numbers without text among them")
	}
	// Faulty rows between a header and the first clean one are data, to be reported.
	faulty := first
	for faulty > 0 && records[faulty-1].hasValue() && len(records[faulty-1].cells) <= len(t.columns)+1 {
		faulty--
	}
	if faulty > 0 && t.isHeader(records[faulty-1]) {
		first = faulty
	} else if isNumbering(records[first]) && (records[first].cells[0] == "" || len(t.columns) > 3) {
		first++
	} else if first > 0 && t.isFaultyData(records[first-1]) {
		first--
	}
	t.above, t.rows = records[:first], records[first:]
	return t, nil
}

func columnClasses(records []record, width int) []class {
	votes := make([][classes]int32, width)
	for _, r := range records {
		if len(r.cells) == width && r.hasValue() {
			for i, c := range r.classes {
				votes[i][c]++
			}
		}
	}
	columns := make([]class, width)
	for i, vote := range votes {
		vote[classMissing] = 0
		for c := range classes {
			if vote[c] > 0 && vote[c] >= vote[columns[i]] {
				columns[i] = c
			}
		}
	}
	return columns
}

// isClean reports whether a record has values, and words only in columns of words.
func (t layout) isClean(r record) bool {
	if len(r.cells) != len(t.columns) {
		return false
	}
	for i, c := range r.classes {
		if c.isWord() && !t.columns[i].isWord() {
			return false
		}
	}
	return r.hasValue()
}

// isFaultyData reports whether a record is a row of data with a mistyped number,
// and not a header such as time,400,410.
func (t layout) isFaultyData(r record) bool {
	if len(r.cells) != len(t.columns) || !r.hasValue() {
		return false
	}
	for i, c := range r.classes {
		if c.isWord() && !t.columns[i].isWord() && !strings.ContainsAny(r.cells[i], "0123456789") {
			return false
		}
	}
	return true
}

// isHeader reports whether a record has no values and words for most columns.
func (t layout) isHeader(r record) bool {
	return !r.hasValue() && t.names(r) != nil && r.filled() > 0 && 2*r.filled() >= count(t.columns, class.isValue)
}
