package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/dsweep/dsweep/internal/cell/spec"
)

// addSpecFlags prepares a command that takes a SPEC.
func addSpecFlags(cmd *cobra.Command) {
	cmd.Flags().Int("trials", 0, "use `N` trials (default: the spec's)")
	cmd.Flags().StringSlice("methods", nil, "keep only the methods with these `names` or labels (default: all)")
	cmd.ValidArgsFunction = func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
		return spec.Presets(), cobra.ShellCompDirectiveDefault
	}
}

// loadSpec reads a SPEC argument, narrowed by the flags of addSpecFlags.
// externals may be nil.
func (a *app) loadSpec(cmd *cobra.Command, arg string, externals spec.Externals) (*spec.Loaded, error) {
	trials, err := cmd.Flags().GetInt("trials")
	if err != nil {
		return nil, err
	}
	if trials < 0 || trials == 0 && cmd.Flags().Changed("trials") {
		return nil, badInput(fmt.Errorf("--trials must be at least 1, got %d", trials))
	}
	methods, err := cmd.Flags().GetStringSlice("methods")
	if err != nil {
		return nil, err
	}
	loaded, err := spec.Load(arg, spec.Options{Catalog: a.catalog, Externals: externals, Trials: trials, Methods: methods})
	if err != nil {
		return nil, badInput(err)
	}
	for _, note := range loaded.Notes {
		fmt.Fprintln(cmd.ErrOrStderr(), note)
	}
	return loaded, nil
}
