package dataset

import (
	"cmp"
	"fmt"
	"math"
)

// maxGap limits the frames predicted through one gap, so that a mistyped time is
// reported rather than waited for.
const maxGap = 100_000

// gapFinder checks that a stream's rows are whole steps of a model's Δt apart, and
// counts the frames that are missing between them.
type gapFinder struct {
	// The cadence's source is nil when the rows have no times. Its step is 0 until the
	// second row when neither the model nor the file tells.
	cadence
	model Model
	// last is the time of the latest row, and elapsed the way there on the cadence's scale.
	last, elapsed float64
	// rows and frames count from the first row; they differ by the gaps. shortest
	// is the fewest frames between two rows.
	rows, frames, shortest int
}

// newGapFinder leaves the step to the rows when the user gave Δt, or when the model's
// unit cannot be converted to theirs.
func newGapFinder(t *timeSource, model Model, dtGiven bool) *gapFinder {
	p := &gapFinder{cadence: cadence{source: t, step: model.Dt}, model: model, shortest: math.MaxInt}
	count := convert(model.Dt, model.Unit, "month")
	switch {
	case t == nil:
	case t.origin != nil && (model.Unit == "month" || model.Unit == "year") && isNear(count, math.Round(count)):
		p.scale, p.step = calendarMonths, math.Round(count)
	case t.origin != nil && model.Unit == unitWorkingDay:
		p.scale = workingDays
	case dtGiven, (model.Unit == UnitStep) != (t.unit == UnitStep), t.origin != nil && model.Unit == UnitUnknown:
		p.step = 0
	default:
		p.step = convert(model.Dt, model.Unit, t.unit)
	}
	return p
}

// advance takes the next row, and returns how many frames are missing before it.
func (p *gapFinder) advance(row int, values []float64) (gap int, err error) {
	if p.source == nil {
		p.last = float64(row) * p.step
		return 0, nil
	}
	now, before := p.source.read(row, values), p.last
	if math.IsNaN(now) || math.IsInf(now, 0) {
		return 0, fmt.Errorf("%s: the time is missing or not valid", p.source.title)
	}
	if p.last = now; row == 0 {
		return 0, nil
	}
	move := func() string {
		return fmt.Sprintf("%s goes from %s to %s", p.source.title, p.source.label(before), p.source.label(now))
	}
	p.step = cmp.Or(p.step, max(now-before, 0))
	passed := p.between(before, now)
	if math.IsNaN(passed) {
		return 0, fmt.Errorf("%s, but the model was fitted on working days; leave out the weekends", move())
	}
	if passed <= 0 && now <= before {
		return 0, fmt.Errorf("%s, but times must rise; use --time none to take the rows as they come", move())
	}
	p.elapsed += passed
	exact := passed / p.step
	steps := math.Round(exact)
	if steps > maxGap {
		return 0, fmt.Errorf("%s, a gap of %.0f steps of Δt = %s; the limit is %d", move(), steps, Interval(p.model.Dt, p.model.Unit), maxGap)
	}
	p.rows, p.frames, p.shortest = p.rows+1, p.frames+int(steps), min(p.shortest, int(steps))
	drift := p.elapsed/p.step - float64(p.frames)
	if steps < 1 || math.Abs(exact-steps) > 0.39+0.01*steps || math.Abs(drift) > 0.5+0.02*float64(p.frames) {
		return 0, p.mismatch(move())
	}
	return int(steps) - 1, p.checkMultiple(10)
}

// checkMultiple refuses rows that are all the same several steps apart: they were
// sampled at another rate, and have no gaps. It waits for enough rows.
func (p *gapFinder) checkMultiple(enough int) error {
	if p.rows >= enough && p.shortest > 1 && p.frames == p.rows*p.shortest {
		return p.mismatch(fmt.Sprintf("the rows are all %d steps apart", p.shortest))
	}
	return nil
}

func (p *gapFinder) mismatch(what string) error {
	return fmt.Errorf("%s, but the model was fitted with Δt = %s; resample the data, or repeat that --dt if the times are in another unit",
		what, Interval(p.model.Dt, p.model.Unit))
}

// label spells the time so many frames after the latest row.
func (p *gapFinder) label(ahead int) string {
	switch {
	case p.source == nil:
		return FormatTime(p.last + float64(ahead)*p.step)
	case ahead == 0:
		return p.source.label(p.last)
	}
	c := p.cadence
	c.step = cmp.Or(c.step, p.model.Dt)
	return p.source.label(c.after(p.last, ahead))
}
