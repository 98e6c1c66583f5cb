package dashboard

import (
	"fmt"

	"github.com/dsweep/dsweep/internal/report"
	"github.com/dsweep/dsweep/internal/report/summary"
)

// A larger grid shares each tile among several points, or each row among
// several columns.
const maxTilesAcross, maxTileRows = 40, 30

// tileMap shows a grid filling in: a row for each method, a tile for each point.
type tileMap struct {
	Rows []tileRow
	// First and Last name the points at the two ends.
	First, Last string
}

type tileRow struct {
	Label string
	Tiles []tile
}

type tile struct {
	Title    string
	Segments []segment
}

// segment is the part of a bar that cells in one state take, in per cent.
type segment struct {
	State        string
	Start, Width float64
}

func segments(done, failed, running, total int) []segment {
	// One failure among thousands of cells must still be seen.
	const thinnest = 3
	share := func(count int) float64 { return 100 * float64(count) / float64(max(total, 1)) }
	var bar []segment
	before := 0
	for _, part := range []struct {
		state string
		count int
	}{{"done", done}, {"running", running}, {"failed", failed}} {
		if part.count > 0 {
			width := max(share(part.count), thinnest)
			bar = append(bar, segment{part.state, min(share(before), 100-width), width})
		}
		before += part.count
	}
	return bar
}

func tilesOf(grid *summary.Grid, running []summary.Position) tileMap {
	points, columns := grid.Points(), len(grid.Columns)
	perTile, perRow := (points+maxTilesAcross-1)/maxTilesAcross, (columns+maxTileRows-1)/maxTileRows
	busy := map[[2]int]int{}
	for _, at := range running {
		busy[[2]int{at.Column / perRow, at.Point / perTile}]++
	}
	pointName := func(p int) string { return report.PointName(grid.Axes, p) }
	tiles := tileMap{First: pointName(0)}
	if points > 1 {
		tiles.Last = pointName(points - 1)
	}
	for c := 0; c < columns; c += perRow {
		endColumn := min(c+perRow, columns)
		row := tileRow{Label: between(c, endColumn, func(c int) string { return grid.Columns[c].Label })}
		for p := 0; p < points; p += perTile {
			endPoint := min(p+perTile, points)
			var done, failed, pending int
			for column := c; column < endColumn; column++ {
				counts := grid.Count(column, p, endPoint)
				done, failed, pending = done+counts.Done, failed+counts.Failed, pending+counts.Pending
			}
			// The results may be newer than the list of running cells.
			active := min(busy[[2]int{c / perRow, p / perTile}], pending)
			row.Tiles = append(row.Tiles, tile{
				Title: fmt.Sprintf("%d done, %d running, %d failed, %d pending. %s",
					done, active, failed, pending-active, between(p, endPoint, pointName)),
				Segments: segments(done, failed, active, done+failed+pending),
			})
		}
		tiles.Rows = append(tiles.Rows, row)
	}
	return tiles
}

// between names the items from (inclusive) to to (exclusive).
func between(from, to int, name func(int) string) string {
	if to-from == 1 {
		return name(from)
	}
	return name(from) + " … " + name(to-1)
}
