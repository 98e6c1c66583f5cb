package report

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/dsweep/dsweep/internal/cell/kind"
	"github.com/dsweep/dsweep/internal/report/figure"
	"github.com/dsweep/dsweep/internal/report/summary"
	"github.com/dsweep/dsweep/internal/report/table"
	"github.com/dsweep/dsweep/task"
)

const rankingTitle = "Across the sweeps"

// ranking orders the methods of one task over the grids that share some.
type ranking struct {
	task      task.Kind
	standings []summary.Standing
	contests  []summary.Contest
	// warnings holds those of the grids, each under its name.
	warnings []string
	// cautions holds what could mislead in the ranking itself.
	cautions []string
}

func (r *Report) rankings(grids []gridReport) []ranking {
	if !r.Rank {
		return nil
	}
	var rankings []ranking
	for _, k := range kind.All() {
		standings, contests := summary.Rank(linked(contestsOf(grids, k)))
		if len(contests) < 2 || standings[0].Contests < 2 {
			continue
		}
		rank := ranking{task: k.Name, standings: standings, contests: contests}
		var leftOut []string
		for _, p := range grids {
			if rank.contest(p.Grid) >= 0 {
				for _, warning := range p.warnings {
					rank.warnings = append(rank.warnings, p.Name+": "+warning)
				}
			} else if len(p.ColumnsOf(k.Name)) > 0 {
				leftOut = append(leftOut, p.Name)
			}
		}
		rank.cautions = rank.incomplete()
		if leftOut != nil {
			rank.cautions = append(rank.cautions, "Left out, for want of shared methods or of errors to compare: "+abridged(leftOut)+".")
		}
		if r.Summary.ShareCells(contests) {
			rank.cautions = append(rank.cautions, "Some sweeps share cells, which thus count more than once and make the intervals too narrow.")
		}
		rankings = append(rankings, rank)
	}
	return rankings
}

// contestsOf picks the first error that each grid's tables show for a task.
func contestsOf(grids []gridReport, k *kind.Kind) []summary.Contest {
	var contests []summary.Contest
	for _, p := range grids {
		i := slices.IndexFunc(p.blocks, func(b block) bool {
			return b.kind == k && b.family.Direction == task.LowerIsBetter && !summary.IsCount(b.family)
		})
		if i >= 0 {
			contests = append(contests, summary.Contest{Grid: p.Grid, Metric: p.blocks[i].metrics[0], Columns: p.blocks[i].columns})
		}
	}
	return contests
}

// linked keeps the contests that share a method with another.
func linked(contests []summary.Contest) []summary.Contest {
	key := func(c summary.Contest, column int) [2]string {
		return [2]string{c.Grid.Columns[column].Label, c.Grid.Columns[column].Method}
	}
	entries := map[[2]string]int{}
	for _, c := range contests {
		for _, column := range c.Columns {
			entries[key(c, column)]++
		}
	}
	return slices.DeleteFunc(contests, func(c summary.Contest) bool {
		return !slices.ContainsFunc(c.Columns, func(column int) bool { return entries[key(c, column)] > 1 })
	})
}

// contest returns a grid's index among the contests, or -1.
func (k ranking) contest(grid *summary.Grid) int {
	return slices.IndexFunc(k.contests, func(c summary.Contest) bool { return c.Grid == grid })
}

// uneven reports whether some method lacks some of the sweeps.
func (k ranking) uneven() bool {
	return k.standings[len(k.standings)-1].Contests < len(k.contests)
}

func (k ranking) failures() bool {
	return slices.ContainsFunc(k.standings, func(s summary.Standing) bool { return s.Failed > 0 })
}

func (k ranking) explain() string {
	var metrics []string
	sweeps := map[string][]string{}
	for _, c := range k.contests {
		if sweeps[c.Metric] == nil {
			metrics = append(metrics, c.Metric)
		}
		sweeps[c.Metric] = append(sweeps[c.Metric], c.Grid.Name)
	}
	if len(metrics) > 1 {
		for i, metric := range metrics {
			metrics[i] += " on " + abridged(sweeps[metric])
		}
	}
	return fmt.Sprintf("The error is %s. Values under %g count as %[2]g. Sweeps weigh alike, and a win is the lowest "+
		"geometric mean in a sweep, however small the lead.", strings.Join(metrics, "; "), summary.Floor)
}

