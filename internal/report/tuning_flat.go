package report

import (
	"math"
	"slices"
	"strconv"

	"github.com/dsweep/dsweep/internal/base/plain"
	"github.com/dsweep/dsweep/internal/base/tuning"
	"github.com/dsweep/dsweep/internal/report/summary"
	"github.com/dsweep/dsweep/task"
)

// csvTuning ends the header of a sweep with a tuned column.
var csvTuning = []string{"tuned_setting", "tuning_budget", "tuning_trials", "tuning_metric", "tuning_note"}

func (r *Report) tuned() bool {
	return slices.ContainsFunc(r.Summary.Grids, func(g *summary.Grid) bool { return gridReport{Grid: g}.tunedColumns() != nil })
}

func (p gridReport) csvTuning(column, point int) []string {
	t, setting := p.Columns[column].Tuning, ""
	switch {
	case t == nil:
		return make([]string, len(csvTuning))
	case t.PerPoint && point == summary.Average:
		setting = "one for each point"
	case t.Search(point) != nil:
		setting = choice{t.Search(point), t, point}.setting()
	}
	return []string{plain.Cell(setting), strconv.Itoa(t.Budget), strconv.Itoa(t.Trials), plain.Cell(t.Metric.Name), p.budgetSentence(column)}
}

type jsonTuning struct {
	Budget   int          `json:"budget"`
	Trials   int          `json:"trials"`
	Metric   string       `json:"metric"`
	PerPoint bool         `json:"per_point"`
	Whole    bool         `json:"whole"`
	Space    []task.Range `json:"space"`
	Note     string       `json:"note"`
	Searches []jsonSearch `json:"searches"`
}

type jsonSearch struct {
	Point      task.Params     `json:"point"`
	State      string          `json:"state"`
	Chosen     task.Params     `json:"chosen"`
	Edges      []string        `json:"edges"`
	Cells      int             `json:"cells"`
	Seconds    number          `json:"seconds"`
	Candidates []jsonCandidate `json:"candidates"`
}

type jsonCandidate struct {
	Values  task.Params `json:"values"`
	Default bool        `json:"default"`
	Trials  int         `json:"trials"`
	Mean    number      `json:"mean"`
	Failed  int         `json:"failed"`
	Error   string      `json:"error,omitempty"`
}

// jsonParams is nil when a column has no one setting.
func jsonParams(column *task.Column) task.Params {
	if column.Undecided(0) || column.Tuning != nil && column.Tuning.PerPoint {
		return nil
	}
	return column.At(0).Params
}

func (p gridReport) jsonTuning(column int) *jsonTuning {
	t := p.Columns[column].Tuning
	if t == nil {
		return nil
	}
	out := &jsonTuning{
		Budget: t.Budget, Trials: t.Trials, Metric: t.Metric.Name, PerPoint: t.PerPoint, Whole: t.Whole, Space: t.Space,
		Note: p.budgetSentence(column), Searches: []jsonSearch{},
	}
	for _, c := range p.choices(column) {
		search := jsonSearch{Point: p.jsonPlace("", c.point).Point, State: string(task.Pending), Edges: []string{}, Cells: c.Cells, Seconds: number(c.Seconds)}
		if c.Winner >= 0 {
			search.State, search.Chosen = string(task.Failed), t.Candidates[c.Winner].Values
		}
		if c.found() {
			search.State = string(task.Done)
		}
		for _, edge := range tuning.Edges(t, c.Search) {
			search.Edges = append(search.Edges, edge.Range.Name)
		}
		for i, score := range c.Scores {
			candidate := jsonCandidate{
				Values: t.Candidates[i].Values, Default: t.Candidates[i].Default, Trials: score.Trials, Mean: number(score.Mean), Failed: score.Failed, Error: score.Error,
			}
			if score.Done == 0 {
				candidate.Mean = number(math.NaN())
			}
			if !tuning.Fits(t, i, c.point) {
				candidate.Error = t.Candidates[i].Reason
			}
			search.Candidates = append(search.Candidates, candidate)
		}
		out.Searches = append(out.Searches, search)
	}
	return out
}
