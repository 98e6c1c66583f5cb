package cli

import (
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
	for record, err := range client.Records(ctx, spec) {
		if err != nil {
			return err
		}
		report.Add(record)
		counts[record.Status]++
		total++
		if record.Provenance != nil && record.Provenance.Started.After(began) {
			fresh++
		}
	}
	fmt.Fprintf(c.stderr, "%s: %d/%d done; ran %s in %s\n",
		plain.Line(spec.Sweep.Name), counts[task.Done], total, plain.Count(fresh, "cell"), progress.Duration(time.Since(began).Seconds()))
	if err := report.Write(c.stdout, results.Text); err != nil {
		return err
	}
	if failed := counts[task.Failed]; failed > 0 {
		return fmt.Errorf("%d of %s failed; `dsweep logs ID` has the output of each, and `dsweep retry` clears them", failed, plain.Count(total, "cell"))
	}
	if pending := counts[task.Pending]; pending > 0 {
		return fmt.Errorf("a retry has made %s pending again", plain.Count(pending, "cell"))
	}
	return nil
}
