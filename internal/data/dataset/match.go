package dataset

import (
	"fmt"
	"math"
	"slices"

	"github.com/dsweep/dsweep/internal/data/sheet"
)

// match finds the columns that hold a model's channels, and the time source or nil.
func (g *grid) match(model Model, options Options) (channels []int, t *timeSource, err error) {
	shape := model.Shape
	if g.height > 0 && shape.Height > 0 && (g.height != shape.Height || g.width != shape.Width) {
		return nil, nil, fmt.Errorf("its pictures are %d × %d, but the model was fitted on %d × %d", g.height, g.width, shape.Height, shape.Width)
	}
	if channels, err = g.chosen(options); err != nil {
		return nil, nil, err
	}
	named := len(model.Names) > 0 && !slices.ContainsFunc(model.Names, isPositional)
	if channels == nil && named && !g.folded && g.hasNames() {
		if channels, err = g.byName(model.Names); err != nil {
			return nil, nil, err
		}
	}
	g.findCalendar(channels)
	if t, err = g.matchTime(channels, options); err != nil {
		return nil, nil, err
	}
	if channels == nil {
		numbers := g.besidesTime(t)
		seekTime := t == nil && options.Time != noTime && len(numbers) > shape.Channels && g.isTimeFirst(numbers[0])
		channels = g.byPosition(model, numbers, t, seekTime)
		if seekTime && channels[0] > numbers[0] {
			t = g.columnTimeSource(numbers[0])
		}
		if len(channels) == shape.Channels && !g.folded && (named && len(g.columns) > 1 || len(numbers) > len(channels)) {
			g.note("the model's channels are read from %s", list(g.names(channels)))
		}
	}
	if len(channels) != shape.Channels {
		return nil, nil, fmt.Errorf("the model has %d channels and this has %d; choose them with --columns, "+
			"or use --transpose if rows and columns are swapped", shape.Channels, len(channels))
	}
	return channels, t, nil
}

// hasNames reports whether the file names any column besides its times.
func (g *grid) hasNames() bool {
	return slices.ContainsFunc(g.columns, func(c sheet.Column) bool { return c.Name != "" && !isTimeName(c.Name) })
}

// matchTime finds the time as [Load] does. Where there are too few rows to judge by,
// a column is the time if its name allows that and the model has no use for it.
func (g *grid) matchTime(channels []int, options Options) (*timeSource, error) {
	numbers := slices.DeleteFunc(g.all(), func(i int) bool { return g.columns[i].Kind != sheet.Number })
	spare := len(numbers) > g.model.Shape.Channels
	if g.rows() >= minRamp && spare {
		return g.guessTimeSource(options, channels)
	}
	t, err := g.namedTimeSource(options, channels, func(column int) bool {
		return spare && g.isTimeFirst(column) && !slices.Contains(g.model.Names, g.columns[column].Name)
	})
	if t != nil || err != nil || options.Time == noTime || channels == nil || !spare || numbers[0] != 0 || slices.Contains(channels, 0) {
		return t, err
	}
	if base, _ := splitName(g.columns[0].Name); g.model.Unit == UnitStep && base != "id" && slices.Contains(counterNames, base) && g.holdsWhole(0, 0, math.MaxInt) {
		t = g.columnTimeSource(0)
		t.unit = UnitStep
		return t, nil
	}
	g.note("the rows are taken as evenly spaced; if %s is the time, say so with --time 1", g.columns[0].Title(0))
	return nil, nil
}

// byPosition chooses among columns of numbers when there are no names to go by.
// If there is one column too many, the first is taken as the time, unless the
// model's positional names show that another was left out when it was fitted.
func (g *grid) byPosition(model Model, numbers []int, t *timeSource, seekTime bool) []int {
	count := model.Shape.Channels
	if len(numbers) <= count {
		return numbers
	}
	oneSpare := len(numbers) == count+1
	same, err := g.byName(model.Names)
	if err == nil && len(same) > 0 && !slices.ContainsFunc(same, func(i int) bool { return !slices.Contains(numbers, i) }) {
		if !seekTime || !oneSpare || !slices.Equal(same, numbers[:count]) || !g.mayVary(numbers[count]) {
			return same
		}
	}
	signals := slices.DeleteFunc(slices.Clone(numbers), func(i int) bool { return g.whyNoSignal(i, t) != "" })
	if len(signals) == count {
		return signals
	}
	if oneSpare && g.isTimeFirst(numbers[0]) {
		return numbers[1:]
	}
	return numbers
}

// mayVary reports whether a column could be a channel, as far as the rows so far show.
func (g *grid) mayVary(column int) bool {
	known := len(slices.DeleteFunc(g.column(column), math.IsNaN))
	return known >= min(2, g.rows()) && !g.isConstant(column)
}

// isTimeFirst reports whether a spare first column may be the time. It is true
// of a table with few rows so far: their times are checked as they come.
func (g *grid) isTimeFirst(column int) bool {
	values := g.column(column)
	if slices.ContainsFunc(values, math.IsNaN) || g.isConstant(column) {
		return false
	}
	return len(values) < minRamp || isRamp(values) || isMostlyEven(values)
}

// byName finds columns by the names that a model remembers.
func (g *grid) byName(names []string) ([]int, error) {
	have := g.names(g.all())
	free := map[string][]int{}
	for i, name := range have {
		free[name] = append(free[name], i)
	}
	// Of columns with one name, a model was fitted on those that vary.
	for name, same := range free {
		if len(same) > 1 {
			varying := slices.DeleteFunc(slices.Clone(same), func(i int) bool { return !g.mayVary(i) })
			if wanted := slices.DeleteFunc(slices.Clone(names), func(n string) bool { return n != name }); len(varying) >= len(wanted) {
				free[name] = varying
			}
		}
	}
	columns := make([]int, len(names))
	for i, name := range names {
		var err error
		if same := free[name]; len(same) > 0 {
			columns[i], free[name] = same[0], same[1:]
		} else if columns[i], err = g.find(name); err != nil || slices.Contains(columns[:i], columns[i]) {
			return nil, fmt.Errorf("the model was fitted on %s, but there is no column %q among %s; --columns says which columns stand for them",
				list(names), name, list(have))
		}
		if g.columns[columns[i]].Kind != sheet.Number {
			return nil, fmt.Errorf("column %q holds text or times rather than numbers", name)
		}
	}
	return columns, nil
}
