package report

import (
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
	openMark        = " ?"
	conflictingMark = " !"
)

func mark(verdict summary.Verdict) string {
	switch verdict {
	case summary.Open:
		return openMark
	case summary.Conflicting:
		return conflictingMark
	}
	return ""
}

// legend explains the marks that the tables have, in a sentence each.
func (r *Report) legend(medium Medium, best string, tables ...table.Table) []string {
	has := func(is func(table.Cell) bool) bool {
		return slices.ContainsFunc(tables, func(t table.Table) bool { return t.Has(is) })
	}
	if !has(func(cell table.Cell) bool { return cell.Bold }) {
		return nil
	}
	bold := "Bold"
	if medium == Terminal {
		bold = "*"
	}
	legend := []string{fmt.Sprintf("%s marks the %s %s, and ? an entry that these trials are too few to tell from it; "+
		"its unmarked rivals are shown to be worse.", bold, best, statistic(r.medians()))}
	if has(func(cell table.Cell) bool { return strings.Contains(cell.Rest, conflictingMark) }) {
		legend = append(legend, "! marks an entry that is behind in the table, yet shown to be better trial by trial: "+
			"a few large misses or missing trials decided the order.")
	}
	if has(func(cell table.Cell) bool { return strings.Contains(cell.Rest, moreWord) }) {
		legend = append(legend, fmt.Sprintf("\"~4 %s\" is about how many more trials at each point would settle a comparison, "+
			"if the gap is as large as it seems.", moreWord))
	}
	return append(legend, fmt.Sprintf("Tests are t-tests paired by trial, at %g%% for all the rivals together; "+
		"an interval is for its own entry alone.", 100*summary.Alpha))
}

// bestWord is the word for the value that wins in all of the blocks.
func bestWord(blocks ...block) string {
	if slices.ContainsFunc(blocks, func(b block) bool { return b.family.Direction == task.HigherIsBetter }) {
		return "best"
	}
	return "lowest"
}

func statistic(medians bool) string {
	if medians {
		return "median"
	}
	return "mean"
}

// ratioTable sets each entry of a block's table against the best, in the same
// layout. There is none if nothing could be tested.
func (p gridReport) ratioTable(b block, rows [][]summary.Row) (table.Table, bool) {
	var ratios, differences bool
	t := p.arrange(b, rows, func(keys []string, estimates []summary.Estimate) table.Row {
		row := textRow(keys...)
		for _, e := range estimates {
			if e.Versus.Verdict == summary.Best {
				ratios, differences = ratios || e.Versus.Ratio, differences || !e.Versus.Ratio
			}
			row = append(row, comparisonCell(e.Versus))
		}
		return row
	})
	what := "geometric mean of the paired ratios"
	if !ratios {
		what = "mean of the paired differences"
	} else if differences {
		t.Notes = []string{"Where a value is zero or negative, entries are mean differences, which have a sign and no ×."}
	}
	if p.Medians {
		what = "20% trimmed " + what
	}
	t.Name = p.name(b.subject() + " ratios")
	t.Caption = p.caption(b.heading()+" against the best", what+" (95% interval)")
	return t, ratios || differences
}

const moreWord = "more"

func comparisonCell(c summary.Comparison) table.Cell {
	if c.Verdict == summary.Best {
		return table.Cell{Text: "best", Bold: true}
	}
	if math.IsNaN(c.Effect) {
		return table.Cell{Text: absent, Rest: mark(c.Verdict)}
	}
	cell := ratioCell(c.Effect, c.Low, c.High)
	if !c.Ratio {
		cell = table.Cell{Text: differenceText(c.Effect), Rest: intervalText(differenceText, c.Low, c.High)}
	}
	cell.Rest += mark(c.Verdict)
	if c.MoreTrials == summary.MostTrials {
		cell.Rest += fmt.Sprintf(" %d+ %s", c.MoreTrials, moreWord)
	} else if c.MoreTrials > 0 {
		cell.Rest += fmt.Sprintf(" ~%d %s", c.MoreTrials, moreWord)
	}
	return cell
}

func ratioCell(ratio, low, high float64) table.Cell {
	return table.Cell{Text: ratioText(ratio) + "×", Rest: intervalText(ratioText, low, high)}
}

func intervalText(format func(float64) string, low, high float64) string {
	if math.IsNaN(low) {
		return ""
	}
	return " (" + format(low) + " to " + format(high) + ")"
}

// ratioText gives a ratio near 1 a fourth digit, without which a lead of 0.4% would vanish.
func ratioText(ratio float64) string {
	if ratio > 1 && ratio < 1.05 {
		return strconv.FormatFloat(ratio, 'f', 3, 64)
	}
	return threeDigits(ratio)
}

func differenceText(difference float64) string {
	if difference > 0 {
		return "+" + threeDigits(difference)
	}
	return threeDigits(difference)
}

// threeDigits writes a value that has no neighbours of its own size to line up with.
func threeDigits(value float64) string {
	switch size := math.Abs(value); {
	case math.IsNaN(size):
		return absent
	case math.IsInf(size, 0):
		return strings.Replace(strconv.FormatFloat(value, 'f', 0, 64), "Inf", "∞", 1)
	case size == 0:
		return "0"
	case size < smallestPlain || size >= largestPlain:
		return strconv.FormatFloat(value, 'e', 2, 64)
	default:
		return strconv.FormatFloat(value, 'f', max(0, int(2-math.Floor(math.Log10(size)))), 64)
	}
}
