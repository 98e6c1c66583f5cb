package cli

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/dsweep/dsweep/internal/base/plain"
	"github.com/dsweep/dsweep/internal/cli/progress"
	"github.com/dsweep/dsweep/internal/cluster/store"
)

// statusRows bounds the lists of workers and of running cells. JSON has them all.
const statusRows = 20

func (a *app) statusCommand() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "status [SWEEP]",
		Short: "Show sweeps, workers, running cells, and why other cells wait",
		Long:  "Show sweeps, workers, running cells, and why other cells wait.\n" + sweepArgument,
		Args:  cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			st, err := openStore(cmd)
			if err != nil {
				return err
			}
			defer st.Close()
			var only []string
			if len(args) == 1 {
				sweeps, err := a.findSweeps(cmd, st, args[0])
				if err != nil {
					return err
				}
				for _, sweep := range sweeps {
					only = append(only, sweep.ID)
				}
			}
			status, err := st.Status(cmd.Context(), only...)
			if err != nil {
				return err
			}
			if asJSON {
				return printJSON(cmd.OutOrStdout(), status)
			}
			return printStatus(cmd.OutOrStdout(), status)
		},
	}
	addStoreFlags(cmd)
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}

func printStatus(to io.Writer, status *store.Status) error {
	out := bufio.NewWriter(to)
	slots := 0
	for _, worker := range status.Workers {
		slots += worker.Slots
	}
	fmt.Fprintf(out, "Coordinator: %s. %s with %s.\n", plain.Line(cmp.Or(status.Coordinator, "none")), plain.Count(len(status.Workers), "worker"), plain.Count(slots, "slot"))
	for _, warning := range status.Warnings {
		fmt.Fprintln(out, "Warning:", warning)
	}
	printRows(out, "SWEEP\tID\tSTATE\tCELLS\tDONE\tFAILED\tRUNNING\tPENDING\tETA", status.Sweeps, len(status.Sweeps), func(s store.SweepStatus) []any {
		eta := "-"
		if s.ETASeconds > 0 {
			eta = progress.Duration(s.ETASeconds)
		}
		return []any{s.Name, s.ID, s.State, s.Total, s.Done, s.Failed, s.Running, s.Pending, eta}
	})
	var waiting [][]any
	for _, sweep := range status.Sweeps {
		for _, wait := range sweep.Waiting {
			waiting = append(waiting, []any{sweep.Name, wait.Cells, wait.Reason})
		}
	}
	printRows(out, "SWEEP\tWAITING\tWHY", waiting, len(waiting), func(row []any) []any { return row })
	printRows(out, "WORKER\tSLOTS\tBUSY\tGPUS\tBUILD", status.Workers, statusRows, func(w store.WorkerStatus) []any {
		return []any{w.Name, w.Slots, w.Busy, cmp.Or(strings.Join(w.GPUs, ","), "-"), w.Build}
	})
	printRows(out, "CELL\tMETHOD\tWORKER\tFOR", status.Running, statusRows, func(c store.RunningCell) []any {
		return []any{c.ID.String()[:12], c.Method, c.Worker, progress.Duration(max(time.Since(c.Since).Seconds(), 0))}
	})
	return out.Flush()
}

func printRows[T any](out io.Writer, heading string, items []T, limit int, row func(T) []any) {
	if len(items) == 0 {
		return
	}
	fmt.Fprintln(out)
	table := newTable(out, heading)
	for _, item := range items[:min(len(items), limit)] {
		var cells []string
		for _, value := range row(item) {
			cells = append(cells, plain.Line(fmt.Sprint(value)))
		}
		fmt.Fprintln(table, strings.Join(cells, "\t"))
	}
	_ = table.Flush()
	if len(items) > limit {
		fmt.Fprintf(out, "and %d more; --json lists them all\n", len(items)-limit)
	}
}
