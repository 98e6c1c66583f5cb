package cli

import (
	"bufio"
	"encoding/json"
	"errors"
	"io"
	"iter"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/dsweep/dsweep/task"
)

func (a *app) exportCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "export [SPEC]",
		Short: "Print a JSON line for each cell",
		Long: `Print a JSON line for each cell of a sweep, in the order of its grid, whether it
is done, failed or pending. Without SPEC, print every result in the store. It works
while the sweep is running.`,
		Example: `  dsweep export vdp > vdp.jsonl
  dsweep export vdp | jq -r 'select(.status == "failed") | .error'`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			// Dying of a closed pipe, as under `| head`, would leave the store's copy behind.
			signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
			open := openStoreOrEmpty
			if len(args) == 0 {
				open = openStore
			}
			st, err := open(cmd)
			if err != nil {
				return err
			}
			defer st.Close()
			records := st.All(cmd.Context())
			if len(args) == 1 {
				loaded, err := a.loadStoredSpec(cmd, args[0], st)
				if err != nil {
					return err
				}
				records = st.Records(cmd.Context(), loaded.Sweep)
			}
			if err := writeRecords(cmd.OutOrStdout(), records); !errors.Is(err, syscall.EPIPE) {
				return err
			}
			return nil
		},
	}
	addSpecFlags(cmd)
	addStoreFlags(cmd)
	addExecFlag(cmd)
	return cmd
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
