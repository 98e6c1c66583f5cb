package cli

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/dsweep/dsweep/internal/base/plain"
	"github.com/dsweep/dsweep/internal/cli/progress"
	"github.com/dsweep/dsweep/internal/cluster/store"
	"github.com/dsweep/dsweep/sweep"
	"github.com/spf13/cobra"
)

// statusRows bounds the lists of workers and of running cells. JSON has them all.
const statusRows = 20

type statusOptions struct {
	store storeFlags
	json  bool
}

func statusCommand() *cobra.Command {
	var o statusOptions
	cmd := &cobra.Command{
		Use:   "status [SWEEP]",
		Short: "Show sweeps, workers, running cells, and why other cells wait",
		Long:  "Show sweeps, workers, running cells, and why other cells wait.\n" + sweepArgument,
		Args:  cobra.MaximumNArgs(1),
		RunE:  action(o.run),
	}
	o.store.add(cmd)
	cmd.Flags().BoolVar(&o.json, "json", false, "print JSON")
	return cmd
}

func (o *statusOptions) run(ctx context.Context, c console, args []string) error {
	client, err := o.store.open(ctx)
	if err != nil {
		return err
	}
	defer client.Close()
	status, err := client.Status(ctx, strings.Join(args, ""))
	if err != nil {
		return err
	}
	if o.json {
		return printJSON(c.stdout, status)
	}
	return printStatus(c.stdout, status)
}

func printStatus(to io.Writer, status *sweep.Status) error {
	out := bufio.NewWriter(to)
	slots := 0
	for _, worker := range status.Workers {
		slots += worker.Slots
	}
	fmt.Fprintf(out, "Coordinator: %s. %s with %s.\n", plain.Line(cmp.Or(status.Coordinator, "none")), plain.Count(len(status.Workers), "worker"), plain.Count(slots, "slot"))
	for _, warning := range status.Warnings {
		fmt.Fprintln(out, "Warning:", plain.Line(warning))
	}
	printRows(out, "SWEEP\tID\tSTATE\tCELLS\tDONE\tFAILED\tRUNNING\tPENDING\tETA", status.Sweeps, len(status.Sweeps), func(s store.SweepStatus) []any {
		eta := "-"
		if s.ETASeconds > 0 {
			eta = progress.Duration(s.ETASeconds)
		}
		return []any{s.Name, s.ID, s.State, s.Total, s.Done, s.Failed, s.Running, s.Pending, eta}
	})
	var stages, waiting [][]any
	for _, s := range status.Sweeps {
		if s.Stage != "" {
			stages = append(stages, []any{s.Name, s.Stage})
		}
		for _, wait := range s.Waiting {
			waiting = append(waiting, []any{s.Name, wait.Cells, wait.Reason})
		}
	}
	printRows(out, "SWEEP\tSTAGE", stages, len(stages), func(row []any) []any { return row })
	printRows(out, "SWEEP\tWAITING\tWHY", waiting, len(waiting), func(row []any) []any { return row })
	printRows(out, "WORKER\tSLOTS\tBUSY\tGPUS\tBUILD", status.Workers, statusRows, func(w store.WorkerStatus) []any {
		return []any{w.Name, w.Slots, w.Busy, cmp.Or(strings.Join(w.GPUs, ","), "-"), w.Build}
	})
	printRows(out, "CELL\tMETHOD\tWORKER\tFOR", status.Running, statusRows, func(c store.RunningCell) []any {
		return []any{c.ID.String()[:12], c.Method, c.Worker, progress.Duration(max(time.Since(c.Since).Seconds(), 0))}
	})
	return out.Flush()
}
