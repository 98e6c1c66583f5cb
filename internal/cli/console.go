package cli

import (
	"context"
	"fmt"
	"io"
	"log"
	"log/slog"

	"github.com/dsweep/dsweep/internal/base/plain"
	"github.com/spf13/cobra"
)

// console is a command's standard streams.
type console struct {
	stdin          io.Reader
	stdout, stderr io.Writer
}

// action adapts a command's work, which never sees cobra.
func action(work func(ctx context.Context, c console, args []string) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		return work(cmd.Context(), console{cmd.InOrStdin(), cmd.OutOrStdout(), cmd.ErrOrStderr()}, args)
	}
}

// sayf writes a line for the user, apart from the command's output.
func (c console) sayf(format string, args ...any) {
	fmt.Fprintln(c.stderr, plain.Line(fmt.Sprintf(format, args...)))
}

func (c console) notes(notes ...string) {
	for _, note := range notes {
		c.sayf("note: %s", note)
	}
}

// serviceLogger is the log of a command that runs until it is stopped.
func (c console) serviceLogger() *slog.Logger {
	return slog.New(lineHandler{log.New(c.stderr, "", log.LstdFlags)})
}

// lineHandler prints each message as a line for people to read. dsweep logs whole
// sentences, and no attributes.
type lineHandler struct{ out *log.Logger }

func (lineHandler) Enabled(_ context.Context, level slog.Level) bool { return level >= slog.LevelInfo }

func (h lineHandler) Handle(_ context.Context, record slog.Record) error {
	return h.out.Output(0, plain.Line(record.Message))
}

func (h lineHandler) WithAttrs([]slog.Attr) slog.Handler { return h }

func (h lineHandler) WithGroup(string) slog.Handler { return h }
