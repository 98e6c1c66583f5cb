package cli

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"io"
	"iter"
	"os"
	"os/signal"
	"syscall"

	"github.com/dsweep/dsweep/sweep"
	"github.com/dsweep/dsweep/task"
	"github.com/spf13/cobra"
)

type exportOptions struct {
	store storeFlags
	spec  specFlags
	exec  []string
}

func exportCommand() *cobra.Command {
	var o exportOptions
	cmd := &cobra.Command{
		Use:   "export [SPEC]",
		Short: "Print a JSON line for each cell",
		Long: `Print a JSON line for each cell of a sweep, in the order of its grid, whether it
is done, failed or pending. Without SPEC, print every result in the store. It works
while the sweep is running.`,
		Example: `  dsweep export vdp > vdp.jsonl
  dsweep export vdp | jq -r 'select(.status == "failed") | .error'`,
		Args: cobra.MaximumNArgs(1),
		RunE: action(o.run),
	}
	o.spec.add(cmd)
	o.store.add(cmd)
	addExecFlag(cmd, &o.exec)
	return cmd
}

func (o *exportOptions) run(ctx context.Context, c console, args []string) (err error) {
	// Dying of a closed pipe, as under `| head`, would leave the store's copy behind.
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
		if spec, err = o.spec.load(ctx, c, client, args[0], sweep.WithExec(o.exec...)); err != nil {
			return err
		}
	}
	if err := writeRecords(c.stdout, client.Records(ctx, spec)); !errors.Is(err, syscall.EPIPE) {
		return err
	}
	return nil
}

func writeRecords(out io.Writer, records iter.Seq2[task.Record, error]) error {
	buffered := bufio.NewWriterSize(out, 64<<10)
	encoder := json.NewEncoder(buffered)
	encoder.SetEscapeHTML(false)
	for record, err := range records {
		if err != nil {
			return err
		}
		// A reader may then index these on every line.
		if record.Metrics == nil {
			record.Metrics = map[string]float64{}
		}
		if record.Params == nil {
			record.Params = task.Params{}
		}
		if err := encoder.Encode(record); err != nil {
			return err
		}
	}
	return buffered.Flush()
}
