package dataset

import (
	"fmt"
	"math"
	"slices"

	"github.com/dsweep/dsweep/internal/base/memory"
	"github.com/dsweep/dsweep/internal/data/gapfill"
	"github.com/dsweep/dsweep/internal/data/npy"
	"github.com/dsweep/dsweep/task"
)

// A channel needs a value in at least one frame of so many.
const sparsest = 4

// frameOf returns a row's place in the series, in which skipped rows count.
func (g *grid) frameOf(row int) int {
	if g.frames == nil {
		return row
	}
	return g.frames[row] - g.frames[0]
}

// checkValues refuses an infinite value, and makes both parts of a complex one missing
// when either is.
func (g *grid) checkValues(channels []int) error {
	for row := range g.rows() {
		for _, column := range channels {
			at := row*len(g.columns) + column
			if math.IsInf(g.re[at], 0) || g.im != nil && math.IsInf(g.im[at], 0) {
				return fmt.Errorf("%s, %s: the value is infinite", g.place(row), g.columns[column].Title(column))
			}
			if g.im != nil && math.IsNaN(g.re[at]+g.im[at]) {
				g.re[at], g.im[at] = math.NaN(), 0
			}
		}
	}
	return nil
}

// trim drops the rows before the first value. Those after the last stay, so that a
// forecast starts where the file ends, unless they are too many to estimate.
func (g *grid) trim(channels []int) {
	isEmpty := func(row int) bool {
		return !slices.ContainsFunc(channels, func(column int) bool { return !math.IsNaN(g.row(row)[column]) })
	}
	first, end := 0, g.rows()
	for first < end-1 && isEmpty(first) {
		first++
	}
	for end-1 > first && isEmpty(end-1) {
		end--
	}
	if last := g.frameOf(g.rows() - 1); 10*(last-g.frameOf(end-1)) > last-g.frameOf(first) && end < g.rows() {
		g.note("the series ends at %s, and the rows without values after it (%d) are left out", g.place(end-1), g.rows()-end)
		g.truncate(end)
	}
	if first > 0 {
		g.note("the series starts at %s, and the rows without values before it (%d) are left out", g.place(first), first)
		g.dropFirst(first)
	}
}

// noteBlankLines warns of what a spreadsheet writes for an empty cell in a lone column.
func (g *grid) noteBlankLines() {
	if len(g.columns) > 1 {
		return
	}
	first, count := 0, 0
	for row := len(g.lines) - 1; row > 0; row-- {
		if g.lines[row] > g.lines[row-1]+1 {
			first, count = g.lines[row-1]+1, count+1
		}
	}
	if count > 0 && count < g.rows()-1 {
		g.note("blank lines or comments among the values are skipped, the first at line %d; write NaN on a line that stands for a missing value", first)
	}
}

// dropSparse returns the channels that have enough values to estimate the others from.
func (g *grid) dropSparse(channels []int, chosen bool) ([]int, error) {
	frames := g.frameOf(g.rows()-1) + 1
	known := make([]int, len(g.columns))
	for row := range slices.Chunk(g.re, len(g.columns)) {
		for _, column := range channels {
			if !math.IsNaN(row[column]) {
				known[column]++
			}
		}
	}
	isSparse := func(column int) bool { return known[column] < 2 || sparsest*known[column] < frames }
	kept := slices.DeleteFunc(slices.Clone(channels), isSparse)
	sparse := slices.DeleteFunc(slices.Clone(channels), func(column int) bool { return !isSparse(column) })
	switch {
	case len(sparse) == 0, len(kept) > 0 && g.height > 0 && !chosen:
		return channels, nil
	case len(kept) == 0 || chosen:
		return nil, fmt.Errorf("too little is left: %s has a value in %d of %d frames, and needs one in at least 1 of %d",
			g.columns[sparse[0]].Title(sparse[0]), known[sparse[0]], frames, sparsest)
	}
	g.note("left out, having a value in fewer than 1 of %d frames: %s", sparsest, list(g.names(sparse)))
	return kept, nil
}

// fillGaps adds a frame for each skipped row, and estimates every missing value.
func (g *grid) fillGaps(d *Dataset, rows int) error {
	s, frames := &d.Series, g.frameOf(rows-1)+1
	if frames == rows && !slices.ContainsFunc(s.Data, math.IsNaN) {
		return nil
	}
	if values := float64(frames) * float64(s.Channels); values > npy.MaxValues {
		return fmt.Errorf("with its gaps it has %.3g values; the limit is %d", values, npy.MaxValues)
	} else if err := memory.Check("filling the gaps", 17*values+64*float64(frames)); err != nil {
		return err
	}
	for _, values := range []*[]float64{&s.Data, &s.Imag} {
		if *values != nil && frames > rows {
			spaced := slices.Repeat([]float64{math.NaN()}, frames*s.Channels)
			for row := range rows {
				copy(spaced[g.frameOf(row)*s.Channels:], (*values)[row*s.Channels:(row+1)*s.Channels])
			}
			*values = spaced
		}
	}
	d.Missing = fill(*s, frames)
	count, longest, run := 0, 0, make([]int, s.Channels)
	for at, missing := range d.Missing {
		if channel := at % s.Channels; missing {
			count, run[channel] = count+1, run[channel]+1
			longest = max(longest, run[channel])
		} else {
			run[channel] = 0
		}
	}
	skipped := ""
	if frames > rows {
		skipped = fmt.Sprintf(", counting the rows that the times skip (%d)", frames-rows)
	}
	g.note("%d of %d values are missing%s, at most %d in a row; they are estimated from their channel's trend and cycles", count, len(d.Missing), skipped, longest)
	return nil
}

// fill estimates each value whose real part is NaN, as [gapfill.Fill] does, and
// returns which those were.
func fill(s task.Series, known int) []bool {
	missing := make([]bool, len(s.Data))
	for at, value := range s.Data {
		if missing[at] = math.IsNaN(value); missing[at] && s.Imag != nil {
			s.Imag[at] = math.NaN()
		}
	}
	gapfill.Fill(s.Data, s.Channels, known)
	if s.Imag != nil {
		gapfill.Fill(s.Imag, s.Channels, known)
	}
	return missing
}
