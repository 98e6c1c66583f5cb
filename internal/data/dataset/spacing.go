package dataset

import (
	"math"
	"slices"
	"strconv"
	"sync"
)

const (
	// jitter is how far a step may stray from the usual one, as a part of it,
	// beyond what the rounding of the times explains.
	jitter = 0.05
	// Fewer values than minRamp rise evenly by chance.
	minRamp = 5
)

func isNear(a, b float64) bool {
	return math.Abs(a-b) <= 1e-3*math.Abs(b)
}

// fit is an even grid through rising times.
type fit struct {
	step float64
	// frames holds each time's place on the grid. It is nil when none is skipped.
	frames []int
	// stray is how many steps the time at the row worst is off the grid.
	stray float64
	worst int
	// fault is the row at which the times leave the grid, or 0. They do so in one step
	// unless stray is set.
	fault int
}

// fitGrid allows times to skip whole steps. When most do, a short step is the true one.
func fitGrid(times []float64) fit {
	usual := usualStep(times)
	if firstUneven(times, usual) == 0 {
		return fitFrames(times, nil, usual)
	}
	found := fitSkipping(times, usual)
	if short := stepAtShare(times, 0.1); found.fault > 0 && short > 0 && short < usual/1.5 {
		if finer := fitSkipping(times, short); finer.fault == 0 {
			return finer
		}
	}
	return found
}

func fitSkipping(times []float64, usual float64) fit {
	// The mean of the single steps is exact enough to count those in a long gap.
	sum, singles := 0.0, 0.0
	for i := 1; i < len(times); i++ {
		if step := times[i] - times[i-1]; step <= 0 {
			return fit{step: usual, fault: i}
		} else if math.Abs(step/usual-1) < 0.5 {
			sum, singles = sum+step, singles+1
		}
	}
	frames, fault := countSteps(times, sum/singles, 0.5)
	if fault > 0 {
		return fit{step: usual, fault: fault}
	}
	mean, rounding := (times[len(times)-1]-times[0])/float64(frames[len(times)-1]), roundingError(times, usual)
	least, most := 0.0, 0.0
	for i := 1; i < len(times); i++ {
		steps := float64(frames[i] - frames[i-1])
		off := times[i] - times[i-1] - usual - (steps-1)*mean
		if least, most = min(least, off), max(most, off); math.Abs(off) > jitter*usual && most-least > rounding*(1+min(steps-1, 1)) {
			return fit{step: usual, fault: i}
		}
	}
	return fitFrames(times, frames, usual)
}

// countSteps returns each time's place on a grid, or the first row whose step is further
// from a whole number than the tolerance.
func countSteps(times []float64, step, tolerance float64) (frames []int, fault int) {
	const longest = 1 << 30
	frames = make([]int, len(times))
	for i := 1; i < len(times); i++ {
		exact := (times[i] - times[i-1]) / step
		steps := math.Round(exact)
		if !(1 <= steps && steps < longest) || math.Abs(exact-steps) > tolerance {
			return nil, i
		}
		frames[i] = frames[i-1] + int(steps)
	}
	return frames, 0
}

// fitFrames refuses times that drift away from their places on the grid.
func fitFrames(times []float64, frames []int, usual float64) fit {
	step, worst, stray := fitStep(times, frames)
	found := fit{step: step, frames: withoutPlain(frames), stray: stray / step, worst: worst}
	if stray > step/2+roundingError(times, usual) {
		found.fault = worst
	}
	return found
}

// withoutPlain returns nil for frames that skip none.
func withoutPlain(frames []int) []int {
	if len(frames) == 0 || frames[len(frames)-1] == len(frames)-1 {
		return nil
	}
	return frames
}

// fitDecimalYears recognises months, weeks or days written as 1990.042, whose steps
// are uneven because months and years are.
func fitDecimalYears(times []float64) (fit, bool) {
	const daysPerYear = 12 * secondsPerMonth / secondsPerDay
	last := len(times) - 1
	if len(times) < minRamp || times[0] < firstYear || times[last] > lastYear {
		return fit{}, false
	}
	for _, step := range []float64{1.0 / 12, 7 / daysPerYear, 1 / daysPerYear} {
		frames, fault := countSteps(times, step, 0.4)
		if fault == 0 && 2*last > frames[last] && math.Abs((times[last]-times[0])/step-float64(frames[last])) < 0.5+1e-4*float64(frames[last]) {
			return fit{step: step, frames: withoutPlain(frames)}, true
		}
	}
	return fit{}, false
}

// isTimeWithGaps reports whether values rise in equal steps, but for a share of longer ones.
func isTimeWithGaps(values []float64, share float64) bool {
	if !risesThroughout(values) || slices.ContainsFunc(values, math.IsNaN) {
		return false
	}
	if _, ok := fitDecimalYears(values); ok {
		return true
	}
	found := fitGrid(values)
	return found.fault == 0 && found.frames != nil && found.stray < 0.25 &&
		shareOfSteps(values, func(step float64) bool { return step > 1.5*found.step }) <= share
}

// usualStep returns the median step, or the smaller of the middle two.
func usualStep(times []float64) float64 {
	return stepAtShare(times, 0.5)
}

// stepAtShare returns the step that this share of the steps is shorter than.
func stepAtShare(times []float64, share float64) float64 {
	const enough = 4001
	var steps []float64
	for i := 1; i < len(times); i += 1 + len(times)/enough {
		steps = append(steps, times[i]-times[i-1])
	}
	slices.Sort(steps)
	return steps[int(share*float64(len(steps)-1))]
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
// the row that strays furthest from it. frames is nil unless the times skip some.
func fitStep(times []float64, frames []int) (dt float64, row int, stray float64) {
	frame := func(row int) float64 {
		if frames == nil {
			return float64(row)
		}
		return float64(frames[row])
	}
	last := len(times) - 1
	dt = (times[last] - times[0]) / frame(last)
	for i, t := range times {
		if off := math.Abs(t - times[0] - float64(frame(i)*dt)); off > stray {
			row, stray = i, off
		}
	}
	doubt := stray + max(math.Abs(times[0]), math.Abs(times[last]))*0x1p-50
	return fewestDigits(dt, doubt/frame(last)), row, stray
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
	dt, _, stray := fitStep(values, nil)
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