func (k ranking) incomplete() (notes []string) {
	if k.uneven() {
		notes = append(notes, fmt.Sprintf("Not every method has results throughout every sweep, and overall ratios over different sweeps "+
			"cannot be compared. The ratio to the leader, %s, uses only the sweeps that both have.", k.standings[0].Label))
	}
	if k.failures() {
		notes = append(notes, "A ratio uses only the trials that both the method and the best finished, which may flatter one that fails.")
	}
	return notes
}

// name cannot be that of a grid's table, which has a double hyphen.
func (k ranking) name() string {
	return "ranking-" + slug(string(k.task))
}

func (k ranking) caption(what string) string {
	caption := fmt.Sprintf("The %s methods on %d sweeps: %s.", k.task, len(k.contests), what)
	if slices.ContainsFunc(k.contests, func(c summary.Contest) bool { return c.Grid.Counts.Pending > 0 }) {
		caption += " Partial."
	}
	return caption
}

func (k ranking) table() table.Table {
	t := table.Table{
		Name: k.name(), Caption: k.caption("geometric-mean ratio of the error to each sweep's best (95% interval)"),
		Keys: 1, Header: []string{"method", "ratio to the best", "wins", "time per cell"},
		Notes: append([]string{k.explain()}, k.cautions...), Context: k.warnings,
	}
	if k.failures() {
		t.Header = append(t.Header, "failed cells")
	}
	if k.uneven() {
		t.Header = append(t.Header, "ratio to the leader")
	}
	known := func(value float64, cell table.Cell) table.Cell {
		if math.IsNaN(value) {
			return table.Cell{Text: absent}
		}
		return cell
	}
	for i, s := range k.standings {
		row := table.Row{
			{Text: s.Label}, known(s.Ratio, ratioCell(s.Ratio, s.Low, s.High)),
			{Text: strconv.Itoa(s.Wins), Rest: fmt.Sprintf(" of %d", s.Contests)}, known(s.Seconds, duration(s.Seconds)),
		}
		if k.failures() {
			row = append(row, table.Cell{Text: strconv.Itoa(s.Failed)})
		}
		if k.uneven() {
			row = append(row, known(s.ToLeader, table.Cell{Text: ratioText(s.ToLeader) + "×"}))
		}
		if i == 0 || s.Contests != k.standings[i-1].Contests {
			t.Groups = append(t.Groups, nil)
		}
		t.Groups[len(t.Groups)-1] = append(t.Groups[len(t.Groups)-1], row)
	}
	return t
}

func rankingSection(rankings []ranking) table.Section {
	section := table.Section{Title: rankingTitle}
	for _, k := range rankings {
		section.Tables = append(section.Tables, k.table())
		if len(k.warnings) > 0 {
			section.Alerts = []string{"The warnings under the sweeps below apply here too."}
		}
	}
	return section
}

func (k ranking) heatMap() Figure {
	const maxRows, maxColumns = 40, 24
	shown, contests := k.standings[:min(len(k.standings), maxRows)], k.contests[:min(len(k.contests), maxColumns)]
	heat := figure.Heat{Scale: "error over that of the sweep's best"}
	for _, c := range contests {
		heat.Columns = append(heat.Columns, c.Grid.Name)
	}
	heat.Columns = append(heat.Columns, "all")
	for _, s := range shown {
		overall := s.Ratio
		if s.Contests < len(k.contests) {
			overall = math.NaN()
		}
		heat.Rows = append(heat.Rows, s.Label)
		heat.Ratios = append(heat.Ratios, append(slices.Clone(s.Ratios[:len(contests)]), overall))
	}
	caption := k.caption(fmt.Sprintf("geometric-mean ratio of the error to each sweep's best, with errors under %g counted as %[1]g", summary.Floor))
	if k.uneven() {
		caption += " A dash marks a method that is absent or lacks a point."
	}
	if len(shown) < len(k.standings) || len(contests) < len(k.contests) {
		caption += fmt.Sprintf(" The first %d methods and %d sweeps.", len(shown), len(contests))
	}
	return Figure{Figure: figure.HeatMap(heat), Name: k.name(), Caption: caption}
}
