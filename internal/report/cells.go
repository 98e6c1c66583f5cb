package report

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/dsweep/dsweep/internal/report/summary"
	"github.com/dsweep/dsweep/internal/report/table"
	"github.com/dsweep/dsweep/task"
)

const (
	averageLabel = "Avg."
	absent       = "–"
	gapsRemark   = "gaps"
	// Values outside this range are written with an exponent.
	smallestPlain, largestPlain = 1e-4, 1e5
)

// numberFormat is how a table writes its values.
type numberFormat struct {
	decimals int
	// tiny holds the methods that are written with exponents throughout.
	tiny map[int]bool
	// quartiles takes the place of the sd.
	quartiles bool
}

// formatFor picks the decimals that give three significant digits to the
// smallest entry that is written without an exponent.
func (p gridReport) formatFor(rows []summary.Row) numberFormat {
	smallestOf := map[int]float64{}
	for _, row := range rows {
		for _, e := range row.Estimates {
			if size := math.Abs(e.Centre); size > 0 {
				smallestOf[e.Column] = min(cmp.Or(smallestOf[e.Column], size), size)
			}
		}
	}
	smallest, tiny := 10.0, map[int]bool{}
	for column, size := range smallestOf {
		if size < smallestPlain {
			tiny[column] = true
		} else {
			smallest = min(smallest, size)
		}
	}
	return numberFormat{decimals: int(2 - math.Floor(math.Log10(smallest))), tiny: tiny, quartiles: p.Medians}
}

// format writes a value that belongs with an estimate.
func (n numberFormat) format(value float64, e summary.Estimate) string {
	if n.tiny[e.Column] || max(math.Abs(e.Centre), math.Abs(value)) >= largestPlain {
		return strconv.FormatFloat(value, 'e', 2, 64)
	}
	return strconv.FormatFloat(value, 'f', n.decimals, 64)
}

// line writes a row that ends with the most common n. An estimate with another
// n shows it in brackets.
func (n numberFormat) line(keys []string, estimates []summary.Estimate) table.Row {
	votes := map[int]int{}
	usual := 0
	for _, e := range estimates {
		if e.N == 0 {
			continue
		}
		if votes[e.N]++; votes[e.N] > votes[usual] || votes[e.N] == votes[usual] && e.N > usual {
			usual = e.N
		}
	}
	row := textRow(keys...)
	for _, e := range estimates {
		row = append(row, n.cell(e, usual))
	}
	return append(row, table.Cell{Text: strconv.Itoa(usual)})
}

func (n numberFormat) cell(e summary.Estimate, usualN int) table.Cell {
	cell := table.Cell{Text: absent, Bold: e.Versus.Verdict == summary.Best}
	var remarks []string
	if e.N > 0 {
		cell.Text = n.format(e.Centre, e)
		if e.N > 1 && n.quartiles {
			cell.Rest = " [" + n.format(e.Q1, e) + ", " + n.format(e.Q3, e) + "]"
		} else if e.N > 1 {
			cell.Rest = " ± " + n.format(e.SD, e)
		}
		cell.Rest += mark(e.Versus.Verdict)
		if e.N != usualN {
			remarks = append(remarks, fmt.Sprintf("n=%d", e.N))
		}
	}
	if e.Failed > 0 {
		remarks = append(remarks, fmt.Sprintf("%d failed", e.Failed))
	}
	if e.N > 0 && e.Gaps {
		remarks = append(remarks, gapsRemark)
	}
	if len(remarks) > 0 {
		cell.Rest += " (" + strings.Join(remarks, ", ") + ")"
	}
	return cell
}

func hasGaps(cell table.Cell) bool {
	return strings.Contains(cell.Rest, gapsRemark)
}

func (n numberFormat) interval(e summary.Estimate) string {
	if math.IsNaN(e.Low) {
		return absent
	}
	return n.format(e.Low, e) + " to " + n.format(e.High, e)
}

func pValue(e summary.Estimate) string {
	switch {
	case e.Versus.Verdict == summary.Best:
		return "best"
	case math.IsNaN(e.Versus.Adjusted):
		return absent
	}
	return strconv.FormatFloat(e.Versus.Adjusted, 'g', 2, 64)
}

func textRow(texts ...string) table.Row {
	row := make(table.Row, len(texts))
	for i, text := range texts {
		row[i].Text = text
	}
	return row
}

func axisNames(axes []task.Axis) []string {
	names := make([]string, len(axes))
	for a, axis := range axes {
		names[a] = axis.Name
	}
	return names
}

// coordinates returns a point's index on each axis.
func coordinates(axes []task.Axis, point int) []int {
	indices := make([]int, len(axes))
	for a, axis := range slices.Backward(axes) {
		indices[a] = point % len(axis.Values)
		point /= len(axis.Values)
	}
	return indices
}

func pointLabels(axes []task.Axis, point int) []string {
	labels := make([]string, len(axes))
	if point == summary.Average {
		labels[0] = averageLabel
		return labels
	}
	for a, i := range coordinates(axes, point) {
		labels[a] = valueText(shown(axes[a], i))
	}
	return labels
}

// PointName describes a point by its axes, as in "length = 1500, noise = 1".
func PointName(axes []task.Axis, point int) string {
	settings := make([]string, len(axes))
	for a, i := range coordinates(axes, point) {
		settings[a] = setting(axes[a], i)
	}
	return strings.Join(settings, ", ")
}

func setting(axis task.Axis, i int) string {
	return axis.Name + " = " + valueText(shown(axis, i))
}

// shown returns the label of an axis' value or, if it has none, the value.
func shown(axis task.Axis, i int) any {
	if i < len(axis.Labels) {
		return axis.Labels[i]
	}
	return axis.Values[i]
}

func valueText(value any) string {
	if text, ok := value.(string); ok {
		return text
	}
	encoded, _ := json.Marshal(value) // a cell's parameters are JSON values
	return string(encoded)
}
