package dataset

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"sync"

	"github.com/dsweep/dsweep/internal/data/sheet"
)

const (
	// jitter is how far a step may stray from the usual one, as a part of it,
	// beyond what the rounding of the times explains.
	jitter = 0.05
	// Fewer values than minRamp rise evenly by chance.
	minRamp = 5

	unevenAdvice = "resample the data, or take the rows as evenly spaced with --time none and --dt"
)

// findDt sets the data set's time step. With a time source it also checks that the rows
// are evenly spaced, and puts the oldest first.
func (g *grid) findDt(d *Dataset, t *timeSource, options Options) error {
	d.Dt, d.Unit, d.DtSource = 1, UnitStep, "assumed"
	switch {
	case t != nil:
		d.DtSource = "from " + t.title
		var err error
		if d.Dt, d.Unit, err = g.measure(t); err != nil {
			return err
		}
	case g.storedDt > 0:
		d.Dt, d.Unit, d.DtSource = g.storedDt, UnitUnknown, `from the array "dt"`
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

func isNear(a, b float64) bool {
	return math.Abs(a-b) <= 1e-3*math.Abs(b)
}

func (g *grid) measure(t *timeSource) (dt float64, unit string, err error) {
	times := make([]float64, g.rows())
	for row := range times {
		if times[row] = t.read(row, g.row(row)); math.IsNaN(times[row]) || math.IsInf(times[row], 0) {
			return 0, "", fmt.Errorf("%s, %s: the time is missing or not valid", g.place(row), t.title)
		}
	}
	usual := usualStep(times)
	if usual < 0 {
		g.note("%s runs backwards, so the rows are taken in reverse order", t.title)
		g.reverse()
		slices.Reverse(times)
		usual = -usual
	}
	ticks, unit := times, t.unit
	if months := usual / secondsPerMonth; t.origin != nil && months > 0.9 && math.Abs(months-math.Round(months)) < 0.1 &&
		shareOfSteps(times, func(step float64) bool { return step == usual }) < 0.9 {
		ticks, unit = make([]float64, len(times)), "month"
		for i, seconds := range times {
			ticks[i] = monthIndex(t.origin() + seconds)
		}
		usual = usualStep(ticks)
	}
	spell := func(step float64) (float64, string) {
		switch {
		case unit == "month" && math.Mod(step, 12) == 0:
			return step / 12, "year"
		case unit == "s" && g.isCalendar(t):
			return inLargestUnit(step)
		}
		return step, unit
	}
	if row := firstUneven(ticks, usual); row > 0 {
		step := ticks[row] - ticks[row-1]
		fault := fmt.Sprintf("a step of %s where the usual one is %s", Interval(spell(fewestDigits(step, 1e-6*step))), Interval(spell(fewestDigits(usual, 1e-6*usual))))
		switch {
		case step == 0:
			fault = "so the time is repeated"
		case step < 0:
			fault = "so the rows are out of order"
		case step > 1.75*usual:
			fault = "a gap: " + fault
		}
		return 0, "", fmt.Errorf("%s: uneven time steps: %s goes from %s to %s, %s; %s",
			g.place(row), t.title, t.label(times[row-1]), t.label(times[row]), fault, unevenAdvice)
	}
	dt, row, stray := fitStep(ticks)
	if stray > dt/2+roundingError(ticks, usual) {
		return 0, "", fmt.Errorf("%s: uneven time steps: the rate changes, so that %s is %.2g steps off an even grid there; %s",
			g.place(row), t.title, stray/dt, unevenAdvice)
	}
	if stray > dt/100 {
		g.note("the times are up to %.2g%% of a step off an even grid, most at %s; the mean step is used", 100*stray/dt, g.place(row))
	}
	dt, unit = spell(dt)
	return dt, unit, nil
}

func (g *grid) isCalendar(t *timeSource) bool {
	return t.origin != nil || len(t.columns) == 0 || g.columns[t.columns[0]].Kind == sheet.Clock
}

// usualStep returns the median step, or the smaller of the middle two.
func usualStep(times []float64) float64 {
	const enough = 4001
	var steps []float64
	for i := 1; i < len(times); i += 1 + len(times)/enough {
		steps = append(steps, times[i]-times[i-1])
	}
	slices.Sort(steps)
	return steps[(len(steps)-1)/2]
}

// roundingError returns how far rounding alone can move a step: times are written with
// few decimals, or were once float32. It never hides a missing row.
func roundingError(times []float64, usual float64) float64 {
	largest := max(math.Abs(times[0]), math.Abs(times[len(times)-1]))
	rounding := largest * 0x1p-51
	if !slices.ContainsFunc(times, func(t float64) bool { return float64(float32(t)) != t }) && largest*0x1p-23 < usual/2 {
		rounding = largest * 0x1p-23
	}
	digit := math.Pow(10, math.Floor(math.Log10(usual*0.34)))
	if !slices.ContainsFunc(times, func(t float64) bool { return math.Abs(math.Remainder(t, digit)) > digit/1000+largest*0x1p-51 }) {
		rounding += 1.001 * digit
	}
	return min(rounding, usual/2)
}

// firstUneven returns the row after the first step that is not the usual one, or 0.
func firstUneven(times []float64, usual float64) int {
	rounding := sync.OnceValue(func() float64 { return roundingError(times, usual) })
	least, most := usual, usual
	for i := 1; i < len(times); i++ {
		step := times[i] - times[i-1]
		// Rounding gives steps of two neighbouring lengths, never three.
		least, most = min(least, step), max(most, step)
		if !(step > 0) || usual > 0 && math.Abs(step-usual) > jitter*usual && most-least > rounding() {
			return i
		}
	}
	return 0
}

// fitStep returns the mean step, with no more digits than the times justify, and
// the row that strays furthest from it.
func fitStep(times []float64) (dt float64, row int, stray float64) {
	last := len(times) - 1
	dt = (times[last] - times[0]) / float64(last)
	for i, t := range times {
		if off := math.Abs(t - times[0] - float64(float64(i)*dt)); off > stray {
			row, stray = i, off
		}
	}
	doubt := stray + max(math.Abs(times[0]), math.Abs(times[last]))*0x1p-50
	return fewestDigits(dt, doubt/float64(last)), row, stray
}

// fewestDigits returns the number with the fewest digits within a tolerance of value.
func fewestDigits(value, tolerance float64) float64 {
	for digits := 1; digits < 17; digits++ {
		rounded, _ := strconv.ParseFloat(strconv.FormatFloat(value, 'g', digits, 64), 64)
		if math.Abs(rounded-value) <= math.Abs(tolerance) {
			return rounded
		}
	}
	return value
}

// isRamp reports whether values rise in equal steps.
func isRamp(values []float64) bool {
	if len(values) < minRamp || !(values[1] > values[0]) {
		return false
	}
	usual := usualStep(values)
	if firstUneven(values, usual) > 0 {
		return false
	}
	dt, _, stray := fitStep(values)
	return stray <= dt/100+roundingError(values, usual)
}

// isMostlyEven reports whether values would be a ramp, up or down, but for gaps.
func isMostlyEven(values []float64) bool {
	if len(values) < minRamp {
		return false
	}
	usual := usualStep(values)
	return usual != 0 && shareOfSteps(values, func(step float64) bool { return isNear(step, usual) }) >= 0.7
}

func mostlyRises(values []float64) bool {
	return shareOfSteps(values, func(step float64) bool { return step >= 0 }) >= 0.9 && values[len(values)-1] > values[0]
}

func risesThroughout(values []float64) bool {
	return len(values) >= 2*minRamp && shareOfSteps(values, func(step float64) bool { return step > 0 }) == 1
}

// shareOfSteps passes over missing values.
func shareOfSteps(values []float64, match func(step float64) bool) float64 {
	matches, steps := 0, 0
	for i := 1; i < len(values); i++ {
		if step := values[i] - values[i-1]; !math.IsNaN(step) {
			if steps++; match(step) {
				matches++
			}
		}
	}
	return float64(matches) / float64(steps)
}
