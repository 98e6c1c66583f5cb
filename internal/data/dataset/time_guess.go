package dataset

import (
	"errors"
	"math"
	"slices"

	"github.com/dsweep/dsweep/internal/data/sheet"
)

// findTimeSource looks at the values as well as the names. It returns nil when there is
// no time column.
func (g *grid) findTimeSource(options Options) (*timeSource, error) {
	chosen, err := g.chosen(options)
	if err != nil {
		return nil, err
	}
	g.findCalendar(chosen)
	g.ignoreUnchosen(chosen)
	t, err := g.guessTimeSource(options, chosen)
	if t != nil || err != nil || chosen != nil || !g.firstMayBeTime() {
		return t, err
	}
	const doubt = "column 1 has no name and rises throughout, but in uneven steps; "
	if g.text && options.Time != noTime {
		return nil, errors.New(doubt + "use --time 1 if it is the time, or --time none if it is a signal")
	}
	if !isMostlyEven(g.column(0)) {
		g.note(doubt + "it is taken as a signal, so leave it out with --columns if it is the time")
	}
	return nil, nil
}

func (g *grid) firstMayBeTime() bool {
	return len(g.columns) > 1 && g.columns[0].Name == "" && g.mayBeTimeByPosition(0) && risesThroughout(g.column(0))
}

func (g *grid) guessTimeSource(options Options, signals []int) (*timeSource, error) {
	t, err := g.namedTimeSource(options, signals, func(column int) bool {
		values := g.column(column)
		// A capital T that rises is more often a temperature.
		return isMostlyEven(values) || g.columns[column].Name != "T" && mostlyRises(values)
	})
	if t != nil || err != nil || options.Time == noTime || len(g.columns) == 1 {
		return t, err
	}
	for i, column := range g.columns {
		if g.rows() < minRamp || column.Kind != sheet.Number || !g.mayBeTimeByPosition(i) || slices.Contains(signals, i) {
			continue
		}
		values := g.column(i)
		base, _ := splitName(column.Name)
		isCounter, gaps := slices.Contains(counterNames, base), 0.1
		if isCounter {
			gaps = 0.3
		}
		if isRamp(values) || i == 0 && (isCounter && isMostlyEven(values) || isTimeWithGaps(values, gaps)) {
			// A column of times beats one that only numbers the rows.
			if t = g.columnTimeSource(i); values[1]-values[0] != 1 && usualStep(values) != 1 {
				break
			}
			if t.unit == UnitUnknown && values[0] > firstYear && values[0] < lastYear && math.Mod(values[0], 1) == 0.5 {
				t.unit = "year" // each dated at its middle
				break
			}
			if t.unit == UnitUnknown {
				t.unit = UnitStep
			}
		}
	}
	return t, nil
}

// mayBeTimeByPosition reports whether a column could be a time or an index, judging by its
// place. In a wide array or a picture, a ramp is more likely part of a field.
func (g *grid) mayBeTimeByPosition(column int) bool {
	const narrow = 64
	for at := column; at < len(g.im); at += len(g.columns) {
		if g.im[at] != 0 {
			return false
		}
	}
	return g.height == 0 && (column == 0 || len(g.columns) <= narrow)
}
