package dataset

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/dsweep/dsweep/internal/base/plain"
)

// The units of Δt that are not lengths of time.
const (
	// UnitStep says that nothing gave a Δt, so time is counted in rows.
	UnitStep = "step"
	// UnitUnknown is whatever unit the user's times are in.
	UnitUnknown = "time unit"
	// unitWorkingDay counts the days from Monday to Friday.
	unitWorkingDay = "working day"
)

const (
	secondsPerDay   = 86400
	secondsPerMonth = 365.2425 * secondsPerDay / 12
)

var units = []struct {
	seconds float64
	// spellings start with the one that is shown.
	spellings []string
}{
	{1e-15, []string{"fs", "femtosecond"}},
	{1e-12, []string{"ps", "picosecond"}},
	{1e-9, []string{"ns", "nanosecond"}},
	{1e-6, []string{"µs", "μs", "us", "microsecond"}},
	{1e-3, []string{"ms", "msec", "millisecond"}},
	{1, []string{"s", "sec", "second"}},
	{60, []string{"min", "minute"}},
	{3600, []string{"h", "hr", "hour"}},
	{secondsPerDay, []string{"day", "d"}},
	{7 * secondsPerDay, []string{"week"}},
	{secondsPerMonth, []string{"month"}},
	{12 * secondsPerMonth, []string{"year", "yr"}},
}

// lookUpUnit returns a unit's usual spelling and length, or zero values.
func lookUpUnit(name string) (string, float64) {
	name = strings.ToLower(strings.TrimSpace(name))
	for _, unit := range units {
		if slices.Contains(unit.spellings, name) || len(name) > 2 && slices.Contains(unit.spellings, strings.TrimSuffix(name, "s")) {
			return unit.spellings[0], unit.seconds
		}
	}
	return "", 0
}

func unitNamed(name string) string {
	unit, _ := lookUpUnit(name)
	return unit
}

// convert expresses an interval in another unit, when both have a length.
func convert(dt float64, from, to string) float64 {
	_, fromSeconds := lookUpUnit(from)
	_, toSeconds := lookUpUnit(to)
	if fromSeconds == 0 || toSeconds == 0 {
		return dt
	}
	return dt * fromSeconds / toSeconds
}

var intervalText = regexp.MustCompile(`^([^/]*?[\d.])(?:/([\d.]+))?\s*(\pL*)$`)

// ParseInterval reads a Δt such as 0.1, 1/30, 20ms or 6h. unit is empty when the
// text has none.
func ParseInterval(text string) (dt float64, unit string, err error) {
	if parts := intervalText.FindStringSubmatch(strings.TrimSpace(text)); parts != nil {
		dt, _ = strconv.ParseFloat(parts[1], 64)
		if parts[2] != "" {
			divisor, _ := strconv.ParseFloat(parts[2], 64)
			dt /= divisor
		}
		if unit = unitNamed(parts[3]); unit == "" && parts[3] != "" {
			var known []string
			for _, u := range units {
				known = append(known, u.spellings[0])
			}
			return 0, "", plain.Unknown("unit of time", parts[3], known)
		}
	}
	if !(dt > 0) || math.IsInf(dt, 0) {
		return 0, "", fmt.Errorf("must be a number above 0, such as 0.1, 1/30 or 20ms, got %q", text)
	}
	return dt, unit, nil
}

// Interval spells a length of time.
func Interval(dt float64, unit string) string {
	if dt != 1 && len(unit) > 2 && unit != "min" && unit != "µs" {
		unit += "s"
	}
	return fmt.Sprintf("%.10g %s", dt, unit)
}

// inLargestUnit expresses seconds in the largest unit that they are a whole number of.
func inLargestUnit(seconds float64) (float64, string) {
	for _, unit := range []string{"day", "h", "min"} {
		if count := convert(seconds, "s", unit); count == math.Trunc(count) && count != 0 {
			return count, unit
		}
	}
	return seconds, "s"
}

func toDate(seconds float64) time.Time {
	whole := math.Floor(seconds)
	return time.Unix(int64(whole), int64(math.Round((seconds-whole)*1e6))*1e3).UTC()
}

// label spells one of a time source's times.
func (t *timeSource) label(value float64) string {
	if t.origin == nil {
		return FormatTime(value)
	}
	return strings.TrimSuffix(toDate(t.origin()+value).Format("2006-01-02T15:04:05.999999"), "T00:00:00")
}

// FormatTime spells a time, without the rounding error of a sum such as 0.1 + 0.2.
func FormatTime(value float64) string {
	if value != math.Trunc(value) {
		value, _ = strconv.ParseFloat(strconv.FormatFloat(value, 'g', 15, 64), 64)
	}
	return strconv.FormatFloat(value, 'f', -1, 64)
}

// TimeName heads a column of times, with the unit when that is known.
func TimeName(name, unit string) string {
	if unitNamed(unit) == "" {
		return name
	}
	return name + " (" + unit + ")"
}
