package results_test

import (
	"math"
	"strings"
	"testing"

	"github.com/dsweep/dsweep/internal/base/tuning"
	"github.com/dsweep/dsweep/results"
	"github.com/dsweep/dsweep/task"
)

// tunedSweep sets a method with the candidates rank = 2, 4, 6 beside one that is not tuned.
func tunedSweep(perPoint bool) *task.Sweep {
	t := &task.Tuning{
		Budget: 7, Trials: 2, Whole: true, PerPoint: perPoint, Metric: task.Objective{Name: "eig_error", Direction: task.LowerIsBetter},
		Space: []task.Range{{Name: "rank", Values: []any{2.0, 4.0, 6.0}}},
	}
	for _, rank := range t.Space[0].Values {
		values := task.Params{"rank": rank}
		t.Candidates = append(t.Candidates, task.Candidate{Values: values, Column: task.Column{Task: task.KindSpectrum, Method: "a", Params: values}})
	}
	return sweepOf(task.Grid{Name: "g", System: "ring", Trials: 3, Axes: []task.Axis{axis("modes", 4.0, 8.0)}, Columns: []task.Column{
		{Label: "Tuned", Task: task.KindSpectrum, Method: "a", Tuning: t},
		{Label: "Plain", Task: task.KindSpectrum, Method: "b", Params: task.Params{"rank": 1.0}},
		{Label: "Bare", Task: task.KindSpectrum, Method: "c"},
	}})
}

func rankError(cell task.Cell) task.Result {
	value := math.Abs(cell.Params.Float("rank")-cell.Point.Float("modes")) + 1 + float64(cell.Trial%10)/8
	return task.Result{Status: task.Done, Metrics: map[string]float64{"eig_error": value}, Provenance: &task.Provenance{ScriptHash: "old", DataHash: cell.ID().String()}}
}

// tunedRecords returns what a client would read.
func tunedRecords(t *testing.T, sweep *task.Sweep, run func(task.Cell) task.Result) (records []task.Record) {
	resolved, err := tuning.Resolve(sweep, func(grid *task.Grid) (map[task.ID]task.Result, error) {
		found := map[task.ID]task.Result{}
		for entry := range grid.Entries() {
			found[entry.ID] = run(entry.Cell)
		}
		return found, nil
	})
	if err != nil {
		t.Fatal(err)
	}
	for _, grid := range resolved.Grids {
		for entry := range grid.Entries() {
			records = append(records, task.Record{ID: entry.ID, Cell: entry.Cell, Result: rankError(entry.Cell), Tuned: resolved})
			if !entry.Undecided {
				records[len(records)-1].Result = run(entry.Cell)
			}
		}
	}
	return records
}

func tunedText(t *testing.T, sweep *task.Sweep, records []task.Record, options results.Options, format results.Format) string {
	report := results.New(sweep, options)
	for _, record := range records {
		report.Add(record)
	}
	var out strings.Builder
	if err := report.Write(&out, format); err != nil {
		t.Fatal(err)
	}
	return strings.Join(strings.Fields(out.String()), " ")
}

func expectPhrases(t *testing.T, text string, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(text, phrase) {
			t.Errorf("no %q in: %.3000s", phrase, text)
		}
	}
}

func TestEveryFormatTellsOfTuning(t *testing.T) {
	sweep := tunedSweep(true)
	records := tunedRecords(t, sweep, rankError)
	for format, settings := range map[results.Format][]string{
		results.Text:     {"Tuned 4 rank=4 1.06 3 6", "Tuned 8 rank=6 3.06 3 6", "4 *1.12 ± 0.12", "8 *3.12 ± 0.12"},
		results.Markdown: {"rank=4", "rank=6"},
		results.LaTeX:    {"rank=4", "rank=6"},
		results.HTML:     {"rank=4", "rank=6", "against each parameter"},
		results.CSV:      {",rank=4,7,2,eig_error,", ",rank=6,7,2,eig_error,"},
		results.JSON:     {`"chosen":{"rank":4},"edges":[]`, `"chosen":{"rank":6},"edges":["rank"]`},
	} {
		expectPhrases(t, tunedText(t, sweep, records, results.Options{}, format), append(settings,
			"a budget of 7 candidates and 2 trials", "on tuning trials only", "lies on the upper edge", "these are not tuned: Plain.")...)
	}
}

func TestWhatCouldMisleadAboutTuningIsSaid(t *testing.T) {
	sweep := tunedSweep(false)
	inTuning := func(result task.Result) func(task.Cell) task.Result {
		return func(cell task.Cell) task.Result {
			if cell.IsTuning() {
				return result
			}
			return rankError(cell)
		}
	}
	text := func(run func(task.Cell) task.Result, options results.Options) string {
		return tunedText(t, sweep, tunedRecords(t, sweep, run), options, results.Text)
	}
	expectPhrases(t, text(inTuning(task.Result{}), results.Options{}), "Tuned is pending", "pending (round 1 of 1)", "6 pending", "4 – *")
	expectPhrases(t, text(inTuning(task.Result{Status: task.Failed, Error: "singular"}), results.Options{}),
		"every candidate of Tuned failed, so it is not tuned", "singular", "(not tuned: all failed)")
	expectPhrases(t, text(inTuning(task.Result{Status: task.Done}), results.Options{}), "its result has no eig_error")
	expectPhrases(t, text(rankError, results.Options{ScriptHashes: map[string]string{"a": "new"}}), "Tuned was tuned with code that has changed")
	expectPhrases(t, text(func(cell task.Cell) task.Result {
		result := rankError(cell)
		result.Provenance.DataHash = "one"
		return result
	}, results.Options{}), "tuned on the very data of 6 reported cells")

	records := tunedRecords(t, sweep, rankError)
	for i := range records {
		records[i].Tuned = nil
	}
	expectPhrases(t, tunedText(t, sweep, records, results.Options{}, results.Text), "was not told what was chosen", "6 pending")
}
