package dataset

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/dsweep/dsweep/internal/base/memory"
	"github.com/dsweep/dsweep/internal/data/npy"
	"github.com/dsweep/dsweep/internal/data/sheet"
	"github.com/dsweep/dsweep/task"
)

// grid holds a file's numbers, a frame in each row, before it is known which
// columns are times and which are channels.
type grid struct {
	columns []sheet.Column
	re, im  []float64
	// height and width are set for pictures.
	height, width int
	notes         []string

	// text is set for a table. lines then holds each row's line number, unless it
	// was transposed, and blank the indices of the rows of bare separators.
	text   bool
	lines  []int
	blank  []int
	origin func(column int) float64

	// stored and storedDt are the time axis and the step that a file holds beside the
	// series, in an array or above a table.
	stored                   *timeSource
	storedDt                 float64
	storedUnit, storedSource string

	// model is what the frames are read for, if anything.
	model    *Model
	calendar calendar
	// folded is set when the file had a row for each year.
	folded bool
	// times holds each row's time once it is known, and frames its place in the series
	// if rows are skipped.
	times  []float64
	frames []int
}

func (g *grid) rows() int {
	return len(g.re) / len(g.columns)
}

func (g *grid) row(index int) []float64 {
	return g.re[index*len(g.columns) : (index+1)*len(g.columns)]
}

func (g *grid) column(index int) []float64 {
	values := make([]float64, g.rows())
	for row := range values {
		values[row] = g.re[row*len(g.columns)+index]
	}
	return values
}

// place names a row as the user would find it.
func (g *grid) place(row int) string {
	if g.lines != nil {
		return fmt.Sprintf("line %d", g.lines[row])
	}
	return fmt.Sprintf("frame %d (counting from 0)", row)
}

func (g *grid) note(format string, args ...any) {
	g.notes = append(g.notes, fmt.Sprintf(format, args...))
}

func (g *grid) append(row *sheet.Row) error {
	if len(g.re)+len(g.im)+len(row.Values) > npy.MaxValues {
		return fmt.Errorf("line %d passes the limit of %d values", row.Line, npy.MaxValues)
	}
	if len(g.re)+len(row.Values) > cap(g.re) {
		if err := memory.Check("reading further", 8*2*float64(len(g.re))); err != nil {
			return fmt.Errorf("line %d: %w", row.Line, err)
		}
		g.re = slices.Grow(g.re, len(g.re)+len(row.Values))
	}
	if row.Blank {
		g.blank = append(g.blank, g.rows())
	}
	if row.Imag != nil {
		g.im = append(append(g.im, make([]float64, len(g.re)-len(g.im))...), row.Imag...)
	}
	g.re, g.lines = append(g.re, row.Values...), append(g.lines, row.Line)
	return nil
}

func (g *grid) truncate(rows int) {
	g.re, g.lines = g.re[:rows*len(g.columns)], g.lines[:min(rows, len(g.lines))]
	g.im = g.im[:min(len(g.im), len(g.re))]
}

func (g *grid) dropFirst(rows int) {
	values := rows * len(g.columns)
	g.re, g.im = g.re[values:], g.im[min(values, len(g.im)):]
	g.lines, g.frames = g.lines[min(rows, len(g.lines)):], g.frames[min(rows, len(g.frames)):]
}

// dropBlankRows is only for a file with times, in which a missing frame still
// shows as a gap.
func (g *grid) dropBlankRows() {
	if len(g.blank) == 0 {
		return
	}
	kept, width := 0, len(g.columns)
	for row := range g.rows() {
		if len(g.blank) > 0 && g.blank[0] == row {
			g.blank = g.blank[1:]
			continue
		}
		copy(g.row(kept), g.row(row))
		if g.im != nil {
			copy(g.im[kept*width:], g.im[row*width:(row+1)*width])
		}
		g.lines[kept] = g.lines[row]
		kept++
	}
	g.truncate(kept)
}

func (g *grid) reverse() {
	slices.Reverse(g.lines)
	for _, values := range [][]float64{g.re, g.im} {
		slices.Reverse(values)
		for row := range slices.Chunk(values, len(g.columns)) {
			slices.Reverse(row)
		}
	}
}

func transposed(values []float64, rows int) []float64 {
	if values == nil {
		return nil
	}
	result, width := make([]float64, len(values)), len(values)/rows
	for row := range rows {
		for column, value := range values[row*width : (row+1)*width] {
			result[column*rows+row] = value
		}
	}
	return result
}

