package dataset

import (
	"cmp"
	"fmt"
	"math"
	"slices"
)

const unevenAdvice = "resample the data, or take the rows as evenly spaced with --time none and --dt"

// findDt sets the data set's time step. With a time source it also puts the oldest row
// first, and finds the rows that the times skip.
func (g *grid) findDt(d *Dataset, t *timeSource, options Options) error {
	d.Dt, d.Unit, d.DtSource = 1, UnitStep, "assumed"
	if t != nil {
		times, err := g.sortByTime(t)
		if err != nil {
			return err
		}
		s, err := g.measure(t, times)
		if err != nil {
			return err
		}
		g.frames, g.times, g.notes = s.frames, times, append(g.notes, s.notes...)
		d.Dt, d.Unit = s.spell(s.step)
		d.DtSource = "from " + t.title
	}
	switch {
	case g.storedDt == 0:
	case t == nil && !g.text:
		d.Dt, d.Unit, d.DtSource = g.storedDt, g.storedUnit, g.storedSource
	case g.text && d.Unit == UnitStep:
		d.Dt, d.Unit, d.DtSource = d.Dt*g.storedDt, g.storedUnit, "from the lines above the table"
	case g.text && d.Unit == UnitUnknown && isNear(d.Dt, g.storedDt):
		d.Unit = g.storedUnit
	}
	if options.Dt == 0 {
		if d.Unit == UnitStep {
			g.note("nothing gives the time between frames, so time is counted in steps; set it with --dt")
		}
		return nil
	}
	unit := cmp.Or(options.Unit, UnitUnknown)
	switch agrees := isNear(convert(options.Dt, unit, d.Unit), d.Dt); {
	case d.Unit == UnitStep:
	case agrees:
		unit = cmp.Or(options.Unit, d.Unit)
	default:
		g.note("--dt overrides Δt = %s %s", Interval(d.Dt, d.Unit), d.DtSource)
	}
	d.Dt, d.Unit, d.DtSource = options.Dt, unit, "as given"
	return nil
}

// sortByTime reverses rows that have the newest first, and returns their times.
func (g *grid) sortByTime(t *timeSource) ([]float64, error) {
	times := make([]float64, g.rows())
	for row := range times {
		if times[row] = t.read(row, g.row(row)); math.IsNaN(times[row]) || math.IsInf(times[row], 0) {
			return nil, fmt.Errorf("%s, %s: the time is missing or not valid", g.place(row), t.title)
		}
	}
	if t.timeOfDay = times[0]; t.origin != nil && t.origin() == 0 {
		t.timeOfDay -= secondsPerDay * math.Floor(times[0]/secondsPerDay)
	}
	if len(times) > 1 && usualStep(times) < 0 {
		g.note("%s runs backwards, so the rows are taken in reverse order", t.title)
		g.reverse()
		slices.Reverse(times)
		if t == g.stored {
			t.read = func(row int, _ []float64) float64 { return times[row] }
		}
	}
	return times, nil
}

// spacing is how rows lie on an even grid of times.
type spacing struct {
	cadence
	unit string
	// isClock is set for seconds that are better spelled as days, hours or minutes.
	isClock bool
	// frames holds each row's place on the grid. It is nil when no row is skipped.
	frames []int
	notes  []string
}

func (s spacing) spell(step float64) (float64, string) {
	switch {
	case s.unit == "month" && math.Mod(step, 12) == 0:
		return step / 12, "year"
	case s.unit == "s" && s.isClock:
		return inLargestUnit(step)
	}
	return step, s.unit
}

// ticks returns the times on the cadence's scale, without changes of the clocks.
func (s spacing) ticks(times []float64) (ticks []float64, changes []int) {
	ticks = slices.Clone(times)
	shift := 0.0
	for row := range times {
		if s.scale != plainTime {
			ticks[row] = s.between(times[0], times[row])
		} else if row > 0 {
			if change := s.clockChange(times[row-1], times[row]); change != 0 {
				shift, changes = shift+change, append(changes, row)
			}
			ticks[row] -= shift
		}
	}
	return ticks, changes
}

// chooseScale tells months and working days from plain time.
func (g *grid) chooseScale(t *timeSource, times []float64) spacing {
	usual := usualStep(times)
	s := spacing{cadence: cadence{source: t, step: usual}, unit: t.unit, isClock: g.isClock(t)}
	if t.origin == nil {
		return s
	}
	isWeekend := func(value float64) bool { return math.IsNaN(workingDayIndex(t.day(value))) }
	switch count := usual / secondsPerMonth; {
	case count > 0.9 && math.Abs(count-math.Round(count)) < 0.1 && shareOfSteps(times, func(step float64) bool { return step == usual }) < 0.9:
		s.scale, s.unit = calendarMonths, "month"
	case math.Abs(usual/secondsPerDay-1) < jitter && t.day(times[len(times)-1])-t.day(times[0]) > 4 && !slices.ContainsFunc(times, isWeekend):
		s.scale, s.unit = workingDays, unitWorkingDay
		s.notes = append(s.notes, "no row falls on a weekend, so time is counted in working days")
	}
	return s
}

// measure finds the step of rising times, and the rows that they skip.
func (g *grid) measure(t *timeSource, times []float64) (spacing, error) {
	s := g.chooseScale(t, times)
	ticks, changes := s.ticks(times)
	if len(changes) > 0 {
		s.notes = append(s.notes, fmt.Sprintf("the times are taken as local: the clocks change for daylight saving at %s (%d in all)", g.place(changes[0]), len(changes)))
	}
	found := fitGrid(ticks)
	if t.origin == nil && (s.unit == "year" || s.unit == UnitUnknown) {
		if years, ok := fitDecimalYears(ticks); ok {
			if s.unit = "year"; found.fault > 0 || found.frames != nil {
				found = years
			}
		}
	}
	s.step, s.frames = found.step, found.frames
	interval := func(step float64) string { return Interval(s.spell(fewestDigits(step, 1e-6*step))) }
	move := func(row int) string {
		return fmt.Sprintf("%s goes from %s to %s", t.title, t.label(times[row-1]), t.label(times[row]))
	}
	switch row := found.fault; {
	case row > 0 && found.stray > 0:
		return s, fmt.Errorf("%s: uneven time steps: the rate changes, so that %s is %.2g steps off an even grid there; %s",
			g.place(row), t.title, found.stray, unevenAdvice)
	case row > 0:
		fault := "so the rows are out of order"
		if step := ticks[row] - ticks[row-1]; step == 0 {
			fault = "so the time is repeated"
		} else if step > 0 {
			fault = fmt.Sprintf("a step of %s where the usual one is %s", interval(step), interval(found.step))
		}
		return s, fmt.Errorf("%s: uneven time steps: %s, %s; %s", g.place(row), move(row), fault, unevenAdvice)
	case s.frames != nil && s.frames[len(times)-1] >= sparsest*len(times):
		for i := 1; i < len(times); i++ {
			if row == 0 || ticks[i]-ticks[i-1] > ticks[row]-ticks[row-1] {
				row = i
			}
		}
		return s, fmt.Errorf("%s: too little is left: %d rows span %d steps of %s, and the longest gap is where %s; %s",
			g.place(row), len(times), s.frames[len(times)-1], interval(s.step), move(row), unevenAdvice)
	case found.stray > 0.01:
		s.notes = append(s.notes, fmt.Sprintf("the times are up to %.2g%% of a step off an even grid, most at %s; the mean step is used", 100*found.stray, g.place(found.worst)))
	}
	return s, nil
}
