// Package sheet reads a text table of numbers and dates as people save one, in
// whatever encoding and with whatever separator, titles and decimal sign.
package sheet

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strings"
)

// MaxColumns limits a table's width.
const MaxColumns = 1 << 21

// The layout is judged from a sample of this many lines, or fewer when they are long.
const (
	sampleLines, minSampleLines = 400, 6
	sampleBytes                 = 256 << 10
)

// Kind is what a column holds.
type Kind int

// The kinds of column.
const (
	Number Kind = iota
	// Date is read as seconds since [Reader.Origin]. It may include a time of day.
	Date
	// Clock is a time of day or a duration, read as seconds.
	Clock
	// Text is not read.
	Text
	// Month is a month's name or a quarter such as Q2, read as a month from 1 to 12.
	Month
)

// Column describes a column. Name and Unit are empty when no header gives them.
type Column struct {
	Name, Unit string
	Kind       Kind
	// Empty is set when the first rows hold nothing in this column.
	Empty bool
	// Zoned is set for times in UTC or with an offset from it.
	Zoned bool
	// Optional makes a cell that cannot be read NaN, rather than an error.
	Optional bool
}

// Row is a row of data. A missing or unread cell is NaN.
type Row struct {
	Line   int
	Values []float64
	// Imag is nil until a complex number has been read.
	Imag []float64
	// Cells holds the text of the values.
	Cells []string
	// Blank is set for a row of bare separators.
	Blank bool
}

// Options holds what the table itself may not show.
type Options struct {
	Decimal Decimal
	// Channels is how many numbers a row has at least, or 0 when that is not known.
	Channels int
	// Live settles the layout at the first row of data, without waiting for more.
	Live bool
	// Tabs says that tabs separate the cells.
	Tabs bool
	// Names, when given, stands for the header, and every line is a row.
	Names []string
}

// Reader reads a table row by row.
type Reader struct {
	// Columns may be changed to [Text], so that their cells are not read.
	Columns []Column
	// Notes say what was passed over. The end of the table may add one.
	Notes []string
	// Step is the seconds between rows that an instrument states above them, or 0.
	Step float64

	lines     *lineReader
	sampled   []record
	separator byte
	decimals  []Decimal
	calendars map[int]*calendar
	hasDate   bool
	// totals is set when "Total" is an ordinary label in this table.
	totals   bool
	header   []string
	sidebars []int
	row      Row
	rows     int
}

// NewReader reads as far as it needs to know the table's layout.
func NewReader(source io.Reader, options Options) (*Reader, error) {
	r := &Reader{lines: newLineReader(source), calendars: map[int]*calendar{}}
	sample, comments, err := r.sample(options)
	if err != nil {
		return nil, err
	}
	if step := cutIncrement(sample); step > 0 {
		r.Step, sample = step, slices.Delete(sample, 1, 2)
	}
	if !options.Tabs {
		r.sidebars = findSidebars(sample, options.Live)
	}
	for i, l := range sample {
		sample[i] = withoutSidebars(l, r.sidebars)
	}
	t, err := findLayout(sample, options)
	if err != nil {
		return nil, err
	}
	var comment line
	for _, c := range comments {
		if len(t.rows) == 0 || c.number < t.rows[0].number {
			comment = c
		}
	}
	for _, above := range t.above {
		r.Step = cmp.Or(r.Step, statedStep(above.line))
	}
	names, units, notes := t.header(comment)
	if len(options.Names) == len(t.columns) {
		names = options.Names
	} else if i := slices.IndexFunc(t.above, func(above record) bool { return names != nil && slices.Equal(t.names(above), names) }); i >= 0 {
		r.header = t.above[i].cells
	}
	r.Notes, r.sampled, r.separator = notes, t.rows, t.separator
	r.Columns = make([]Column, len(t.columns))
	for i := range r.Columns {
		if names != nil {
			r.Columns[i].Name = names[i]
		}
		if units != nil {
			r.Columns[i].Unit = strings.Trim(units[i], "()[] ")
		}
	}
	r.learnColumns(t, options.Decimal)
	for _, start := range r.sidebars {
		if start+sidebarWidth < len(r.Columns) {
			r.Columns[start+sidebarWidth].Name, r.Columns[start+sidebarWidth].Unit = "time", "s"
		}
	}
	r.totals = len(t.rows) > 0 && slices.ContainsFunc(t.rows[0].cells, isTotal)
	r.row.Values = make([]float64, len(r.Columns))
	return r, nil
}

// sample returns the first lines and, of each run of comments among them, the last.
func (r *Reader) sample(options Options) (sample, comments []line, err error) {
	for size := 0; len(sample) < sampleLines && (size < sampleBytes || len(sample) < minSampleLines); {
		l, err := r.lines.next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, nil, err
		}
		if l.comment {
			r.Step = cmp.Or(r.Step, statedStep(l))
			if n := len(comments); n > 0 && (len(sample) == 0 || sample[len(sample)-1].number < comments[n-1].number) {
				comments = comments[:n-1]
			}
			comments = append(comments, l)
			continue
		}
		sample, size = append(sample, l), size+len(l.text)
		if options.Live && endsWithData(sample, options.Channels) {
			break
		}
	}
	if len(sample) == 0 {
		return nil, nil, errors.New("there is no data: it is empty or holds only comments")
	}
	return sample, comments, nil
}

// yearRange is the line that starts one of NOAA's tables of years by months.
var yearRange = regexp.MustCompile(`^\s*[12]\d{3} +[12]\d{3}\s*$`)

