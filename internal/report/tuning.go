package report

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/dsweep/dsweep/internal/base/param"
	"github.com/dsweep/dsweep/internal/base/plain"
	"github.com/dsweep/dsweep/internal/base/tuning"
	"github.com/dsweep/dsweep/internal/report/summary"
	"github.com/dsweep/dsweep/internal/report/table"
	"github.com/dsweep/dsweep/task"
)

// choice is one search of a tuned column.
type choice struct {
	*task.Search
	tuning *task.Tuning
	// point is summary.Average when the setting serves the whole grid.
	point int
}

func (p gridReport) tunedColumns() (columns []int) {
	for c, column := range p.Columns {
		if column.Tuning != nil {
			columns = append(columns, c)
		}
	}
	return columns
}

// choices is empty for a column that is not tuned, or of whose tuning nothing is known.
func (p gridReport) choices(column int) (choices []choice) {
	t := p.Columns[column].Tuning
	for i := 0; t != nil && i < len(t.Searches); i++ {
		choices = append(choices, choice{&t.Searches[i], t, i})
		if !t.PerPoint {
			choices[i].point = summary.Average
		}
	}
	return choices
}

// found reports whether there is a winner that has a score.
func (c choice) found() bool {
	return c.Winner >= 0 && c.Scores[c.Winner].Done > 0
}

// tally counts the candidates that take part, those of them that have failed, and those
// that do not fit the data.
func (c choice) tally() (candidates, failed, unfit int) {
	for i, score := range c.Scores {
		if !tuning.Fits(c.tuning, i, c.point) {
			unfit++
		} else if candidates++; score.Failed > 0 {
			failed++
		}
	}
	return candidates, failed, unfit
}

// setting spells the winner, as in "delays=30 rank=9".
func (c choice) setting() string {
	if c.Winner < 0 {
		return fmt.Sprintf("pending (round %d of %d)", c.Round, c.Rounds)
	}
	var words []string
	winner := c.tuning.Candidates[c.Winner]
	for _, r := range c.tuning.Space {
		if value, known := winner.Values[r.Name]; known {
			words = append(words, r.Name+"="+param.Format(value))
		}
	}
	if !c.found() {
		words = append(words, "(not tuned: all failed)")
	} else if winner.Default {
		words = append(words, "(the defaults)")
	}
	return strings.Join(words, " ")
}

func usesReference(t *task.Tuning) bool {
	return strings.HasPrefix(t.Metric.Name, "eig_")
}

// budgetSentence says how a column was tuned.
func (p gridReport) budgetSentence(column int) string {
	t := p.Columns[column].Tuning
	trials, scope := plain.Count(t.Trials, "trial"), ""
	switch {
	case t.PerPoint:
		scope = ", for each point alone"
	case p.Points() > 1:
		scope = ", for all points together"
	}
	data := "Tuning trials are never reported"
	if t.Axes != nil && p.Columns[column].Task == task.KindSpectrum {
		data = "Tuning runs on the first 6/7 of the training part"
	} else if t.Axes != nil {
		data = "Tuning trains on the first 6/7 of the training part and is scored on the rest of it, never on the test part"
	}
	if usesReference(t) && t.Axes == nil {
		data += "; " + t.Metric.Name + " uses the reference spectrum, on tuning trials only, which real data would not allow"
	}
	return fmt.Sprintf("Settings were chosen by mean %s%s, with a budget of %s and %s for each tuned method. %s.",
		t.Metric.Name, scope, plain.Count(t.Budget, "candidate"), trials, data)
}

func (p gridReport) budgetSentences() (sentences []string) {
	for _, c := range p.tunedColumns() {
		if sentence := p.budgetSentence(c); !slices.Contains(sentences, sentence) {
			sentences = append(sentences, sentence)
		}
	}
	return sentences
}

func (p gridReport) tuningTables() []table.Table {
	columns := p.tunedColumns()
	if !slices.ContainsFunc(columns, func(c int) bool { return p.choices(c) != nil }) {
		return nil
	}
	var axes []task.Axis
	if p.Columns[columns[0]].Tuning.PerPoint {
		axes = p.Axes
	}
	t := table.Table{
		Name: p.name("tuning"), Caption: "Tuning, " + p.Name + ": the chosen settings. A winner's score in tuning flatters it.", Keys: len(axes) + 2,
		Header: slices.Concat([]string{"method"}, axisNames(axes), []string{"setting", "score", "candidates", "cells", "time"}), Notes: p.budgetSentences(),
	}
	for _, column := range columns {
		var group []table.Row
		for _, c := range p.choices(column) {
			group = append(group, c.line(p.Columns[column].Label, axes))
		}
		if axes != nil || t.Groups == nil {
			t.Groups = append(t.Groups, nil)
		}
		t.Groups[len(t.Groups)-1] = append(t.Groups[len(t.Groups)-1], group...)
		t.Notes = append(t.Notes, spaceSentence(p.Columns[column]))
	}
	return []table.Table{t}
}

