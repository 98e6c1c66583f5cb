package report

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/dsweep/dsweep/internal/base/plain"
	"github.com/dsweep/dsweep/internal/cell/kind"
	"github.com/dsweep/dsweep/internal/report/summary"
	"github.com/dsweep/dsweep/task"
)

// block is the subject of one table: the columns of one task, and one metric or
// one family of metrics at several horizons.
type block struct {
	kind    *kind.Kind
	columns []int
	family  task.Metric
	// metrics holds full names, such as mse_h10.
	metrics []string
}

func (b block) title() string {
	return cmp.Or(b.family.Title, b.family.Name)
}

// titleOf gives the title and the name of one of the block's metrics.
func (b block) titleOf(metric string) string {
	if b.family.Title == "" {
		return metric
	}
	return b.family.Title + " (" + metric + ")"
}

// heading starts the caption of the block's table.
func (b block) heading() string {
	if len(b.metrics) == 1 {
		return b.titleOf(b.metrics[0])
	}
	return b.title()
}

// derived reports whether the block holds the roots of errors that the report
// shows anyway. Its ratios and figures would show nothing new.
func (r *Report) derived(b block) bool {
	return b.family.Companion && b.family.RootOf != "" && len(r.Metrics) == 0
}

// subject is unique among a grid's blocks, and names their files.
func (b block) subject() string {
	if b.family.Name == summary.Seconds {
		return string(b.kind.Name) + " " + b.family.Name
	}
	return b.family.Name
}

func (r *Report) blocks(grid *summary.Grid) []block {
	var blocks []block
	for _, k := range kind.All() {
		columns := grid.ColumnsOf(k.Name)
		if len(columns) == 0 {
			continue
		}
		first := len(blocks)
		for _, metric := range r.chooseMetrics(grid, k, grid.Reported(columns)) {
			family, _ := grid.Metric(metric)
			i := slices.IndexFunc(blocks[first:], func(b block) bool { return b.family.Name == family.Name })
			if i < 0 {
				blocks = append(blocks, block{kind: k, columns: columns, family: family, metrics: []string{metric}})
			} else if b := &blocks[first+i]; !slices.Contains(b.metrics, metric) {
				b.metrics = append(b.metrics, metric)
			}
		}
	}
	return blocks
}

// chooseMetrics lists the metrics to show for one task of a grid.
func (r *Report) chooseMetrics(grid *summary.Grid, k *kind.Kind, reported []string) []string {
	available := func(names []string) []string {
		return slices.DeleteFunc(slices.Clone(names), func(metric string) bool {
			if metric == summary.Seconds {
				return false
			}
			if summary.IsSelfReported(metric) { // These have a table of their own.
				return true
			}
			if len(reported) == 0 { // Before any result, guess by whether it has a horizon.
				_, horizon := grid.Metric(metric)
				return (horizon > 0) != k.Metrics[0].PerHorizon
			}
			return !slices.Contains(reported, metric)
		})
	}
	usual := available(grid.Metrics)
	if len(usual) == 0 {
		usual = defaultMetrics(grid, k, reported)
	}
	var chosen []string
	for _, name := range r.Metrics {
		if _, horizon := grid.Metric(name); horizon == 0 {
			chosen = append(chosen, available(atHorizonsOf(grid, name, usual))...)
		}
		chosen = append(chosen, available([]string{name})...)
	}
	if len(r.Metrics) > 0 {
		return chosen
	}
	for _, family := range grid.Declared {
		// A root is sure to come. Any other companion waits for a result that has it.
		if family.Companion && (family.RootOf != "" || len(reported) > 0) {
			chosen = append(chosen, available(atHorizonsOf(grid, family.Name, usual))...)
		}
	}
	return slices.Concat(usual, chosen)
}

// defaultMetrics is the choice for a spec that names no metrics.
func defaultMetrics(grid *summary.Grid, k *kind.Kind, reported []string) []string {
	if len(reported) == 0 {
		return []string{k.Metrics[0].At(1)}
	}
	var defaults []string
	for _, declared := range grid.Declared {
		for _, name := range reported {
			if family, _ := grid.Metric(name); declared.Default && family == declared {
				defaults = append(defaults, name)
			}
		}
	}
	if len(defaults) == 0 { // as for data without a reference spectrum
		return reported
	}
	return defaults
}

// atHorizonsOf names a family's metrics at the horizons of other metrics.
func atHorizonsOf(grid *summary.Grid, family string, metrics []string) []string {
	var names []string
	for _, metric := range metrics {
		if _, horizon := grid.Metric(metric); horizon > 0 {
			names = append(names, task.Metric{Name: family, PerHorizon: true}.At(horizon))
		}
	}
	return names
}

// series is one metric of the columns of one task.
type series struct {
	metric  string
	columns []int
}

// flatSeries lists what CSV and JSON hold: the tables' metrics and, unless
// metrics were asked for, all the others.
func (r *Report) flatSeries(p gridReport) []series {
	var list []series
	for _, k := range kind.All() {
		columns := p.ColumnsOf(k.Name)
		reported := p.Reported(columns)
		var metrics []string
		for _, b := range p.blocks {
			if b.kind == k {
				floors := slices.DeleteFunc(p.floorMetrics(b), func(name string) bool { return !slices.Contains(reported, name) })
				metrics = slices.Concat(metrics, b.metrics, floors)
			}
		}
		if len(r.Metrics) == 0 {
			metrics = append(metrics, reported...)
		}
		for i, metric := range metrics {
			if slices.Index(metrics, metric) == i {
				list = append(list, series{metric, columns})
			}
		}
	}
	return append(list, p.own...)
}

// Check refuses a metric that was asked for and that no result has.
func (r *Report) Check() error {
	known := []string{summary.Seconds}
	for _, grid := range r.Summary.Grids {
		for _, k := range kind.All() {
			known = append(known, grid.SelfReported(grid.ColumnsOf(k.Name)...)...)
			for _, metric := range grid.Reported(grid.ColumnsOf(k.Name)) {
				family, _ := grid.Metric(metric)
				known = append(known, family.Name, metric)
			}
		}
	}
	slices.Sort(known)
	known = slices.Compact(known)
	for _, name := range r.Metrics {
		if slices.Contains(known, name) {
			continue
		}
		if len(known) == 1 {
			return fmt.Errorf("no cell is done, so none has the metric %q", name)
		}
		return plain.Unknown("metric", name, known)
	}
	return nil
}
