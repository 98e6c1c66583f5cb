package dataset

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/dsweep/dsweep/internal/data/sheet"
)

// periodColumns returns the columns of a table that has a row for each year, in column
// 1, and a column for each month or quarter. It is nil for any other table.
func (g *grid) periodColumns(options Options) []int {
	if options.Columns != nil || options.Time != "" || options.Transpose || g.height > 0 || g.im != nil || g.stored != nil ||
		g.model != nil && g.model.Shape.Channels > 1 || !g.holdsWhole(0, 1, 9999) {
		return nil
	}
	for _, count := range []int{12, 4} {
		for first := 1; first+count <= len(g.columns) && first <= 2; first++ {
			named := true
			for i, column := range g.columns[first : first+count] {
				number, _ := strconv.Atoi(column.Name)
				named = named && (sheet.MonthNumber(column.Name) == 1+i*12/count || count == 12 && number == i+1 && g.holdsPart(0, year))
			}
			if named {
				return g.all()[first : first+count]
			}
		}
	}
	// Without names there may be one more column, the year's mean or total.
	unnamed := !slices.ContainsFunc(g.columns, func(c sheet.Column) bool { return c.Name != "" })
	years := g.column(0)
	yearly := g.rows() > 1 && shareOfSteps(years, func(step float64) bool { return math.Abs(step) == 1 }) >= 0.9 || g.rows() == 1 && g.model != nil && g.model.Unit == "month"
	if g.text && unnamed && yearly && g.holdsPart(0, year) && (len(g.columns) == 13 || len(g.columns) == 14) {
		return g.all()[1:13]
	}
	return nil
}

// foldMonths turns a table of years by months into one series, with a row for each month.
func (g *grid) foldMonths(options Options) error {
	periods := g.periodColumns(options)
	if periods == nil {
		return nil
	}
	for _, column := range periods {
		if g.columns[column].Kind != sheet.Number {
			return fmt.Errorf("%s does not hold numbers", g.columns[column].Title(column))
		}
	}
	g.dropBlankRows()
	if g.rows() > 1 && g.row(0)[0] > g.row(g.rows() - 1)[0] {
		g.reverse()
	}
	g.note("the table is read as one series, a year to a row, from %s; --time 1 makes a channel of each column", list(g.names(periods)))
	if others := slices.DeleteFunc(g.all()[1:], func(i int) bool { return slices.Contains(periods, i) || g.isEmpty(i) }); len(others) > 0 {
		g.note("left out, being no part of that series: %s", list(g.names(others)))
	}
	var values []float64
	var lines []int
	for row := range g.rows() {
		for i, column := range periods {
			values = append(values, g.row(row)[0], float64(1+i*12/len(periods)), g.row(row)[column])
			if g.lines != nil {
				lines = append(lines, g.lines[row])
			}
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
