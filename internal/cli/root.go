package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/dsweep/dsweep/internal/base/buildinfo"
	"github.com/dsweep/dsweep/internal/base/invalid"
	"github.com/dsweep/dsweep/internal/num/kernel"
	"github.com/dsweep/dsweep/task"
	"github.com/dsweep/dsweep/worker"
)

// Execute runs one command line, with a program's own methods, and returns its exit status.
func Execute(args []string, methods []task.Method) int {
	if err := worker.Register(methods...); err != nil {
		return reportExit(context.Background(), os.Stderr, err)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	// A second signal then ends the process at once.
	context.AfterFunc(ctx, stop)

	root := rootCommand()
	accepted := false
	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error {
		err := cmp.Or(kernel.Check(), applySettings(cmd), cmd.ValidateRequiredFlags(), cmd.ValidateFlagGroups())
		accepted = err == nil
		return err
	}
	root.SetArgs(args)
	cmd, err := root.ExecuteContextC(ctx)
	if err != nil && !accepted {
		err = invalid.Errorf("%w\nSee `%s --help`", err, cmd.CommandPath())
	}
	return reportExit(ctx, os.Stderr, nameFlag(cmd.Flags(), err))
}

func rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "dsweep",
		Short: "Sweep spectral and forecasting methods over stochastic dynamical systems",
		Long: `dsweep runs a grid of trials, noise levels and methods, keeps every result, and
prints the tables. Start with:

  dsweep run quick`,
		Version:       buildinfo.Version(),
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.SetFlagErrorFunc(func(_ *cobra.Command, err error) error {
		if bad, ok := errors.AsType[*pflag.InvalidValueError](err); ok && strings.HasPrefix(bad.Unwrap().Error(), "must") {
			return fmt.Errorf("--%s %w; got %q", bad.GetFlag().Name, bad.Unwrap(), bad.GetValue())
		}
		return err
	})
	root.PersistentFlags().String(configFlag, "", "YAML `file` of default flag values")
	for _, group := range []struct {
		title    string
		commands []*cobra.Command
	}{
		{"Sweeps:", []*cobra.Command{
			runCommand(), planCommand(), statusCommand(), cancelCommand(), retryCommand(), logsCommand(), exportCommand(),
			reportCommand(), diffCommand(), forgetCommand(), pruneCommand(),
		}},
		{"Clusters:", []*cobra.Command{serveCommand(), workerCommand(), submitCommand(), backupCommand(), restoreCommand()}},
		{"Methods and systems:", []*cobra.Command{methodsCommand(), checkMethodCommand(), checkSystemCommand(), replayCommand(), verifyCommand()}},
		{"Your own data:", []*cobra.Command{modesCommand(), fitCommand(), forecastCommand(), filterCommand(), simulateCommand()}},
	} {
		root.AddGroup(&cobra.Group{ID: group.title, Title: group.title})
		for _, cmd := range group.commands {
			cmd.GroupID = group.title
			root.AddCommand(cmd)
		}
	}
	root.AddCommand(&cobra.Command{
		Use:   "version",
		Short: "Print the version",
		Args:  cobra.NoArgs,
		Run: func(cmd *cobra.Command, _ []string) {
			fmt.Fprintln(cmd.OutOrStdout(), "dsweep", buildinfo.Version())
		},
	})
	return root
}
