// Package workbook turns a sheet of an Excel workbook into a text table, so that its
// titles, headers and dates are read like those of any other.
package workbook

import (
	"archive/zip"
	"cmp"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/dsweep/dsweep/internal/base/memory"
	"github.com/dsweep/dsweep/internal/base/plain"
	"github.com/dsweep/dsweep/internal/data/sheet"
)

const (
	maxBytes = 2 << 30
	// memoryPerByte is about what a byte of a sheet's XML takes once it is parsed.
	memoryPerByte = 20
)

// Table is a sheet as text.
type Table struct {
	// Text has a line for each row, and tabs between the cells. Numbers have every
	// digit, whatever the sheet shows.
	Text    []byte
	Decimal sheet.Decimal
	// Sheet is the sheet's name, and Others those of the rest.
	Sheet  string
	Others []string
}

// Is reports whether a zip archive is a workbook.
func Is(archive *zip.Reader) bool {
	return slices.ContainsFunc(archive.File, func(f *zip.File) bool { return strings.EqualFold(f.Name, "xl/workbook.xml") })
}

// Read returns the sheet with this name or number from 1, or else the first visible
// one that holds a table of numbers. decimal is the sign in numbers that were typed as
// text, or 0 to go by them.
func Read(file io.ReaderAt, size int64, name string, decimal sheet.Decimal) (table Table, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = damaged(cause)
		}
	}()
	if err := checkArchive(file, size); err != nil {
		return table, err
	}
	book, err := excelize.OpenReader(io.NewSectionReader(file, 0, size), excelize.Options{RawCellValue: true, UnzipSizeLimit: maxBytes, UnzipXMLSizeLimit: maxBytes})
	if err != nil {
		return table, damaged(err)
	}
	defer book.Close()
	names := book.GetSheetList()
	rows, index, err := chooseSheet(book, names, name)
	if err != nil {
		return table, err
	}
	table.Sheet, table.Others = names[index], slices.Delete(slices.Clone(names), index, index+1)
	table.Decimal = cmp.Or(decimal, typedDecimal(rows))
	if err := spellCells(book, table.Sheet, rows, table.Decimal); err != nil {
		return table, damaged(err)
	}
	table.Text, err = join(rows)
	return table, err
}

func damaged(cause any) error {
	return fmt.Errorf("the workbook is damaged: %v", cause)
}

// checkArchive holds the parts to the size limit and to their checksums, which the
// library does not test.
func checkArchive(file io.ReaderAt, size int64) error {
	archive, err := zip.NewReader(file, size)
	if err != nil {
		return damaged(err)
	}
	total := 0.0
	for _, part := range archive.File {
		total += float64(part.UncompressedSize64)
	}
	if total > maxBytes {
		return fmt.Errorf("the workbook unpacks to more than the limit of %d GiB; save the sheet as CSV", maxBytes>>30)
	}
	if err := memory.Check("reading the workbook", memoryPerByte*total); err != nil {
		return err
	}
	for _, part := range archive.File {
		content, err := part.Open()
		if err == nil {
			_, err = io.Copy(io.Discard, content)
		}
		if err != nil {
			return damaged(err)
		}
	}
	return nil
}

func chooseSheet(book *excelize.File, names []string, wanted string) (rows [][]string, index int, err error) {
	if wanted != "" {
		index = slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(name, wanted) })
		if number, _ := strconv.Atoi(wanted); index < 0 && 1 <= number && number <= len(names) {
			index = number - 1
		} else if index < 0 {
			return nil, 0, plain.Unknown("sheet", wanted, names)
		}
		rows, err = book.GetRows(names[index])
		return rows, index, err
	}
	// A cover sheet may hold a few numbers too.
	const enough = 10
	most := 0
	for i, name := range names {
		if visible, _ := book.GetSheetVisible(name); !visible || most >= enough {
			continue
		}
		cells, err := book.GetRows(name)
		if err != nil {
			return nil, 0, damaged(err)
		}
		count := 0
		for _, row := range cells {
			if slices.ContainsFunc(row, numeral.MatchString) {
				count++
			}
		}
		if count > most {
			rows, index, most = cells, i, count
		}
	}
	if most == 0 {
		return nil, 0, fmt.Errorf("no visible sheet of the workbook holds numbers; it has %s", strings.Join(names, ", "))
	}
	return rows, index, nil
}

var numeral = regexp.MustCompile(`^\s*[-+]?[\d.,]+(?:[eE][-+]?\d+)?\s*$`)

