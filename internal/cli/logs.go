package cli

import (
	"context"
	"fmt"
	"io"

	"github.com/spf13/cobra"
)

type logsOptions struct {
	store  storeFlags
	follow bool
}

func logsCommand() *cobra.Command {
	var o logsOptions
	cmd := &cobra.Command{
		Use:   "logs ID",
		Short: "Print a cell's output, running or finished",
		Long: `Print what the method of a cell has printed. ID may be the start of one, as status,
export and failure lines show them. A finished cell keeps the first 1 KB and the
last 3 KB.`,
		Example: "  dsweep logs 8efed24d --follow",
		Args:    cobra.ExactArgs(1),
		RunE:    action(o.run),
	}
	o.store.add(cmd)
	cmd.Flags().BoolVarP(&o.follow, "follow", "f", false, "go on printing until the cell has a result")
	return cmd
}

func (o *logsOptions) run(ctx context.Context, c console, args []string) error {
	client, err := o.store.open(ctx)
	if err != nil {
		return err
	}
	defer client.Close()
	out := &logWriter{out: c.stdout}
	status, err := client.Logs(ctx, args[0], out, o.follow)
	if err == nil && !out.used {
		c.sayf("The cell is %s, and has printed nothing.", status)
	}
	return err
}

// logWriter keeps a method's output from steering the terminal.
type logWriter struct {
	out  io.Writer
	used bool
}

func (w *logWriter) Write(text []byte) (int, error) {
	w.used = w.used || len(text) > 0
	var safe []byte
	for _, b := range text {
		if b < ' ' && b != '\n' && b != '\r' && b != '\t' {
			safe = fmt.Appendf(safe, `\x%02x`, b)
		} else {
			safe = append(safe, b)
		}
	}
	_, err := w.out.Write(safe)
	return len(text), err
}
