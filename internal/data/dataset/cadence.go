package dataset

import (
	"math"
	"time"
)

// scale is what a series' steps are counted in.
type scale int

const (
	// plainTime is the unit of the times themselves.
	plainTime scale = iota
	calendarMonths
	workingDays
)

// cadence counts the steps between two times, for [Load] and for [Stream] alike.
type cadence struct {
	source *timeSource
	scale  scale
	step   float64
	// lastChange is the latest change of the clocks, which the next must undo.
	lastChange float64
}

// between returns how far apart two times are on the cadence's scale. It takes a
// series' steps in order.
func (c *cadence) between(from, to float64) float64 {
	switch t := c.source; c.scale {
	case calendarMonths:
		return monthIndex(t.origin()+to) - monthIndex(t.origin()+from)
	case workingDays:
		return workingDayIndex(t.day(to)) - workingDayIndex(t.day(from))
	}
	return to - from - c.clockChange(from, to)
}

// after returns the time so many steps on.
func (c *cadence) after(from float64, steps int) float64 {
	switch t := c.source; c.scale {
	case calendarMonths:
		date := toDate(t.origin() + from)
		// Day 0 is the last of the month before.
		end := time.Date(date.Year(), date.Month()+time.Month(steps*int(c.step))+1, 0, date.Hour(), date.Minute(), date.Second(), 0, time.UTC)
		if date.AddDate(0, 0, 1).Day() > 1 && date.Day() < end.Day() {
			end = end.AddDate(0, 0, date.Day()-end.Day())
		}
		return float64(end.Unix()) - t.origin()
	case workingDays:
		index := workingDayIndex(t.day(from)) + float64(steps)*c.step
		return from + secondsPerDay*(index+2*math.Floor(index/5)+firstMonday-t.day(from))
	}
	return from + float64(steps)*c.step
}

// monthIndex counts calendar months, which differ in length but are even steps.
func monthIndex(seconds float64) float64 {
	date := toDate(seconds)
	return float64(12*date.Year() + int(date.Month()) - 1)
}

// firstMonday is in days since 1970.
const firstMonday = 4

// day returns the local date of a time, in days since 1970.
func (t *timeSource) day(value float64) float64 {
	return math.Round((t.origin() + value - t.timeOfDay) / secondsPerDay)
}

// workingDayIndex counts the days from Monday to Friday, and is NaN for the others.
func workingDayIndex(day float64) float64 {
	weeks := math.Floor((day - firstMonday) / 7)
	if weekday := day - firstMonday - 7*weeks; weekday < 5 {
		return 5*weeks + weekday
	}
	return math.NaN()
}

// clockChange returns the seconds that daylight saving added to the step between two
// local times. It knows no zones: it takes a step that is an hour off for a change if
// it falls early on a Sunday on which Europe, North America or Oceania has made one.
func (c *cadence) clockChange(from, to float64) float64 {
	const hour = 3600
	change := math.Round((to-from-c.step)/hour) * hour
	if c.source == nil || !c.source.local || math.Abs(change) != hour || c.step > 12*hour || math.Abs(to-from-change-c.step) > jitter*min(c.step, hour) {
		return 0
	}
	date := toDate(c.source.origin() + to)
	// The clocks show 1:00 to 4:00 just after a change.
	sinceMidnight := float64(3600*date.Hour() + 60*date.Minute())
	if date.Weekday() != time.Sunday || sinceMidnight < hour+max(change, 0) || sinceMidnight > 4*hour+c.step {
		return 0
	}
	var changes bool
	switch d := date.Day(); date.Month() {
	case time.March:
		changes = d >= 25 || 8 <= d && d <= 14 && change > 0
	case time.April:
		changes = d <= 7
	case time.September:
		changes = d >= 24
	case time.October:
		changes = d <= 7 && change > 0 || d >= 22 && change < 0
	case time.November:
		changes = d <= 7 && change < 0
	}
	if !changes || change == c.lastChange {
		return 0
	}
	c.lastChange = change
	return change
}
