package dataset

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/dsweep/dsweep/internal/base/plain"
	"github.com/dsweep/dsweep/internal/data/sheet"
)

// positional starts the name of a channel that the file does not name.
const positional = "column "

func isPositional(name string) bool {
	number, ok := strings.CutPrefix(name, positional)
	_, err := strconv.Atoi(number)
	return ok && err == nil
}

func (g *grid) names(columns []int) []string {
	names := make([]string, len(columns))
	for i, column := range columns {
		if names[i] = g.columns[column].Name; names[i] == "" {
			names[i] = positional + strconv.Itoa(column+1)
		}
	}
	return names
}

func (g *grid) all() []int {
	columns := make([]int, len(g.columns))
	for i := range columns {
		columns[i] = i
	}
	return columns
}

// find returns the column with this name, in any case, or this number from 1.
func (g *grid) find(name string) (int, error) {
	name = strings.TrimSpace(name)
	for _, same := range []func(a, b string) bool{func(a, b string) bool { return a == b }, strings.EqualFold} {
		matches := func(c sheet.Column) bool { return name != "" && same(c.Name, name) }
		if i := slices.IndexFunc(g.columns, matches); i >= 0 {
			if slices.ContainsFunc(g.columns[i+1:], matches) {
				return 0, fmt.Errorf("more than one column is named %q; give its number", name)
			}
			return i, nil
		}
	}
	if number, err := strconv.Atoi(strings.TrimPrefix(name, positional)); err == nil {
		if number < 1 || number > len(g.columns) {
			return 0, fmt.Errorf("there is no column %d; they are numbered from 1 to %d", number, len(g.columns))
		}
		return number - 1, nil
	}
	names := g.names(g.all())
	if _, near := plain.Nearest(name, names); near {
		return 0, plain.Unknown("column", name, names)
	}
	return 0, fmt.Errorf("unknown column %q; there are %s", name, list(names))
}

// chosen returns the columns that the user named as channels, or nil.
func (g *grid) chosen(options Options) ([]int, error) {
	var columns []int
	for _, name := range options.Columns {
		column, err := g.find(name)
		switch {
		case err != nil:
			return nil, fmt.Errorf("--columns %w", err)
		case g.columns[column].Kind != sheet.Number:
			return nil, fmt.Errorf("--columns names %s, which holds text or times rather than numbers", g.columns[column].Title(column))
		case slices.Contains(columns, column):
			return nil, fmt.Errorf("--columns names %s twice", g.columns[column].Title(column))
		}
		columns = append(columns, column)
	}
	return columns, nil
}

// relaxUnwanted keeps a fault in a column that is not wanted from stopping the reading.
func (g *grid) relaxUnwanted(options Options) error {
	wanted, err := g.chosen(options)
	if err != nil {
		return err
	}
	if wanted == nil && g.model != nil && len(g.model.Names) > 0 && !isPositional(g.model.Names[0]) {
		wanted, _ = g.byName(g.model.Names) // match reports a column that is absent
	}
	named, errNamed := g.find(options.Time)
	for i, column := range g.columns {
		isTime := column.Kind != sheet.Number || isTimeName(column.Name)
		mayTell := isTime || mayBeTimeName(column.Name) || column.Name == "" && i == 0
		switch {
		case slices.Contains(wanted, i), errNamed == nil && i == named:
		case isTime && options.Time != "":
			g.columns[i].Kind = sheet.Text
		case wanted != nil && !mayTell:
			g.columns[i].Optional = true
		}
	}
	return nil
}

// ignoreUnchosen keeps a column that the user left out from being taken for the time,
// unless it holds dates.
func (g *grid) ignoreUnchosen(chosen []int) {
	for i, column := range g.columns {
		if chosen != nil && column.Optional && !slices.Contains(g.calendar.columns, i) && !g.holdsPackedDates(i) {
			g.columns[i].Kind = sheet.Text
		}
	}
}

