package dataset

import (
	"math"
	"slices"
	"time"
)

// A number outside these is not taken for a year unless its column's name says so.
const firstYear, lastYear = 1000, 2300

// packedNames are those of columns in which 202401 is a month, however few the rows.
var packedNames = []string{"date", "dates", "datum", "month", "yearmonth", "period", "ym", "yyyymm", "yyyymmdd", "ymd", "yyyymmddhh"}

// packedDate turns 202401, 20240131, 2024013113 and so on down to seconds into seconds
// since 1970, and anything else into NaN.
func packedDate(value float64) float64 {
	if !(1e5 <= value && value < 1e14) || value != math.Trunc(value) {
		return math.NaN()
	}
	digits, fields := int64(value), make([]int, 0, 6)
	for ; digits > 9999; digits /= 100 {
		fields = append(fields, int(digits%100))
	}
	slices.Reverse(fields)
	f := [5]int{1: 1}
	copy(f[:], fields)
	date := time.Date(int(digits), time.Month(f[0]), f[1], 0, 0, 0, 0, time.UTC)
	if digits < firstYear || digits > lastYear && len(fields) != 2 || int(date.Month()) != f[0] || date.Day() != f[1] || f[2] > 24 || f[3] > 59 || f[4] > 59 {
		return math.NaN()
	}
	return float64(date.Unix() + int64(3600*f[2]+60*f[3]+f[4]))
}

// holdsPackedDates tells dates such as 20240131 from plain numbers, which rise evenly
// where dates jump at the end of a month.
func (g *grid) holdsPackedDates(index int) bool {
	if g.rows() == 0 || math.IsNaN(packedDate(g.row(0)[index])) {
		return false
	}
	name := letters(g.columns[index].Name)
	if base, _ := splitName(g.columns[index].Name); base == "date" && g.row(0)[index] >= 1e7 && g.row(0)[index] < 1e8 {
		return true
	}
	values := g.column(index)
	if slices.ContainsFunc(values, func(v float64) bool { return !math.IsNaN(v) && math.IsNaN(packedDate(v)) }) {
		return false
	}
	if slices.Contains(packedNames, name) || g.model != nil && slices.Contains([]string{"min", "h", "day", unitWorkingDay, "month", "year"}, g.model.Unit) {
		return true
	}
	return len(values) >= minRamp && !isRamp(values) && (index == 0 || mayBeTimeName(g.columns[index].Name)) &&
		max(shareOfSteps(values, func(step float64) bool { return step > 0 }), shareOfSteps(values, func(step float64) bool { return step < 0 })) >= 0.9
}
