package dataset

import (
	"math"
	"slices"
	"strings"
	"time"

	"github.com/dsweep/dsweep/internal/data/sheet"
)

// part is a part of a date that has a column of its own.
type part int

const (
	year part = iota
	month
	quarter
	week
	dayOfYear
	day
	hour
	minute
	second
)

// parts gives each part's names, the plain one first, its range, and what may follow it.
var parts = [...]struct {
	names        []string
	lowest, most float64
	next         []part
}{
	year:      {[]string{"year", "yr", "yyyy", "yy", "jahr", "année", "annee", "año", "ano", "anno"}, 0, 9999, []part{month, quarter, dayOfYear, week}},
	month:     {[]string{"month", "mon", "mo", "mm", "mn", "mth", "monat", "mois", "mes"}, 1, 12, []part{day}},
	quarter:   {[]string{"quarter", "qtr", "q", "quartal", "trimestre"}, 1, 4, nil},
	week:      {[]string{"week", "wk", "weekofyear"}, 1, 53, nil},
	dayOfYear: {[]string{"dayofyear", "doy", "yday", "jday", "julianday", "day"}, 1, 366, []part{hour}},
	day:       {[]string{"day", "dy", "dd", "da", "dayofmonth", "tag", "jour", "dia"}, 1, 31, []part{hour}},
	hour:      {[]string{"hour", "hr", "hh", "stunde", "heure", "hora"}, 0, 24, []part{minute}},
	minute:    {[]string{"minute", "min", "mn", "mm", "mi"}, 0, 59, []part{second}},
	second:    {[]string{"second", "sec", "ss"}, 0, 60, nil},
}

// calendarNames are never given to signals of whole numbers.
var calendarNames = []string{"year", "month", "quarter", "week", "weekofyear", "weekday", "dayofweek", "dow", "dayofyear", "doy", "dayofmonth", "day", "hour", "minute"}

// orders lists how the parts stand in a table that does not name them, the shortest
// first, with the unit of the time step that calls for each.
var orders = []struct {
	parts []part
	unit  string
}{
	{[]part{year, quarter}, "month"},
	{[]part{year, month}, "month"},
	{[]part{month, year}, "month"},
	{[]part{year, month, day}, "day"},
	{[]part{year, week}, "day"},
	{[]part{year, dayOfYear}, "day"},
	{[]part{day, month, year}, "day"},
	{[]part{month, day, year}, "day"},
	{[]part{year, month, day, hour}, "h"},
	{[]part{year, dayOfYear, hour}, "h"},
	{[]part{year, month, day, hour, minute}, "min"},
	{[]part{year, month, day, hour, minute, second}, "s"},
}

// calendar is the columns that spell out a date, each with its part.
type calendar struct {
	columns []int
	parts   []part
}

func (c calendar) with(column int, p part) calendar {
	return calendar{append(slices.Clone(c.columns), column), append(slices.Clone(c.parts), p)}
}

// seconds returns a row's time since 1970.
func (c calendar) seconds(values []float64) float64 {
	of := [len(parts)]float64{month: 1, quarter: 1, week: 1, dayOfYear: 1, day: 1}
	for i, column := range c.columns {
		of[c.parts[i]] = values[column]
	}
	months := of[month] + 3*(of[quarter]-1)
	if !(math.Abs(of[year]) < 1e6 && math.Abs(months) < 1e6) {
		return math.NaN()
	}
	start := time.Date(int(of[year]), time.Month(months), 1, 0, 0, 0, 0, time.UTC)
	if slices.Contains(c.parts, week) { // by ISO 8601, week 1 holds 4 January
		start = start.AddDate(0, 0, 3-int(start.Weekday()+2)%7)
	}
	days := of[day] + of[dayOfYear] - 2 + 7*(of[week]-1)
	return float64(start.Unix()) + days*secondsPerDay + of[hour]*3600 + of[minute]*60 + of[second]
}

func letters(name string) string {
	return strings.Join(nameWords.FindAllString(strings.ToLower(name), -1), "")
}

// holdsWhole reports whether a column has only whole numbers in a range, and missing ones.
func (g *grid) holdsWhole(column int, lowest, most float64) bool {
	for at := column; at < len(g.re); at += len(g.columns) {
		if v := g.re[at]; !math.IsNaN(v) && (v != math.Trunc(v) || v < lowest || v > most) {
			return false
		}
	}
	return !g.isEmpty(column)
}

// tellsApart reports whether a calendar gives nearly every row a time beyond the last.
func (g *grid) tellsApart(c calendar) bool {
	times := make([]float64, g.rows())
	for row := range times {
		times[row] = c.seconds(g.row(row))
	}
	return shareOfSteps(times, func(step float64) bool { return step > 0 }) >= 0.9 || shareOfSteps(times, func(step float64) bool { return step < 0 }) >= 0.9
}

// findCalendar looks for the parts of a date among the columns that are not signals.
func (g *grid) findCalendar(signals []int) {
	if g.calendar = g.namedCalendar(signals); g.calendar.columns == nil && g.height == 0 {
		g.calendar = g.unnamedCalendar(signals)
	}
}

func (g *grid) namedCalendar(signals []int) (c calendar) {
	for candidates := []part{year}; len(candidates) > 0; {
		p := candidates[0]
		candidates = candidates[1:]
		for i := range g.columns {
			if g.columns[i].Name != "" || g.columns[i].Kind == sheet.Month {
				if !slices.Contains(c.columns, i) && g.isPart(i, p, c, slices.Contains(signals, i)) {
					c, candidates = c.with(i, p), parts[p].next
					break
				}
			}
		}
	}
	if len(c.columns) < 2 {
		return calendar{}
	}
	return c
}