func (c choice) line(label string, axes []task.Axis) table.Row {
	row, score := textRow(label), absent
	if axes != nil {
		row = append(row, textRow(pointLabels(axes, c.point)...)...)
	}
	if c.found() {
		score = strconv.FormatFloat(c.Scores[c.Winner].Mean, 'g', 3, 64)
	}
	candidates, failed, _ := c.tally()
	count := table.Cell{Text: strconv.Itoa(candidates)}
	if failed > 0 {
		count.Rest = fmt.Sprintf(" (%d failed)", failed)
	}
	return append(append(row, textRow(c.setting(), score)...), count, table.Cell{Text: strconv.Itoa(c.Cells)}, duration(c.Seconds))
}

func spaceSentence(column task.Column) string {
	t := column.Tuning
	var ranges []string
	for _, r := range t.Space {
		ranges = append(ranges, r.Name+" "+tuning.Describe(r))
	}
	how := "a sample of"
	if t.Whole {
		how = "all of"
	}
	sentence := fmt.Sprintf("%s: %s %s.", column.Label, how, strings.Join(ranges, "; "))
	unfit := slices.DeleteFunc(slices.Clone(t.Candidates), func(c task.Candidate) bool { return c.Unfit == nil })
	if len(unfit) > 0 {
		sentence += fmt.Sprintf(" Left out where the data does not fit: %s, as in %s.", plain.Count(len(unfit), "setting"), unfit[0].Reason)
	}
	return sentence
}

// tuningWarnings lists what could mislead about a grid's tuned columns.
func (r *Report) tuningWarnings(p gridReport) (warnings []string) {
	for _, column := range p.tunedColumns() {
		label, origins := p.Columns[column].Label, p.Origins(column)
		if p.choices(column) == nil {
			warnings = append(warnings, fmt.Sprintf("Warning: %s is tuned, and this report was not told what was chosen, so it shows as pending. "+
				"Add the records of Client.Records, or make the report from the sweep of Client.Tuned.", label))
		}
		warnings = append(warnings, p.searchWarnings(column)...)
		if t := p.Columns[column].Tuning; usesReference(t) && t.Axes != nil {
			warnings = append(warnings, fmt.Sprintf("Warning: %s was tuned against each file's reference spectrum, on most of the frames that it is scored on. "+
				"Its errors are optimistic: a file has no other trial to hold out.", label))
		}
		if origins.SeenInTuning > 0 {
			warnings = append(warnings, fmt.Sprintf("Warning: %s was tuned on the very data of %s, because %s gives the same data for other seeds.",
				label, plain.Count(origins.SeenInTuning, "reported cell"), p.System))
		}
		if p.TunedByOtherCode(column) {
			warning := fmt.Sprintf("Warning: %s was tuned with code that has changed since.", label)
			if r.Redo != nil {
				warning += " To tune it again, run `" + r.Redo(label) + "` and then the sweep."
			}
			warnings = append(warnings, warning)
		}
	}
	return append(warnings, p.untunedWarning()...)
}

// searchWarnings gives each warning once, with the points that it concerns.
func (p gridReport) searchWarnings(column int) []string {
	var warnings []string
	points := map[string][]string{}
	for _, c := range p.choices(column) {
		for _, warning := range c.warnings(p.Columns[column].Label) {
			if !slices.Contains(warnings, warning) {
				warnings = append(warnings, warning)
			}
			if c.point != summary.Average {
				points[warning] = append(points[warning], "("+PointName(p.Axes, c.point)+")")
			}
		}
	}
	for i, warning := range warnings {
		if points[warning] != nil {
			warnings[i] += " Points: " + abridged(points[warning]) + "."
		}
	}
	return warnings
}

func (c choice) warnings(label string) (warnings []string) {
	if c.Winner < 0 {
		return []string{label + " is pending, because its tuning has not ended."}
	}
	if score := c.Scores[c.Winner]; score.Failed > 0 {
		cause := strings.TrimSuffix(append(lines(score.Error), "")[0], ".")
		if !c.found() {
			return []string{fmt.Sprintf("Warning: every candidate of %s failed, so it is not tuned and runs with the first candidate. The cause: %s.", label, cause)}
		}
		warnings = append(warnings, fmt.Sprintf("Warning: every candidate of %s failed on some tuning trial, so the one with the fewest failures won. The cause: %s.", label, cause))
	}
	for _, edge := range tuning.Edges(c.tuning, c.Search) {
		side := "lower"
		if edge.Upper {
			side = "upper"
		}
		warnings = append(warnings, fmt.Sprintf("Warning: the chosen %s of %s lies on the %s edge of its range, %s. A wider range may do better.",
			edge.Range.Name, label, side, tuning.Describe(edge.Range)))
	}
	return warnings
}

// untunedWarning names the methods that stand beside a tuned one, and could be tuned too.
func (p gridReport) untunedWarning() []string {
	var labels []string
	tuned := p.tunedColumns()
	for _, column := range p.Columns {
		hasParams := len(column.Params) > 0 || column.External || p.ExternalSystem
		if column.Tuning == nil && hasParams && slices.ContainsFunc(tuned, func(c int) bool { return p.Columns[c].Task == column.Task }) {
			labels = append(labels, column.Label)
		}
	}
	if labels == nil {
		return nil
	}
	return []string{"Warning: the comparison favours the tuned methods, because these are not tuned: " + abridged(labels) + "."}
}
