package cli

import "github.com/spf13/cobra"

func (a *app) sweepCommands() []*cobra.Command {
	return []*cobra.Command{a.runCommand(), a.planCommand(), a.statusCommand(), a.cancelCommand(), a.retryCommand(), a.exportCommand()}
}
