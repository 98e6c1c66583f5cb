package dataset

import (
	"cmp"
	"fmt"
	"math"
	"time"
)

// maxGap limits the frames predicted through one gap, so that a mistyped time is
// reported rather than waited for.
const maxGap = 100_000

// gapFinder checks that a stream's rows are whole steps of a model's Δt apart, and
// counts the frames that are missing between them.
type gapFinder struct {
	// timeSource is nil when the rows have no times.
	timeSource *timeSource
	model      Model
	// step is Δt in the time source's unit, or in months when monthly is set. It is 0
	// until the second row when the model does not tell.
	step    float64
	monthly bool
	// first and last are the times of the first and the latest row.
	first, last float64
	// rows and frames count from the first row; they differ by the gaps. shortest
	// is the fewest frames between two rows.
	rows, frames, shortest int
}

// newGapFinder takes the step from the first two rows when the user gave Δt, or
// when the model's unit cannot be converted to the rows'.
func newGapFinder(t *timeSource, model Model, dtGiven bool) *gapFinder {
	p := &gapFinder{timeSource: t, model: model, step: model.Dt, shortest: math.MaxInt}
	switch {
	case t == nil:
	case t.origin != nil && (model.Unit == "month" || model.Unit == "year") && math.Mod(fewestDigits(convert(model.Dt, model.Unit, "month"), 1e-9), 1) == 0:
		p.monthly, p.step = true, math.Round(convert(model.Dt, model.Unit, "month"))
	case dtGiven, (model.Unit == UnitStep) != (t.unit == UnitStep), t.origin != nil && model.Unit == UnitUnknown:
		p.step = 0
	default:
		p.step = convert(model.Dt, model.Unit, t.unit)
	}
	return p
}

func (p *gapFinder) between(from, to float64) float64 {
	if p.monthly {
		return monthIndex(p.timeSource.origin()+to) - monthIndex(p.timeSource.origin()+from)
	}
	return to - from
}

// advance takes the next row, and returns how many frames are missing before it.
func (p *gapFinder) advance(row int, values []float64) (gap int, err error) {
	if p.timeSource == nil {
		p.last = float64(row) * p.step
		return 0, nil
	}
	now, before := p.timeSource.read(row, values), p.last
	if math.IsNaN(now) || math.IsInf(now, 0) {
		return 0, fmt.Errorf("%s: the time is missing or not valid", p.timeSource.title)
	}
	if p.last = now; row == 0 {
		p.first = now
		return 0, nil
	}
	move := func() string {
		return fmt.Sprintf("%s goes from %s to %s", p.timeSource.title, p.timeSource.label(before), p.timeSource.label(now))
	}
	if now <= before {
		return 0, fmt.Errorf("%s, but times must rise; use --time none to take the rows as they come", move())
	}
	p.step = cmp.Or(p.step, now-before)
	exact := p.between(before, now) / p.step
	steps := math.Round(exact)
	if steps > maxGap {
		return 0, fmt.Errorf("%s, a gap of %.0f steps of Δt = %s; the limit is %d", move(), steps, Interval(p.model.Dt, p.model.Unit), maxGap)
	}
	p.rows, p.frames, p.shortest = p.rows+1, p.frames+int(steps), min(p.shortest, int(steps))
	drift := p.between(p.first, now)/p.step - float64(p.frames)
	if steps < 1 || math.Abs(exact-steps) > 0.35+0.01*steps || math.Abs(drift) > 0.5+0.02*float64(p.frames) {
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
	case p.timeSource == nil:
		return FormatTime(p.last + float64(ahead)*p.step)
	case ahead == 0:
		return p.timeSource.label(p.last)
	case p.monthly:
		date := toDate(p.timeSource.origin() + p.last)
		// Day 0 is the last of the month before.
		end := time.Date(date.Year(), date.Month()+time.Month(ahead*int(p.step))+1, 0, date.Hour(), date.Minute(), date.Second(), 0, time.UTC)
		if date.AddDate(0, 0, 1).Day() > 1 && date.Day() < end.Day() {
			end = end.AddDate(0, 0, date.Day()-end.Day())
		}
		return p.timeSource.label(float64(end.Unix()) - p.timeSource.origin())
	}
	return p.timeSource.label(p.last + float64(ahead)*cmp.Or(p.step, p.model.Dt))
}
