package cli

import "github.com/spf13/cobra"

func (a *app) methodCommands() []*cobra.Command {
	return []*cobra.Command{a.methodsCommand(), a.checkMethodCommand(), a.replayCommand(), a.verifyCommand(), a.childCommand()}
}