// isPart reports whether a column carries a calendar on. A short name, which a signal
// could have too, needs the values to bear it out.
func (g *grid) isPart(index int, p part, c calendar, isSignal bool) bool {
	column, name := g.columns[index], letters(g.columns[index].Name)
	switch {
	case column.Kind == sheet.Month:
		return p == month
	case column.Kind != sheet.Number || !slices.Contains(parts[p].names, name) || strings.ContainsAny(column.Name, "0123456789"):
		return false
	case strings.EqualFold(column.Name, parts[p].names[0]) && p != quarter && p != week:
		return true
	case isSignal || !g.holdsWhole(index, parts[p].lowest, parts[p].most):
		return false
	}
	return p == year || len(c.columns) > 1 && index == c.columns[len(c.columns)-1]+1 || !g.tellsApart(c)
}

// unnamedCalendar goes by the values in the first columns, or in those after one label.
func (g *grid) unnamedCalendar(signals []int) calendar {
	for first := range 2 {
		for _, order := range orders {
			var c calendar
			for i, p := range order.parts {
				if column := first + i; column < len(g.columns)-1 && !slices.Contains(signals, column) && g.holdsPart(column, p) {
					c = c.with(column, p)
				} else {
					break
				}
			}
			if len(c.parts) == len(order.parts) && g.bearsOut(c, order.unit) {
				return c
			}
		}
	}
	return calendar{}
}

func (g *grid) holdsPart(column int, p part) bool {
	if p == year {
		return g.holdsWhole(column, firstYear, lastYear)
	}
	return g.holdsWhole(column, parts[p].lowest, parts[p].most)
}

// bearsOut reports whether the rows need all of a calendar to tell them apart. When
// there are too few to show it, a model's time step decides.
func (g *grid) bearsOut(c calendar, unit string) bool {
	if g.model != nil && len(g.columns)-len(c.columns) < g.model.Shape.Channels {
		return false
	}
	if g.rows() >= minRamp {
		years := c.columns[slices.Index(c.parts, year)]
		if slices.Contains(c.parts, quarter) && g.isConstant(years) || slices.Contains(c.parts, week) && g.holdsWhole(c.columns[1], 1, 51) {
			return false
		}
		return !g.tellsApart(calendar{[]int{years}, []part{year}}) && g.tellsApart(c)
	}
	if g.model == nil {
		return false
	}
	switch months := convert(g.model.Dt, g.model.Unit, "month"); {
	case slices.Contains(c.parts, quarter):
		return g.model.Unit == unit && months == 3
	case slices.Contains(c.parts, week):
		return g.model.Unit == unit && g.model.Dt == 7
	case g.model.Unit == "year" && months < 0.9, g.model.Unit == unitWorkingDay:
		return unit == "day"
	case g.model.Unit == "year":
		return unit == "month" && months < 12
	}
	return g.model.Unit == unit
}

// calendarTimeSource prefers a column of decimal years after parts that have no names,
// which is how SILSO and NOAA publish, unless a model counts in another unit.
func (g *grid) calendarTimeSource() *timeSource {
	c := g.calendar
	t := &timeSource{
		columns: c.columns, title: "columns " + strings.ReplaceAll(list(g.names(c.columns)), positional, ""), unit: "s", origin: since1970, local: true,
		read: func(_ int, values []float64) float64 { return c.seconds(values) },
	}
	after := slices.Max(c.columns) + 1
	if after < len(g.columns)-1 && g.columns[after].Kind == sheet.Number && g.columns[c.columns[0]].Name == "" && g.isDecimalYearOf(after, t) &&
		(g.model == nil && isRamp(g.column(after)) || g.model != nil && g.model.Unit == "year") {
		t = g.columnTimeSource(after)
		t.unit = "year"
	}
	return t
}

func since1970() float64 { return 0 }

// isDecimalYearOf reports whether a column repeats a date as years with a fraction.
func (g *grid) isDecimalYearOf(column int, t *timeSource) bool {
	const slack = 0.26 // the date of a quarter may be its first day
	for row := range g.rows() {
		years := 1970 + (t.origin()+t.read(row, g.row(row)))/(12*secondsPerMonth)
		if math.Abs(g.row(row)[column]-years) > slack {
			return false
		}
	}
	return !g.isEmpty(column)
}

// countsYears recognises a column that gives the same year to several rows in turn.
func (g *grid) countsYears(index int) bool {
	const recent = 1600
	if g.rows() < minRamp || !g.holdsWhole(index, recent, lastYear) {
		return false
	}
	values := g.column(index)
	same := shareOfSteps(values, func(step float64) bool { return step == 0 })
	return same >= 0.5 && same < 1 && shareOfSteps(values, func(step float64) bool { return step == 0 || step == 1 }) == 1
}

// isCalendarColumn recognises a column that spells out a date, wholly or in part.
func (g *grid) isCalendarColumn(index int, t *timeSource) bool {
	column := g.columns[index]
	switch name := letters(column.Name); {
	case column.Kind == sheet.Month, slices.Contains(g.calendar.columns, index):
		return true
	case column.Kind != sheet.Number || g.height > 0:
		return false
	case slices.Contains(calendarNames, name) && !strings.ContainsAny(column.Name, "0123456789") && g.holdsWhole(index, 0, 9999):
		return true
	case index < 3 && g.countsYears(index):
		return true
	case t == nil || t.origin == nil:
		return false
	case name == "second", name == "year":
		return true
	}
	return g.isDecimalYearOf(index, t)
}