// commaFraction is a number whose comma cannot separate thousands.
var commaFraction = regexp.MustCompile(`^\s*[-+]?(?:0,\d+|[\d.]+,(?:\d{1,2}|\d{4,}))\s*$`)

func typedDecimal(rows [][]string) sheet.Decimal {
	if slices.ContainsFunc(rows, func(row []string) bool { return slices.ContainsFunc(row, commaFraction.MatchString) }) {
		return sheet.Comma
	}
	return sheet.Point
}

// spellCells writes dates, which a sheet holds as counts of days, as dates.
func spellCells(book *excelize.File, name string, rows [][]string, decimal sheet.Decimal) error {
	properties, err := book.GetWorkbookProps()
	if err != nil {
		return err
	}
	from1904 := properties.Date1904 != nil && *properties.Date1904
	formats := map[int]format{}
	for y, row := range rows {
		for x, cell := range row {
			value, err := strconv.ParseFloat(cell, 64)
			if err != nil {
				continue
			}
			place, _ := excelize.CoordinatesToCellName(x+1, y+1)
			id, err := book.GetCellStyle(name, place)
			if err != nil {
				return err
			}
			if _, known := formats[id]; !known {
				formats[id] = formatOf(book, id)
			}
			if formats[id] != number && 0 <= value && value < lastDay {
				row[x] = spellTime(value, formats[id], from1904)
			} else if decimal == sheet.Comma && !isText(book, name, place) {
				row[x] = strings.Replace(cell, ".", ",", 1)
			}
		}
	}
	return nil
}

func isText(book *excelize.File, name, place string) bool {
	kind, _ := book.GetCellType(name, place)
	return kind == excelize.CellTypeSharedString || kind == excelize.CellTypeInlineString
}

type format int

const (
	number format = iota
	date
	clock
)

// lastDay is the count of days at the end of the year 9999.
const lastDay = 2958466

// literal matches what a number format shows as it is, and its colours and conditions.
var literal = regexp.MustCompile(`"[^"]*"|[\\_*].|\[[^\]hms][^\]]*\]|\[magenta\]|general|am/pm`)

func formatOf(book *excelize.File, id int) format {
	style, err := book.GetStyle(id)
	if err != nil {
		return number
	}
	if style.CustomNumFmt != nil {
		switch code := literal.ReplaceAllString(strings.ToLower(*style.CustomNumFmt), ""); {
		case strings.ContainsAny(code, "yd"), strings.Contains(code, "mmm"):
			return date
		case strings.ContainsAny(code, "hs"):
			return clock
		}
		return number
	}
	switch n := style.NumFmt; {
	case 18 <= n && n <= 21, 32 <= n && n <= 35, 45 <= n && n <= 47:
		return clock
	case 14 <= n && n <= 22, 27 <= n && n <= 36, 50 <= n && n <= 58:
		return date
	}
	return number
}

// spellTime rounds to the millisecond, which is as fine as a sheet's times go.
func spellTime(days float64, shown format, from1904 bool) string {
	const longestDuration = 10000 // days; more is a date that shows only its time
	ms := int64(math.Round(days * 86400e3))
	if shown == clock && days < longestDuration {
		return fmt.Sprintf("%02d:%02d:%06.3f", ms/3600e3, ms/60e3%60, float64(ms%60e3)/1e3)
	}
	epoch := time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC)
	if from1904 {
		epoch = time.Date(1904, 1, 1, 0, 0, 0, 0, time.UTC)
	} else if days < 60 { // Excel counts a 29 February 1900
		epoch = epoch.AddDate(0, 0, 1)
	}
	return time.UnixMilli(epoch.UnixMilli() + ms).UTC().Format("2006-01-02T15:04:05.999")
}

// join leaves out the empty columns to the left of the table.
func join(rows [][]string) ([]byte, error) {
	left, right := math.MaxInt, 0
	for _, row := range rows {
		if first := slices.IndexFunc(row, func(cell string) bool { return cell != "" }); first >= 0 {
			left, right = min(left, first), max(right, len(row))
		}
	}
	if err := memory.Check("reading the sheet", 8*float64(len(rows))*float64(right)); err != nil {
		return nil, err
	}
	var text []byte
	cells := make([]string, max(right-left, 0))
	for _, row := range rows {
		for x := left; x < right; x++ {
			if cells[x-left] = ""; x < len(row) {
				cells[x-left] = row[x]
			}
		}
		text = sheet.AppendLine(text, cells)
	}
	return text, nil
}
