package report

import (
	"encoding/csv"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/dsweep/dsweep/internal/base/plain"
	"github.com/dsweep/dsweep/internal/report/summary"
	"github.com/dsweep/dsweep/task"
)

var (
	csvLeading   = []string{"table", "system", "row"}
	csvTrailing  = []string{"label", "method", "metric", "mean", "sd", "n", "failed", "pending", "ci_low", "ci_high", "p_holm", "bold"}
	csvPublished = []string{"published_mean", "published_sd"}
)

// WriteCSV writes a line for each table, metric, point and column.
func (r *Report) WriteCSV(w io.Writer) error {
	grids := r.gridReports()
	var axes []string
	for _, p := range grids {
		for _, axis := range p.Axes {
			if !slices.Contains(axes, axis.Name) {
				axes = append(axes, axis.Name)
			}
		}
	}
	out := csv.NewWriter(w)
	// A failed write is remembered, and Error reports it.
	write := func(fields ...[]string) { _ = out.Write(slices.Concat(fields...)) }
	write(r.csvHeader(axes))
	for _, p := range grids {
		published := p.published()
		for _, s := range r.flatSeries(p) {
			for row := range p.Rows(s.metric, s.columns, true) {
				place := p.csvPlace(axes, row.Point)
				for _, e := range row.Estimates {
					var quoted []string
					if r.Compare {
						quoted = csvQuoted(published[estimateKey{s.metric, row.Point, e.Column}])
					}
					write(place, csvEstimate(p.Columns[e.Column], s.metric, e), quoted)
				}
			}
		}
	}
	out.Flush()
	return out.Error()
}

func (r *Report) csvHeader(axes []string) []string {
	header := slices.Clone(csvLeading)
	for _, name := range axes {
		if slices.Contains(slices.Concat(csvLeading, csvTrailing, csvPublished), name) {
			name = "point_" + name
		}
		header = append(header, plain.Cell(name))
	}
	header = append(header, csvTrailing...)
	if r.Compare {
		header = append(header, csvPublished...)
	}
	return header
}

func (p gridReport) csvPlace(axes []string, point int) []string {
	values := make([]string, len(axes))
	if point != summary.Average {
		for a, i := range coordinates(p.Axes, point) {
			value := shown(p.Axes[a], i)
			if text, ok := value.(string); ok {
				value = plain.Cell(text)
			}
			values[slices.Index(axes, p.Axes[a].Name)] = valueText(value)
		}
	}
	return append([]string{plain.Cell(p.Name), plain.Cell(p.System), rowKind(point)}, values...)
}

func rowKind(point int) string {
	if point == summary.Average {
		return "average"
	}
	return "point"
}

func csvEstimate(column task.Column, metric string, e summary.Estimate) []string {
	return []string{
		plain.Cell(column.Label), plain.Cell(column.Method), plain.Cell(metric),
		csvNumber(e.Mean), csvNumber(e.SD), strconv.Itoa(e.N), strconv.Itoa(e.Failed), strconv.Itoa(e.Pending),
		csvNumber(e.Low), csvNumber(e.High), csvNumber(e.P), strconv.FormatBool(e.Bold),
	}
}

func csvQuoted(value task.Published) []string {
	fields := make([]string, len(csvPublished))
	if value.Metric != "" {
		fields[0] = csvNumber(value.Mean)
	}
	if value.SD != 0 {
		fields[1] = csvNumber(value.SD)
	}
	return fields
}

func csvNumber(x float64) string {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return ""
	}
	return strconv.FormatFloat(x, 'g', -1, 64)
}
