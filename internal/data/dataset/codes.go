package dataset

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/dsweep/dsweep/internal/data/sheet"
)

// usualCodes holds the sizes of the numbers that archives and instruments write for
// "missing". They are float32, in which some files store them.
var usualCodes = slices.Sorted(slices.Values([]float32{
	9.9, 9.99, 9.999, 99, 99.9, 99.99, 99.999, 99.9999, 999, 999.25, 999.9, 999.99, 999.999, 6999, 7777, 8888, 9998, 9999, 9999.9, 9999.99, 9999.999,
	32767, 32768, 65535, 88888, 99999, 99999.9, 99999.99, 999999, 999999.9, 9999999, 99999999, 9.99e8, 999999999, 2147483647,
	1e20, 9.999e20, 1e30, 1e31, 1e32, 1e33, 9.99e33, 1e34, 1e35, 1e36, 9.96921e36, 1e37, 9.9e37, 9.91e37, 1e38, math.MaxFloat32,
}))

func isUsualCode(value float64) bool {
	if -9 < value && value < 99 {
		return false
	}
	_, found := slices.BinarySearch(usualCodes, float32(math.Abs(value)))
	return found
}

// spread sums up the values of a channel that could not be codes.
type spread struct {
	count     int
	low, high float64
}

func (s *spread) add(value float64) {
	if math.IsNaN(value) || isUsualCode(value) {
		return
	}
	if s.count++; s.count == 1 {
		s.low, s.high = value, value
	}
	s.low, s.high = min(s.low, value), max(s.high, value)
}

func (g *grid) spreadOf(first, stride int) (s spread) {
	for at := first; at < len(g.re); at += stride {
		s.add(g.re[at])
	}
	return s
}

// isFar reports whether a code stands far outside the other values. The fewer they are,
// and the likelier the code is as a measurement, the further it must be.
func (s spread) isFar(code float64) bool {
	const enough = 8
	distance, width := max(s.low-code, code-s.high), s.high-s.low
	unmistakable := code <= -99 || code >= 1e20
	switch {
	case s.count == 0:
		return unmistakable
	case code < 0 && s.low >= 0 && (unmistakable || s.count >= enough):
		return true
	case distance < 0.3*math.Abs(code):
		return false
	case s.count < enough || width == 0:
		return (unmistakable || code >= 999) && distance > 3*max(math.Abs(s.low), math.Abs(s.high))
	case code > 0 && code < 999:
		return distance > 2*width
	}
	return distance > width
}

// codes says which numbers stand for "missing". The zero value detects them.
type codes struct {
	given  bool
	values []float64
}

func parseCodes(texts []string) (codes, error) {
	c := codes{given: len(texts) > 0}
	if len(texts) == 1 && strings.EqualFold(texts[0], "none") {
		return c, nil
	}
	for _, text := range texts {
		value, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
		if err != nil || math.IsNaN(value) || math.IsInf(value, 0) {
			return c, fmt.Errorf("--missing must be none, or numbers such as -99.99; got %q", text)
		}
		c.values = append(c.values, value)
	}
	return c, nil
}

func (c codes) match(value float64, others spread) bool {
	if c.given {
		return slices.ContainsFunc(c.values, func(code float64) bool { return value == code || value == float64(float32(code)) })
	}
	return isUsualCode(value) && others.isFar(value)
}

func (c codes) note(code float64, where string) string {
	note := fmt.Sprintf("%g is taken as missing %s", float32(code), where)
	if c.given {
		return note
	}
	return note + ", since it stands far outside the data; --missing none keeps it"
}

// markCodes makes NaN of the codes for "missing" in these columns.
func (g *grid) markCodes(columns []int, options Options) {
	codes, _ := parseCodes(options.Missing)
	counts, places := map[float64]int{}, map[float64][]int{}
	var others spread
	if g.height > 0 { // one pixel shows too little of what is usual
		others = g.spreadOf(0, 1)
	}
	for _, column := range columns {
		if g.columns[column].Kind != sheet.Number {
			continue
		}
		if g.height == 0 {
			others = g.spreadOf(column, len(g.columns))
		}
		for at := column; at < len(g.re); at += len(g.columns) {
			if value := g.re[at]; codes.match(value, others) && (g.im == nil || g.im[at] == 0) {
				if counts[value]++; len(places[value]) == 0 || places[value][len(places[value])-1] != column {
					places[value] = append(places[value], column)
				}
				g.re[at] = math.NaN()
			}
		}
		if !codes.given && g.text {
			g.noteDoubtfulCode(column)
		}
	}
	for _, code := range slices.Sorted(maps.Keys(counts)) {
		g.notes = append(g.notes, codes.note(code, fmt.Sprintf("(%d of the values of %s)", counts[code], list(g.names(places[code])))))
	}
}

// noteDoubtfulCode points out a value that recurs apart from all others, but too near
// them to be sure that it is a code, such as -1 among counts.
func (g *grid) noteDoubtfulCode(column int) {
	const manyValues = 10 // fewer may be the levels of a switch
	values := slices.DeleteFunc(g.column(column), math.IsNaN)
	if len(values) == 0 {
		return
	}
	for _, code := range []float64{slices.Min(values), slices.Max(values)} {
		if !isUsualCode(code) && !slices.Contains([]float64{-0.99, -1, -9}, code) {
			continue
		}
		others := slices.DeleteFunc(slices.Clone(values), func(v float64) bool { return v == code })
		count := len(values) - len(others)
		slices.Sort(others)
		if others = slices.Compact(others); count < 2 || len(others) < manyValues {
			continue
		}
		low, high := others[0], others[len(others)-1]
		if code < 0 && low >= 0 || max(low-code, code-high) > (high-low)/5 {
			g.note("%s holds %g %d times, apart from its other values; that is read as data, so use --missing %[2]g if it marks a missing value",
				g.columns[column].Title(column), code, count)
		}
	}
}
