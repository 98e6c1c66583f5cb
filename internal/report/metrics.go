package report

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/dsweep/dsweep/internal/base/plain"
	"github.com/dsweep/dsweep/internal/report/summary"
	"github.com/dsweep/dsweep/task"
)

var kinds = []task.Kind{task.KindSpectrum, task.KindForecast}

// block is the subject of one table: the columns of one task, and one metric or
// one family of metrics at several horizons.
type block struct {
	kind    task.Kind
	columns []int
	family  string
	metrics []string
}

var familyTitles = map[string]string{
	"eig_error":         "Eigenvalue error",
	"eig_error_sum":     "Summed eigenvalue error",
	"eig_error_matched": "One-to-one eigenvalue error",
	"eig_count":         "Number of eigenvalues",
	"spectral_radius":   "Spectral radius",
	"mse":               "MSE",
	"rmse":              "RMSE",
	"clean_mse":         "MSE against the clean frame",
	"clean_rmse":        "RMSE against the clean frame",
	summary.Seconds:     "Compute time",
}

func familyTitle(family string) string {
	return cmp.Or(familyTitles[family], family)
}

func metricTitle(metric string) string {
	if family, _ := summary.Horizon(metric); familyTitles[family] != "" {
		return familyTitles[family] + " (" + metric + ")"
	}
	return metric
}

// subject tells the block from the grid's others.
func (b block) subject() string {
	if b.family == summary.Seconds {
		return string(b.kind) + " " + b.family
	}
	return b.family
}

func (r *Report) blocks(grid *summary.Grid) []block {
	var blocks []block
	for _, kind := range kinds {
		columns := grid.ColumnsOf(kind)
		if len(columns) == 0 {
			continue
		}
		first := len(blocks)
		for _, metric := range r.choose(grid, kind, grid.Reported(columns)) {
			family, _ := summary.Horizon(metric)
			i := slices.IndexFunc(blocks[first:], func(b block) bool { return b.family == family })
			if i < 0 {
				blocks = append(blocks, block{kind: kind, columns: columns, family: family, metrics: []string{metric}})
			} else if b := &blocks[first+i]; !slices.Contains(b.metrics, metric) {
				b.metrics = append(b.metrics, metric)
			}
		}
	}
	return blocks
}

// choose lists the metrics to show for one task of a grid.
func (r *Report) choose(grid *summary.Grid, kind task.Kind, reported []string) []string {
	available := func(names []string) []string {
		return slices.DeleteFunc(slices.Clone(names), func(metric string) bool {
			if metric == summary.Seconds {
				return false
			}
			if len(reported) == 0 { // before any result, only the name can tell
				_, horizon := summary.Horizon(metric)
				return (horizon > 0) != (kind == task.KindForecast)
			}
			return !slices.Contains(reported, metric)
		})
	}
	usual := available(grid.Metrics)
	if len(usual) == 0 {
		usual = defaultMetrics(kind, reported)
	}
	if len(r.Metrics) == 0 {
		return slices.Concat(usual, available(inFamily("rmse", usual)), inBoth(inFamily("clean_mse", usual), reported))
	}
	var chosen []string
	for _, name := range r.Metrics {
		if _, horizon := summary.Horizon(name); horizon == 0 && kind == task.KindForecast {
			chosen = append(chosen, available(inFamily(name, usual))...)
		}
		chosen = append(chosen, available([]string{name})...)
	}
	return chosen
}

func defaultMetrics(kind task.Kind, reported []string) []string {
	family, first := "eig_error", "eig_error"
	if kind == task.KindForecast {
		family, first = "mse", "mse_h1"
	}
	if len(reported) == 0 {
		return []string{first}
	}
	usual := slices.DeleteFunc(slices.Clone(reported), func(metric string) bool {
		own, _ := summary.Horizon(metric)
		return own != family
	})
	if len(usual) == 0 { // data without a reference spectrum
		return reported
	}
	return usual
}

// inFamily names a family's metrics at the horizons of other metrics.
func inFamily(family string, metrics []string) []string {
	var names []string
	for _, metric := range metrics {
		if _, horizon := summary.Horizon(metric); horizon > 0 {
			names = append(names, summary.AtHorizon(family, horizon))
		}
	}
	return names
}

func inBoth(a, b []string) []string {
	return slices.DeleteFunc(a, func(name string) bool { return !slices.Contains(b, name) })
}

// series is one metric of the columns of one task.
type series struct {
	metric  string
	columns []int
}

// tidySeries lists what CSV and JSON hold: the tables' metrics and, unless
// metrics were asked for, all the others.
func (r *Report) tidySeries(p part) []series {
	var list []series
	for _, kind := range kinds {
		columns := p.ColumnsOf(kind)
		var metrics []string
		for _, b := range p.blocks {
			if b.kind == kind {
				metrics = append(metrics, b.metrics...)
			}
		}
		if len(r.Metrics) == 0 {
			metrics = append(metrics, p.Reported(columns)...)
		}
		for i, metric := range metrics {
			if slices.Index(metrics, metric) == i {
				list = append(list, series{metric, columns})
			}
		}
	}
	return list
}

// Check refuses a metric that was asked for and that no result has.
func (r *Report) Check() error {
	known := []string{summary.Seconds}
	for _, grid := range r.Summary.Grids {
		for _, kind := range kinds {
			for _, metric := range grid.Reported(grid.ColumnsOf(kind)) {
				family, _ := summary.Horizon(metric)
				known = append(known, family, metric)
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
