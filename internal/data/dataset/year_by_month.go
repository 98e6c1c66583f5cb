package dataset

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/dsweep/dsweep/internal/data/sheet"
)

// absent stands for a month that has no column.
const absent = -1

// periodColumns recognises a table that has a row for each year. It returns the column of
// years, and that of each month or quarter in turn; periods is nil for any other table.
func (g *grid) periodColumns(options Options) (years int, periods []int) {
	if options.Columns != nil || options.Time != "" || options.Transpose || !g.text || g.im != nil || g.model != nil && g.model.Shape.Channels > 1 {
		return 0, nil
	}
	years = max(0, slices.IndexFunc(g.columns, func(c sheet.Column) bool { return slices.Contains(parts[year].names, letters(c.Name)) }))
	if !g.holdsWhole(years, 1, 9999) {
		return 0, nil
	}
	columnOf := func(matches func(name string) bool) int {
		return slices.IndexFunc(g.columns, func(c sheet.Column) bool { return matches(c.Name) })
	}
	var named, numbered, quarters []int
	for month := 1; month <= 12; month++ {
		named = append(named, columnOf(func(name string) bool { return sheet.MonthNumber(name) == month && name[0] != 'Q' }))
		numbered = append(numbered, columnOf(func(name string) bool { return strings.TrimPrefix(name, "0") == strconv.Itoa(month) }))
		if month <= 4 {
			quarters = append(quarters, columnOf(func(name string) bool { return name == "Q"+strconv.Itoa(month) }))
		}
	}
	// Fewer months than this are a season's, which make no series.
	const fewest = 10
	isYears, width := g.holdsPart(years, year) || slices.Contains(parts[year].names, letters(g.columns[years].Name)), len(g.columns)
	steps := g.column(years)
	yearly := g.rows() > 1 && shareOfSteps(steps, func(step float64) bool { return math.Abs(step) == 1 }) >= 0.9 || g.rows() == 1 && g.model != nil && g.model.Unit == "month"
	// With numbers for names, or none, there may be one more column: the year's mean or total.
	switch snug := width == 13 || width == 14; {
	case len(slices.DeleteFunc(slices.Clone(named), func(column int) bool { return column == absent })) >= fewest:
		return years, named
	case isYears && !slices.Contains(quarters, absent) && (yearly || g.rows() == 1):
		return years, quarters
	case isYears && snug && !slices.Contains(numbered, absent) && numbered[0] != years:
		return years, numbered
	case isYears && snug && yearly && columnOf(func(name string) bool { return name != "" }) == absent:
		return years, g.all()[1:13]
	}
	return 0, nil
}

// foldMonths turns a table of years by months into one series, with a row for each month.
func (g *grid) foldMonths(options Options) error {
	years, periods := g.periodColumns(options)
	if periods == nil {
		return nil
	}
	present := slices.DeleteFunc(slices.Clone(periods), func(column int) bool { return column == absent })
	for _, column := range present {
		if g.columns[column].Kind != sheet.Number {
			return fmt.Errorf("%s does not hold numbers", g.columns[column].Title(column))
		}
	}
	g.dropBlankRows()
	if g.rows() > 1 && g.row(0)[years] > g.row(g.rows() - 1)[years] {
		g.reverse()
	}
	g.note("the table is read as one series, a year to a row, from %s; --time %d makes a channel of each column", list(g.names(present)), years+1)
	if others := slices.DeleteFunc(g.all(), func(i int) bool { return i == years || slices.Contains(periods, i) || g.isEmpty(i) }); len(others) > 0 {
		g.note("left out, being no part of that series: %s", list(g.names(others)))
	}
	var values []float64
	var lines []int
	for row := range g.rows() {
		for i, column := range periods {
			value := math.NaN()
			if column != absent {
				value = g.row(row)[column]
			}
			values, lines = append(values, g.row(row)[years], float64(1+i*12/len(periods)), value), append(lines, g.lines[row])
		}
	}
	g.columns, g.re, g.lines, g.folded = []sheet.Column{{Name: "year"}, {Name: "month"}, {Name: "value"}}, values, lines, true
	// The rest of the last year is still to come, and is no gap.
	codes, _ := parseCodes(options.Missing)
	ordinary := g.spreadOf(2, 3)
	for range len(periods) - 1 {
		if last := g.row(g.rows() - 1)[2]; math.IsNaN(last) || codes.match(last, ordinary) {
			g.truncate(g.rows() - 1)
		}
	}
	return nil
}
