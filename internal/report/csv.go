package report

import (
	"encoding/csv"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/dsweep/dsweep/internal/base/plain"
	"github.com/dsweep/dsweep/internal/report/summary"
	"github.com/dsweep/dsweep/task"
)

var (
	csvLeading   = []string{"table", "system", "row"}
	csvTrailing  = []string{"label", "method", "metric", "mean", "sd", "n", "failed", "pending", "ci_low", "ci_high", "p_holm", "bold"}
	csvPublished = []string{"published_mean", "published_sd"}
	// These come last, so that the fields of earlier releases keep their places.
	csvAdded = []string{
		"median", "q1", "q3", "repeats", "gaps", "self_reported", "verdict", "against", "pairs",
		"ratio", "ratio_low", "ratio_high", "difference", "difference_low", "difference_high", "p_paired", "p_adjusted", "more_trials",
		"warnings",
	}
	csvRanking = []string{"table_ratio", "overall_ratio", "overall_low", "overall_high", "overall_tables", "overall_wins", "overall_seconds", "overall_to_leader"}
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
	rankings, tuned := r.rankings(grids), r.tuned()
	write(r.csvHeader(axes, rankings != nil))
	for _, p := range grids {
		published := p.published()
		for _, s := range r.flatSeries(p) {
			for row := range p.Rows(s.metric, s.columns, true) {
				place := p.csvPlace(axes, row.Point)
				for _, e := range row.Estimates {
					var quoted, standing, setting []string
					warnings := p.warnings
					if r.Compare {
						value, ok := published[estimateKey{s.metric, row.Point, e.Column}]
						if quoted = csvQuoted(value); ok {
							warnings = slices.Concat(warnings, p.Caveats)
						}
					}
					if rankings != nil {
						var notes []string
						standing, notes = p.csvStanding(rankings, s.metric, e.Column)
						warnings = slices.Concat(warnings, notes)
					}
					if tuned {
						setting = p.csvTuning(e.Column, row.Point)
					}
					write(place, csvEstimate(p.Columns[e.Column], s.metric, e), quoted,
						csvDetails(p.details(s.metric, row, e)), []string{plain.Cell(strings.Join(warnings, " "))}, standing, setting)
				}
			}
		}
	}
	out.Flush()
	return out.Error()
}

func (r *Report) csvHeader(axes []string, ranked bool) []string {
	header := slices.Clone(csvLeading)
	for _, name := range axes {
		if slices.Contains(slices.Concat(csvLeading, csvTrailing, csvPublished, csvAdded, csvRanking), name) || r.tuned() && slices.Contains(csvTuning, name) {
			name = "point_" + name
		}
		header = append(header, plain.Cell(name))
	}
	header = append(header, csvTrailing...)
	if r.Compare {
		header = append(header, csvPublished...)
	}
	header = append(header, csvAdded...)
	if ranked {
		header = append(header, csvRanking...)
	}
	if r.tuned() {
		header = append(header, csvTuning...)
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

func csvDetails(d details) []string {
	fields := []string{
		d.Median.String(), d.Q1.String(), d.Q3.String(), strconv.Itoa(d.Repeats), strconv.FormatBool(d.Gaps), strconv.FormatBool(d.SelfReported),
		string(d.Verdict), plain.Cell(d.Against),
	}
	for _, n := range []number{
		d.Pairs, d.Ratio, d.RatioLow, d.RatioHigh, d.Difference, d.DifferenceLow, d.DifferenceHigh, d.P, d.Adjusted, d.MoreTrials,
	} {
		fields = append(fields, n.String())
	}
	return fields
}

// csvStanding gives a column's place in the ranking, on the rows of the metric
// that was ranked, and the ranking's warnings.
func (p gridReport) csvStanding(rankings []ranking, metric string, column int) (fields, warnings []string) {
	for _, k := range rankings {
		contest := k.contest(p.Grid)
		if contest < 0 || k.contests[contest].Metric != metric || k.task != p.Columns[column].Task {
			continue
		}
		for _, s := range k.standings {
			if s.Label == p.Columns[column].Label && s.Method == p.Columns[column].Method {
				return []string{
					csvNumber(s.Ratios[contest]), csvNumber(s.Ratio), csvNumber(s.Low), csvNumber(s.High),
					strconv.Itoa(s.Contests), strconv.Itoa(s.Wins), csvNumber(s.Seconds), csvNumber(s.ToLeader),
				}, k.cautions
			}
		}
	}
	return make([]string, len(csvRanking)), nil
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
