package cli

import (
	"github.com/spf13/cobra"

	"github.com/dsweep/dsweep/internal/cell/runner"
)

func (a *app) childCommand() *cobra.Command {
	return &cobra.Command{
		Use:                runner.ChildCommand,
		Short:              "Run built-in methods for a worker",
		Hidden:             true,
		DisableFlagParsing: true,
		// The user's settings are the worker's business.
		PersistentPreRun: func(*cobra.Command, []string) {},
		RunE: func(_ *cobra.Command, args []string) error {
			return runner.Child(a.catalog, args)
		},
	}
}
