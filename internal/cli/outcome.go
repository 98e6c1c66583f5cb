package cli

import (
	"cmp"
	"context"
	"fmt"
	"log"
	"log/slog"
	"time"

	"github.com/dsweep/dsweep/internal/base/plain"
	"github.com/dsweep/dsweep/internal/cli/progress"
	"github.com/dsweep/dsweep/results"
	"github.com/dsweep/dsweep/sweep"
	"github.com/dsweep/dsweep/task"
)

// observe shows a sweep on a meter.
func observe(meter *progress.Meter) sweep.Observer {
	return sweep.Observer{Progress: meter.Update, Failure: meter.Failure, Logger: slog.New(lineHandler{log.New(meter, "", 0)})}
}

// printOutcome prints the tables of a sweep that has ended, and fails unless all its
// cells are done.
func printOutcome(ctx context.Context, c console, client *sweep.Client, spec *sweep.Spec, began time.Time, redo func(string) string) error {
	report := results.New(spec.Sweep, results.Options{Systems: spec.Systems(), ScriptHashes: spec.ScriptHashes(), Redo: redo})
	counts, total, fresh := map[task.Status]int{}, 0, 0
	tuned := spec.Sweep
	for record, err := range client.Records(ctx, spec) {
		if err != nil {
			return err
		}
		report.Add(record)
		tuned = cmp.Or(record.Tuned, tuned)
		counts[record.Status]++
		total++
		if record.Provenance != nil && record.Provenance.Started.After(began) {
			fresh++
		}
	}
	tuningCells := 0
	for record, err := range client.TuningRecords(ctx, spec) {
		if err != nil {
			return err
		}
		if tuningCells++; record.Provenance != nil && record.Provenance.Started.After(began) {
			fresh++
		}
	}
	after := ""
	if tuningCells > 0 {
		after = ", after " + plain.Count(tuningCells, "tuning cell")
	}
	fmt.Fprintf(c.stderr, "%s: %d/%d done%s; ran %s in %s\n",
		plain.Line(spec.Sweep.Name), counts[task.Done], total, after, plain.Count(fresh, "cell"), progress.Duration(time.Since(began).Seconds()))
	if err := report.Write(c.stdout, results.Text); err != nil {
		return err
	}
	if failed := counts[task.Failed]; failed > 0 {
		return fmt.Errorf("%d of %s failed; `dsweep logs ID` has the output of each, and `dsweep retry` clears them", failed, plain.Count(total, "cell"))
	}
	if err := checkTuned(tuned); err != nil {
		return err
	}
	if pending := counts[task.Pending]; pending > 0 {
		return fmt.Errorf("a retry has made %s pending again", plain.Count(pending, "cell"))
	}
	return nil
}

// checkTuned fails unless tuning has found a setting for every column that asks for one.
func checkTuned(sweep *task.Sweep) error {
	for _, grid := range sweep.Grids {
		for _, column := range grid.Columns {
			for i := 0; column.Tuning != nil && i < len(column.Tuning.Searches); i++ {
				if search := column.Tuning.Searches[i]; search.Winner < 0 {
					return fmt.Errorf("the tuning of %s has not ended: its results were cleared meanwhile, or the coordinator is too old to tune", column.Label)
				} else if search.Scores[search.Winner].Done == 0 {
					return fmt.Errorf("every candidate of %s failed; `dsweep export --tuning` has the causes, and `dsweep retry` clears them", column.Label)
				}
			}
		}
	}
	return nil
}
