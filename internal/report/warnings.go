package report

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/dsweep/dsweep/internal/base/plain"
	"github.com/dsweep/dsweep/internal/cell/kind"
	"github.com/dsweep/dsweep/internal/report/summary"
	"github.com/dsweep/dsweep/task"
)

// warnings lists all that a reader must know before trusting a grid's numbers.
// Every format holds every one.
func (r *Report) warnings(p gridReport) []string {
	var warnings []string
	if p.Counts.Pending > 0 {
		warnings = append(warnings, fmt.Sprintf("Partial sweep: %d of %d cells done, %d failed, %d pending.",
			p.Counts.Done, p.Counts.Total(), p.Counts.Failed, p.Counts.Pending))
	}
	if p.Counts.Failed > 0 {
		warnings = append(warnings, fmt.Sprintf("%d of %d cells failed. They are counted, and are in no %s.",
			p.Counts.Failed, p.Counts.Total(), statistic(p.Medians)))
	}
	for c := range p.Columns {
		warnings = append(warnings, r.originWarnings(p, c)...)
	}
	if count, first := p.MixedTrials(); count > 0 {
		warnings = append(warnings, fmt.Sprintf("Warning: the methods did not all see the same data in %s, whose cells mix data hashes. "+
			"The first is trial %d of %s.", plain.Count(count, "trial"), first.Trial, p.place(first.Point)))
	}
	for _, k := range kind.All() {
		if columns := p.ColumnsOf(k.Name); len(columns) > 0 && k.Layout.Warnings != nil {
			warnings = append(warnings, k.Layout.Warnings(func(metric string) []kind.ColumnMean { return p.columnMeans(metric, columns) })...)
		}
	}
	return slices.Concat(warnings, r.tuningWarnings(p), p.repeatWarning(), p.missingMetrics())
}

// originWarnings says when a column's results are not all from today's code on one platform.
func (r *Report) originWarnings(p gridReport, column int) []string {
	var warnings []string
	o, label := p.Origins(column), p.Columns[column].Label
	redo := ""
	if r.Redo != nil {
		redo = r.Redo(label)
	}
	if o.Stale > 0 {
		code := "the method's code"
		if o.StaleSystem > 0 {
			code = "the code of the method or of the system " + p.System
		}
		counts := p.Count(column, 0, p.Points())
		warning := fmt.Sprintf("Warning: %s has %s, of %d: %s has changed since.",
			label, plain.Count(o.Stale, "stale result"), counts.Done+counts.Failed, code)
		if redo != "" {
			warning += " To redo the column, run `" + redo + "` and then the sweep."
		}
		warnings = append(warnings, warning)
	}
	if mixed(o.Scripts) {
		warnings = append(warnings, fmt.Sprintf("Warning: %s mixes results from %d script hashes (%s). "+
			"Give the method a new version in the spec to run all its cells with one script.", label, len(o.Scripts), shares(o.Scripts, shortHash)))
	}
	if len(o.Systems) > 1 {
		warnings = append(warnings, fmt.Sprintf("Warning: %s mixes data from %d script hashes of the system %s (%s).",
			label, len(o.Systems), p.System, shares(o.Systems, shortHash)))
	}
	if len(o.Platforms) > 1 {
		warnings = append(warnings, fmt.Sprintf("Warning: %s mixes results from %d platforms (%s), whose rounding and speed may differ.",
			label, len(o.Platforms), shares(o.Platforms, plain.Line)))
	}
	return warnings
}

// mixed reports whether script hashes tell of more than one version of the code.
// The first release hashed no modules, so its hash may match a longer one.
func mixed(scripts map[string]int) bool {
	hashes := slices.Sorted(maps.Keys(scripts))
	return len(hashes) > 2 || len(hashes) == 2 && !(&task.Provenance{ScriptHash: hashes[0]}).Matches(hashes[1])
}

func shortHash(hash string) string {
	if scripts, modules, ok := strings.Cut(hash, "+"); ok {
		return fmt.Sprintf("%.12s+%.6s", scripts, modules)
	}
	return fmt.Sprintf("%.12s", hash)
}

// shares lists counts of cells, by name.
func shares(counts map[string]int, name func(key string) string) string {
	var list []string
	for _, key := range slices.Sorted(maps.Keys(counts)) {
		list = append(list, name(key)+": "+plain.Count(counts[key], "cell"))
	}
	return abridged(list)
}

func abridged(list []string) string {
	const listed = 8
	if len(list) > listed {
		return fmt.Sprintf("%s and %d more", strings.Join(list[:listed], ", "), len(list)-listed)
	}
	return strings.Join(list, ", ")
}

// repeatWarning names the methods whose trials count as one observation.
func (p gridReport) repeatWarning() []string {
	var labels []string
	for c, column := range p.Columns {
		if points := p.RepeatedPoints(c); points == p.Points() {
			labels = append(labels, column.Label)
		} else if points > 0 {
			labels = append(labels, fmt.Sprintf("%s (at %s)", column.Label, plain.Count(points, "point")))
		}
	}
	if labels == nil {
		return nil
	}
	return []string{"Trials that have the same data and the same scores count as one observation: " + abridged(labels) + "."}
}

func (p gridReport) missingMetrics() []string {
	if len(p.Metrics) == 0 || p.Counts.Pending > 0 || p.Counts.Done == 0 {
		return nil
	}
	reported := []string{summary.Seconds}
	for _, k := range kind.All() {
		columns := p.ColumnsOf(k.Name)
		reported = slices.Concat(reported, p.Reported(columns), p.SelfReported(columns...))
	}
	var warnings []string
	for _, metric := range p.Metrics {
		if !slices.Contains(reported, metric) {
			warnings = append(warnings, fmt.Sprintf("Warning: the spec asks for the metric %s, which no result has.", metric))
		}
	}
	return warnings
}

// columnMeans returns a metric's mean over the grid, for the columns that have one.
func (p gridReport) columnMeans(metric string, columns []int) []kind.ColumnMean {
	var means []kind.ColumnMean
	for _, e := range p.Overall(metric, columns) {
		if e.N > 0 {
			means = append(means, kind.ColumnMean{Label: p.Columns[e.Column].Label, Mean: e.Mean})
		}
	}
	return means
}
