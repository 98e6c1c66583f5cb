package dataset

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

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
	// local is set for dates whose clock daylight saving may move.
	local bool
	// timeOfDay is that of the file's first row, from its local midnight.
	timeOfDay float64
}

var (
	// nameAndUnit splits "time (s)", "t_ms" and "Time/h".
	nameAndUnit = regexp.MustCompile(`^(.*?)(?:\s*[(\[](.*)[)\]]|[\s_/.,]+(\pL+))$`)
	nameWords   = regexp.MustCompile(`\pL+`)

	timeNames = []string{"time", "times", "timestamp", "timestamps", "date", "dates", "datetime", "elapsed", "elapsedtime", "unixtime", "zeit", "datum", "tiempo", "fecha", "tijd"}
	// maybeTimeNames are also given to signals, so their values must look like times too.
	maybeTimeNames = []string{"t", "ts", "temps", "tempo", "epoch", "mjd", "jd"}
	counterNames   = []string{"", "index", "idx", "step", "timestep", "sample", "frame", "row", "id", "unnamed"}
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

func (g *grid) isClock(t *timeSource) bool {
	return t.origin != nil || len(t.columns) == 0 || g.columns[t.columns[0]].Kind == sheet.Clock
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
		if g.columns[column].Kind == sheet.Text || g.columns[column].Kind == sheet.Month {
			return nil, fmt.Errorf("--time names %s, whose cells are not numbers or dates in a known form, such as 2024-01-31 13:05", g.columns[column].Title(column))
		}
		return g.columnTimeSource(column), nil
	case g.stored != nil:
		return g.stored, nil
	case g.ofKind(sheet.Date) >= 0:
		return g.columnTimeSource(g.ofKind(sheet.Date)), nil
	case g.calendar.columns != nil:
		return g.calendarTimeSource(), nil
	case g.ofKind(sheet.Clock) > 0 && g.holdsPackedDates(g.ofKind(sheet.Clock)-1):
		return g.columnTimeSource(g.ofKind(sheet.Clock) - 1), nil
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
	for i, column := range g.columns {
		if (i == 0 || slices.Contains(packedNames, letters(column.Name))) && len(g.columns) > 1 && g.height == 0 && !slices.Contains(signals, i) && g.holdsPackedDates(i) {
			return g.columnTimeSource(i), nil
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
		g.addTimeOfDay(t)
	case column.Kind == sheet.Number && g.holdsPackedDates(index):
		t.unit, t.origin = "s", since1970
		t.read = func(_ int, values []float64) float64 { return packedDate(values[index]) }
		g.addTimeOfDay(t)
	case strings.HasPrefix(base, "dat") && t.unit == UnitUnknown && g.rows() > 0 && isSerialDate(g.row(0)[index]):
		t.unit = "day"
	case column.Name != "" && slices.Contains(counterNames, base):
		t.unit = UnitStep
	}
	return t
}

// addTimeOfDay completes a column of dates by one of times or of hours.
func (g *grid) addTimeOfDay(t *timeSource) {
	within, seconds := g.ofKind(sheet.Clock), 1.0
	if within < 0 {
		within, seconds = g.named("hour"), 3600
	}
	if t.local = !g.columns[t.columns[0]].Zoned; within < 0 {
		return
	}
	readDate := t.read
	t.columns, t.local = append(t.columns, within), t.local && !g.columns[within].Zoned
	t.read = func(row int, values []float64) float64 {
		date := readDate(row, values)
		if math.Mod(date, secondsPerDay) != 0 { // the date has its own time of day
			return date
		}
		return date + seconds*values[within]
	}
}

// isSerialDate recognises a spreadsheet's count of days, from 1927 to 2118.
func isSerialDate(value float64) bool {
	return 10000 < value && value < 80000
}
