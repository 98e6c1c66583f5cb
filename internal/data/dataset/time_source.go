package dataset

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/dsweep/dsweep/internal/data/sheet"
)

// timeSource reads a row's time from one or more columns, or from a stored array.
type timeSource struct {
	// columns are those it reads, and title names them.
	columns []int
	title   string
	unit    string
	// origin is set for dates: times are then seconds after origin() seconds since 1970.
	origin func() float64
	read   func(row int, values []float64) float64
}

var (
	// nameAndUnit splits "time (s)", "t_ms" and "Time/h".
	nameAndUnit = regexp.MustCompile(`^(.*?)(?:\s*[(\[](.*)[)\]]|[\s_/.,]+(\pL+))$`)
	nameWords   = regexp.MustCompile(`\pL+`)

	timeNames = []string{"time", "times", "timestamp", "timestamps", "date", "dates", "datetime", "elapsed", "elapsedtime", "unixtime", "zeit", "datum", "tiempo", "fecha", "tijd"}
	// maybeTimeNames are also given to signals, so their values must look like times too.
	maybeTimeNames = []string{"t", "ts", "temps", "tempo", "epoch", "mjd", "jd"}
	counterNames   = []string{"", "index", "idx", "step", "timestep", "sample", "frame", "row", "id", "unnamed"}
	calendarParts  = []string{"year", "month", "day", "hour", "minute", "second"}
)

// splitName returns a column's name as lower-case letters, and the unit of time after it.
func splitName(name string) (base, unit string) {
	name = strings.ToLower(name)
	if parts := nameAndUnit.FindStringSubmatch(name); parts != nil {
		if unit = unitNamed(parts[2] + parts[3]); unit != "" || parts[2] != "" {
			name = parts[1]
		}
	}
	base = strings.Join(nameWords.FindAllString(name, -1), "")
	if len(base) > 2 { // s and h alone are more often signals
		unit = cmp.Or(unit, unitNamed(base))
	}
	return base, unit
}

func isTimeName(name string) bool {
	if name == "" || strings.ContainsAny(name, "0123456789") {
		return false
	}
	base, _ := splitName(name)
	return slices.Contains(timeNames, base)
}

func mayBeTimeName(name string) bool {
	if name == "" {
		return false
	}
	base, _ := splitName(name)
	return strings.Contains(base, "time") || len(base) > 2 && unitNamed(base) != "" ||
		slices.Contains(maybeTimeNames, base) && !strings.ContainsAny(name, "0123456789")
}

func (g *grid) named(name string) int {
	return slices.IndexFunc(g.columns, func(c sheet.Column) bool { return strings.EqualFold(c.Name, name) })
}

func (g *grid) ofKind(kind sheet.Kind) int {
	return slices.IndexFunc(g.columns, func(c sheet.Column) bool { return c.Kind == kind })
}

// isCalendarPart recognises columns such as year and month that spell out a date.
func (g *grid) isCalendarPart(index int) bool {
	return slices.Contains(calendarParts, strings.ToLower(g.columns[index].Name)) &&
		(g.ofKind(sheet.Date) >= 0 || g.named("year") >= 0 && g.named("month") >= 0)
}

// namedTimeSource finds the time by the options, the columns' kinds and their names,
// or returns nil. It never picks a column in signals, and picks one with an
// ambiguous name, such as t, only if plausible accepts it.
func (g *grid) namedTimeSource(options Options, signals []int, plausible func(column int) bool) (*timeSource, error) {
	switch {
	case options.Time == noTime:
		return nil, nil
	case options.Time != "":
		column, err := g.find(options.Time)
		if err != nil {
			return nil, fmt.Errorf("--time %w", err)
		}
		if g.columns[column].Kind == sheet.Text {
			return nil, fmt.Errorf("--time names %s, whose cells are not numbers or dates in a known form, such as 2024-01-31 13:05", g.columns[column].Title(column))
		}
		return g.columnTimeSource(column), nil
	case g.stored != nil:
		return g.stored, nil
	case g.ofKind(sheet.Date) >= 0:
		return g.columnTimeSource(g.ofKind(sheet.Date)), nil
	case g.named("year") >= 0 && g.named("month") >= 0:
		return g.partsTimeSource(), nil
	case g.ofKind(sheet.Clock) >= 0:
		return g.columnTimeSource(g.ofKind(sheet.Clock)), nil
	}
	for _, sure := range []bool{true, false} {
		for i, column := range g.columns {
			if column.Kind == sheet.Number && (sure && isTimeName(column.Name) || !sure && mayBeTimeName(column.Name) && plausible(i)) &&
				!slices.Contains(signals, i) {
				return g.columnTimeSource(i), nil
			}
		}
	}
	return nil, nil
}

func (g *grid) columnTimeSource(index int) *timeSource {
	column := g.columns[index]
	base, unit := splitName(column.Name)
	t := &timeSource{
		columns: []int{index}, title: column.Title(index), unit: cmp.Or(unitNamed(column.Unit), unit, UnitUnknown),
		read: func(_ int, values []float64) float64 { return values[index] },
	}
	switch {
	case column.Kind == sheet.Clock:
		t.unit = "s"
	case column.Kind == sheet.Date:
		t.unit, t.origin = "s", func() float64 { return g.origin(index) }
		within, seconds := g.ofKind(sheet.Clock), 1.0
		if within < 0 {
			within, seconds = g.named("hour"), 3600
		}
		if within >= 0 {
			t.columns = append(t.columns, within)
			t.read = func(_ int, values []float64) float64 {
				if math.Mod(values[index], secondsPerDay) != 0 { // the date has its own time of day
					return values[index]
				}
				return values[index] + seconds*values[within]
			}
		}
	case base == "date" && g.rows() > 0 && !math.IsNaN(packedDate(g.row(0)[index])):
		t.unit, t.origin = "s", func() float64 { return 0 }
		t.read = func(_ int, values []float64) float64 { return packedDate(values[index]) }
	case strings.HasPrefix(base, "dat") && t.unit == UnitUnknown && g.rows() > 0 && isSerialDate(g.row(0)[index]):
		t.unit = "day"
	case column.Name != "" && slices.Contains(counterNames, base):
		t.unit = UnitStep
	}
	return t
}

// isSerialDate recognises a spreadsheet's count of days, from 1927 to 2118.
func isSerialDate(value float64) bool {
	return 10000 < value && value < 80000
}

// packedDate turns 20240131 into seconds since 1970, and anything else into NaN.
func packedDate(value float64) float64 {
	date, err := time.Parse("20060102", fmt.Sprintf("%.0f", value))
	if err != nil || value != math.Trunc(value) {
		return math.NaN()
	}
	return float64(date.Unix())
}

func (g *grid) partsTimeSource() *timeSource {
	t := &timeSource{unit: "s", origin: func() float64 { return 0 }}
	for _, part := range calendarParts {
		column := g.named(part)
		if column < 0 {
			break
		}
		t.columns = append(t.columns, column)
	}
	t.title = "columns " + list(g.names(t.columns))
	t.read = func(_ int, values []float64) float64 {
		parts := [6]float64{2: 1}
		for i, column := range t.columns {
			parts[i] = values[column]
		}
		if !(math.Abs(parts[0]) < 1e6 && math.Abs(parts[1]) < 1e6) {
			return math.NaN()
		}
		month := time.Date(int(parts[0]), time.Month(parts[1]), 1, 0, 0, 0, 0, time.UTC)
		return float64(month.Unix()) + (parts[2]-1)*secondsPerDay + parts[3]*3600 + parts[4]*60 + parts[5]
	}
	return t
}