// transposedTable makes channels of the lines. labels, if any, names them.
func (g *grid) transposedTable(labels []sheet.Column) (*grid, error) {
	rows := g.rows()
	var frames []int
	for i, column := range g.columns {
		if column.Kind == sheet.Date || column.Kind == sheet.Clock {
			return nil, fmt.Errorf("%s holds times, so time already runs down the rows; leave out --transpose", column.Title(i))
		}
		if column.Kind == sheet.Number && (i < len(g.columns)-1 || !g.isEmpty(i)) {
			frames = append(frames, i)
		}
	}
	if rows > sheet.MaxColumns {
		return nil, fmt.Errorf("--transpose would give %d channels; the limit is %d", rows, sheet.MaxColumns)
	}
	if labels == nil {
		labels = make([]sheet.Column, rows)
	}
	series, _ := g.series(frames)
	return &grid{columns: labels, re: transposed(series.Data, rows), im: transposed(series.Imag, rows), notes: g.notes, text: true, model: g.model}, nil
}

// checkOrientation looks for rows and columns that are swapped. Snapshots of a
// field are often wider than long, so shape alone proves it only in the extreme.
func (g *grid) checkOrientation(options Options) error {
	const fewFrames, manyChannels = 10, 10
	rows, width := g.rows(), len(g.columns)
	named := g.columns[width-1].Name != ""
	switch {
	case rows == 0:
		return errors.New("there are no rows of data")
	case options.Wide || g.stored != nil:
	case g.height > 0:
		if !options.Transpose && g.width > 4*max(rows, g.height) {
			g.note("read as %d pictures of %d × %d; if time is the last axis, use --transpose", rows, g.height, g.width)
		}
	case options.Transpose:
		if rows <= fewFrames && width >= 10*rows {
			g.note("--transpose leaves only %d frames, of %d channels; is time down the rows after all?", rows, width)
		}
	case width > rows && width > manyChannels && (rows <= fewFrames || isRamp(g.row(0)) && !isRamp(g.column(0))):
		return fmt.Errorf("rows and columns look swapped: there are %d rows and %d columns, and time must run down the rows; "+
			"use --transpose, or --transpose=false if there really are %d frames", rows, width, rows)
	case width > rows && rows > 1:
		g.note("there are more columns (%d) than rows (%d); if rows and columns are swapped, use --transpose", width, rows)
	case width >= manyChannels && !named && g.columns[0].Kind == sheet.Number && !isRamp(g.column(0)):
		g.note("each of the %d rows is taken as a frame; if the %d columns are the snapshots, as in PyDMD, use --transpose", rows, width)
	}
	return nil
}

func (g *grid) isEmpty(column int) bool {
	for at := column; at < len(g.re); at += len(g.columns) {
		if !math.IsNaN(g.re[at]) {
			return false
		}
	}
	return true
}

// isConstant passes over missing values. It needs two others to compare.
func (g *grid) isConstant(column int) bool {
	first, count := 0, 0
	for at := column; at < len(g.re); at += len(g.columns) {
		if math.IsNaN(g.re[at]) {
			continue
		}
		if count++; count == 1 {
			first = at
		}
		if g.re[at] != g.re[first] || g.im != nil && g.im[at] != g.im[first] {
			return false
		}
	}
	return count > 1
}

// series gathers the channels in place, so the grid must not be used afterwards.
func (g *grid) series(channels []int) (task.Series, []string) {
	gather := func(values []float64) []float64 {
		if values == nil || len(channels) == len(g.columns) && slices.IsSorted(channels) {
			return values
		}
		kept, frame := values[:0], make([]float64, len(channels))
		for row := range slices.Chunk(values, len(g.columns)) {
			for i, column := range channels {
				frame[i] = row[column]
			}
			kept = append(kept, frame...)
		}
		return kept
	}
	s := task.Series{Data: gather(g.re), Imag: gather(g.im), Channels: len(channels)}
	if !slices.ContainsFunc(s.Imag, func(value float64) bool { return value != 0 }) {
		s.Imag = nil
	}
	if g.height > 0 && len(channels) == len(g.columns) {
		s.Height, s.Width = g.height, g.width
		return s, nil
	}
	return s, g.names(channels)
}
