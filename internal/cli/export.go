package cli

import (
	"context"
	"errors"
	"io"
	"iter"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/dsweep/dsweep/internal/base/invalid"
	"github.com/dsweep/dsweep/internal/base/plain"
	"github.com/dsweep/dsweep/internal/report/records"
	"github.com/dsweep/dsweep/sweep"
	"github.com/dsweep/dsweep/task"
	"github.com/spf13/cobra"
)

type exportOptions struct {
	store  storeFlags
	spec   specFlags
	exec   execFlags
	format string
	tuning bool
}

func exportCommand() *cobra.Command {
	var o exportOptions
	cmd := &cobra.Command{
		Use:   "export [SPEC]",
		Short: "Print a JSON line or a CSV row for each cell",
		Long: `Print a JSON line for each cell of a sweep, in the order of its grid, whether it
is done, failed or pending. Without SPEC, print every result in the store. It works
while the sweep is running.`,
		Example: `  dsweep export vdp > vdp.jsonl
  dsweep export vdp --format csv > vdp.csv
  dsweep export vdp | jq -r 'select(.status == "failed") | .error'`,
		Args: cobra.MaximumNArgs(1),
		RunE: action(o.run),
	}
	o.spec.add(cmd)
	o.store.add(cmd)
	o.exec.add(cmd)
	cmd.Flags().StringVar(&o.format, "format", "json", "`format`: json for a line a cell, or csv for a column for each parameter and metric")
	cmd.Flags().BoolVar(&o.tuning, "tuning", false, "print the cells of tuning, in place of those that are reported")
	return cmd
}

func (o *exportOptions) run(ctx context.Context, c console, args []string) (err error) {
	write := map[string]func(io.Writer, iter.Seq2[task.Record, error]) error{"json": records.WriteJSON, "jsonl": records.WriteJSON, "csv": records.WriteCSV}[strings.ToLower(o.format)]
	if write == nil {
		return invalid.Errorf("--format: %w", plain.Unknown("format", o.format, []string{"json", "csv"}))
	}
	// A closed pipe, as under `| head`, is no failure.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	var client *sweep.Client
	if len(args) == 0 {
		client, err = o.store.open(ctx)
	} else {
		client, err = o.store.openOrEmpty(ctx, c)
	}
	if err != nil {
		return err
	}
	defer client.Close()
	var spec *sweep.Spec
	if len(args) == 1 {
		if spec, err = o.spec.load(ctx, c, client, args[0], o.exec.options()...); err != nil {
			return err
		}
	}
	read := client.Records
	if o.tuning {
		read = client.TuningRecords
	}
	if err := write(c.stdout, read(ctx, spec)); !errors.Is(err, syscall.EPIPE) {
		return err
	}
	return nil
}
