package report

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/dsweep/dsweep/internal/report/summary"
	"github.com/dsweep/dsweep/internal/report/table"
)

// What a document shows of failures. JSON and export hold more.
const (
	listedCauses = 8
	listedLines  = 5
	listedRunes  = 300
)

// CellName describes a cell's place, as in "DSE, noise = 0.05, trial 3".
func CellName(grid *summary.Grid, at summary.Position) string {
	name := grid.Columns[at.Column].Label
	if len(grid.Axes) > 0 {
		name += ", " + PointName(grid.Axes, at.Point)
	}
	return fmt.Sprintf("%s, trial %d", name, at.Trial)
}

func (p gridReport) failureListings() []table.Listing {
	var listings []table.Listing
	unlisted := p.Counts.Failed
	failures := p.Failures()
	for _, f := range failures[:min(len(failures), listedCauses)] {
		unlisted -= f.Count
		heading := fmt.Sprintf("Failed: %s (%s)", CellName(p.Grid, f.Position), f.ID)
		if f.Count > 1 {
			heading += fmt.Sprintf(", and %d more alike", f.Count-1)
		}
		cause, log := lines(f.Error), lines(f.Log)
		listings = append(listings, table.Listing{
			Heading: heading,
			Lines:   slices.Concat(cause[:min(len(cause), listedLines)], log[max(len(log)-listedLines, 0):]),
		})
	}
	if unlisted > 0 {
		listings = append(listings, table.Listing{Heading: fmt.Sprintf("%d more failed; dsweep export gives every cause.", unlisted)})
	}
	return listings
}

func lines(text string) []string {
	var kept []string
	for line := range strings.Lines(text) {
		line = strings.TrimRight(line, " \t\r\n")
		if runes := []rune(line); len(runes) > listedRunes {
			line = string(runes[:listedRunes]) + "…"
		}
		if line != "" {
			kept = append(kept, line)
		}
	}
	return kept
}

func (p gridReport) timeTable() table.Table {
	t := table.Table{
		Name: p.name("time"), Caption: "Compute time, " + p.Name + ": wall time of the method alone.",
		Keys: 1, Header: []string{"method", "done", "failed", "per cell", "total"}, Groups: make([][]table.Row, 1),
	}
	for c, column := range p.Columns {
		counts := p.Count(c, 0, p.Points())
		row := textRow(column.Label, strconv.Itoa(counts.Done), strconv.Itoa(counts.Failed), absent, absent)
		if cells, seconds := p.Time(c); cells > 0 {
			row[3], row[4] = duration(seconds/float64(cells)), duration(seconds)
		}
		t.Groups[0] = append(t.Groups[0], row)
	}
	return t
}

func duration(seconds float64) table.Cell {
	value, unit := seconds, " s"
	switch {
	case seconds < 1:
		value, unit = seconds*1000, " ms"
	case seconds >= 2*3600:
		value, unit = seconds/3600, " h"
	case seconds >= 2*60:
		value, unit = seconds/60, " min"
	}
	return table.Cell{Text: strconv.FormatFloat(value, 'f', 1, 64), Rest: unit}
}