// besidesTime returns the columns that could be channels.
func (g *grid) besidesTime(t *timeSource) []int {
	return slices.DeleteFunc(g.all(), func(i int) bool {
		return g.columns[i].Kind != sheet.Number || t != nil && slices.Contains(t.columns, i) || isTimeName(g.columns[i].Name) || g.isCalendarColumn(i, t)
	})
}

// findChannels returns the columns that are signals, and notes those that are not.
func (g *grid) findChannels(t *timeSource, options Options) ([]int, error) {
	if chosen, err := g.chosen(options); chosen != nil || err != nil {
		g.markCodes(chosen, options)
		if constant := slices.DeleteFunc(slices.Clone(chosen), func(c int) bool { return !g.isConstant(c) }); len(constant) > 0 {
			if len(constant) == len(chosen) {
				return nil, errConstant
			}
			g.note("constant, but kept as --columns asks: %s", list(g.names(constant)))
		}
		return chosen, err
	}
	var channels []int
	left := map[string][]int{}
	if options.Time == noTime {
		// Times that are not used are still no signal.
		if t, _ = g.guessTimeSource(Options{}, nil); t != nil {
			left[reasonTime] = slices.Clone(t.columns)
		}
	}
	g.markCodes(g.besidesTime(t), options)
	for i := range g.columns {
		if t != nil && slices.Contains(t.columns, i) {
			continue
		}
		if reason := g.whyNoSignal(i, t); reason != "" {
			left[reason] = append(left[reason], i)
		} else {
			channels = append(channels, i)
		}
	}
	switch {
	case len(channels) == 0 && left[reasonRamp] != nil:
		channels, left[reasonRamp] = left[reasonRamp], nil
	case len(channels) == 0 && left[reasonConstant] != nil:
		return nil, errConstant
	case len(channels) == 0:
		return nil, errors.New("no column holds a signal: there are only times, text and empty cells")
	case g.height > 0:
		return g.all(), nil
	}
	for _, reason := range []string{reasonTime, reasonRamp, reasonText, reasonConstant, reasonEmpty} {
		if len(left[reason]) > 0 {
			g.note("left out, %s: %s", reason, list(g.names(left[reason])))
		}
	}
	return channels, nil
}

var errConstant = errors.New("every channel is constant, so there are no dynamics to find")

const (
	reasonTime     = "being times"
	reasonRamp     = "rising in equal steps like a counter or a clock"
	reasonText     = "being text"
	reasonConstant = "being constant"
	reasonEmpty    = "being empty"
	// reasonSeparator is the nameless column after a line's last separator, which needs no note.
	reasonSeparator = "separator"
)

// whyNoSignal returns the reason that a column is not a signal, or "" if it is one.
func (g *grid) whyNoSignal(index int, t *timeSource) string {
	switch column := g.columns[index]; {
	case column.Kind == sheet.Date, column.Kind == sheet.Clock, isTimeName(column.Name), g.isCalendarColumn(index, t):
		return reasonTime
	case column.Kind == sheet.Text:
		return reasonText
	case g.isEmpty(index) && g.text && column.Name == "" && index == len(g.columns)-1:
		return reasonSeparator
	case g.isEmpty(index):
		return reasonEmpty
	case g.isConstant(index):
		return reasonConstant
	case g.mayBeTimeByPosition(index) && (isRamp(g.column(index)) || g.keepsPace(index)):
		return reasonRamp
	}
	return ""
}

// keepsPace recognises a second clock, which skips where the times do.
func (g *grid) keepsPace(index int) bool {
	last := g.rows() - 1
	if last < minRamp || g.times == nil || isRamp(g.times) {
		return false
	}
	values := g.column(index)
	rate := (values[last] - values[0]) / (g.times[last] - g.times[0])
	slack := rate * usualStep(g.times) / 10
	for row, value := range values {
		if !(math.Abs(value-values[0]-rate*(g.times[row]-g.times[0])) < slack) {
			return false
		}
	}
	return true
}