// endsWithData reports whether the last line is surely a row of the table.
func endsWithData(sample []line, channels int) bool {
	last := len(sample) - 1
	separator, ok := separatorOf(sample[last])
	if !ok || last == 0 && yearRange.MatchString(sample[0].text) {
		return false
	}
	r := newRecord(sample[last], separator)
	words := count(r.classes, class.isWord)
	if words == 0 {
		return r.cells[0] != "" || !isNumbering(r)
	}
	if last == 0 || len(r.cells)-words < channels {
		return false
	}
	above := newRecord(sample[last-1], separator)
	return len(above.cells) == len(r.cells) && (count(r.classes, class.isValue) > 1 || !above.hasValue())
}

func (r *Reader) learnColumns(t layout, given Decimal) {
	r.decimals = make([]Decimal, len(t.columns))
	var common Decimal
	var cells []string
	for i, class := range t.columns {
		cells = cells[:0]
		for _, row := range t.rows {
			if i < len(row.cells) && row.classes[i] == class {
				cells = append(cells, row.cells[i])
			}
		}
		r.Columns[i].Zoned = class >= classDate && len(cells) > 0 && fixedZone.MatchString(cells[0])
		switch class {
		case classMissing:
			r.Columns[i].Empty = true
		case classText:
			if r.Columns[i].Kind = Text; len(cells) > 0 && !slices.ContainsFunc(cells, func(cell string) bool { return MonthNumber(cell) == 0 }) {
				r.Columns[i].Kind = Month
			}
		case classClock:
			r.Columns[i].Kind, r.calendars[i] = Clock, &calendar{}
		case classDate:
			r.Columns[i].Kind, r.calendars[i], r.hasDate = Date, &calendar{}, true
			r.calendars[i].chooseOrder(cells)
		case classNumber:
			for _, cell := range cells {
				if r.decimals[i] = shownDecimal(cell); r.decimals[i] != 0 {
					common = r.decimals[i]
					break
				}
			}
		}
	}
	for i, shown := range r.decimals {
		r.decimals[i] = cmp.Or(given, shown, common)
	}
}

// Origin returns the first date of a [Date] column, in seconds since 1970.
func (r *Reader) Origin(column int) float64 {
	c := r.calendars[column]
	return c.origin[c.reading]
}

// Next returns the next row, which is valid until the call after, or [io.EOF].
func (r *Reader) Next() (*Row, error) {
	for {
		l, err := r.nextLine()
		if err != nil {
			return nil, err
		}
		r.row.Line, r.row.Cells = l.number, splitCells(r.row.Cells, l.text, r.separator)
		repeated := r.repeatsHeader(r.row.Cells)
		row, err := r.readRow(l)
		if err == nil {
			r.rows++
			return row, nil
		} else if !repeated {
			return nil, r.skipFooter(l, err)
		}
	}
}

func (r *Reader) readRow(l line) (*Row, error) {
	row, width := &r.row, len(r.Columns)
	row.Blank = len(row.Cells) > 1 && !slices.ContainsFunc(row.Cells, func(cell string) bool { return cell != "" })
	for row.Blank && len(row.Cells) < width {
		row.Cells = append(row.Cells, "")
	}
	if len(row.Cells) == width-1 && r.Columns[width-1].Kind == Text {
		row.Cells = append(row.Cells, "")
	}
	// A star after a row marks it as provisional.
	for len(row.Cells) > width && (row.Cells[len(row.Cells)-1] == "" || row.Cells[len(row.Cells)-1] == "*") {
		row.Cells = row.Cells[:len(row.Cells)-1]
	}
	if len(row.Cells) != width && (len(row.Cells) < width || !strings.HasPrefix(row.Cells[width], "#")) {
		return nil, fmt.Errorf("line %d has %d cells where the table has %d: %.60q", l.number, len(row.Cells), width, l.text)
	}
	for i, cell := range row.Cells[:width] {
		// Text alone on its line is no row, whichever column it stands in.
		if err := r.readCell(i, cell); err != nil && r.Columns[i].Optional && strings.Join(row.Cells, "") != cell {
			row.Values[i] = math.NaN()
		} else if err != nil {
			return nil, fmt.Errorf("line %d, %s: %.40q %w", l.number, r.Columns[i].Title(i), cell, err)
		}
	}
	return row, nil
}

func (r *Reader) nextLine() (line, error) {
	if len(r.sampled) > 0 {
		l := r.sampled[0].line
		r.sampled = r.sampled[1:]
		return l, nil
	}
	for {
		if l, err := r.lines.next(); err != nil || !l.comment {
			return withoutSidebars(l, r.sidebars), err
		}
	}
}

func (r *Reader) readCell(i int, cell string) (err error) {
	row := &r.row
	switch kind := r.Columns[i].Kind; {
	case kind == Number:
		var value complex128
		value, err = r.decimals[i].parse(cell)
		if row.Values[i] = real(value); row.Imag == nil && imag(value) != 0 {
			row.Imag = make([]float64, len(row.Values))
		}
		if row.Imag != nil {
			row.Imag[i] = imag(value)
		}
	case kind == Month && MonthNumber(cell) > 0:
		row.Values[i] = float64(MonthNumber(cell))
	case kind == Text, kind == Month:
		if row.Values[i] = math.NaN(); !r.totals && isTotal(cell) {
			err = errors.New("marks a row of totals, which is not a frame; remove it")
		}
	case kind == Clock && !r.hasDate:
		row.Values[i], err = r.calendars[i].parseTimeOfDay(cell)
	default:
		row.Values[i], err = r.calendars[i].parse(cell)
	}
	return err
}

func isTotal(cell string) bool {
	return strings.EqualFold(cell, "total") || strings.EqualFold(cell, "sum")
}

// Title names the column with this index in a message.
func (c Column) Title(index int) string {
	if c.Name == "" {
		return fmt.Sprintf("column %d", index+1)
	}
	return fmt.Sprintf("column %.40q", c.Name)
}
