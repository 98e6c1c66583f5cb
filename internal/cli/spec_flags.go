package cli

import (
	"context"

	"github.com/dsweep/dsweep/internal/base/invalid"
	"github.com/dsweep/dsweep/internal/cell/spec"
	"github.com/dsweep/dsweep/sweep"
	"github.com/spf13/cobra"
)

// specFlags narrow a SPEC argument.
type specFlags struct {
	trials  positive
	methods []string
}

func (f *specFlags) add(cmd *cobra.Command) {
	cmd.Flags().Var(&f.trials, "trials", "use `N` trials (default: the spec's)")
	cmd.Flags().Var((*labels)(&f.methods), "methods", "keep only the methods with these `names` or labels (default: all)")
	cmd.ValidArgsFunction = func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
		return sweep.Presets(), cobra.ShellCompDirectiveDefault
	}
}

// load reads a spec, and says how its data files were read. With a client, the spec may
// name the external methods that the store knows.
func (f *specFlags) load(ctx context.Context, c console, client *sweep.Client, arg string, options ...sweep.LoadOption) (spec *sweep.Spec, err error) {
	options = append(options, sweep.WithTrials(int(f.trials)), sweep.WithMethods(f.methods...))
	if client == nil {
		spec, err = sweep.Load(arg, options...)
	} else {
		spec, err = client.Load(ctx, arg, options...)
	}
	if err != nil {
		return nil, err
	}
	for _, note := range spec.Notes {
		c.sayf("%s", note)
	}
	return spec, nil
}

func addAttemptsFlag(cmd *cobra.Command, attempts *int) {
	cmd.Flags().IntVar(attempts, "attempts", 3, "fail a cell when it has crashed `N` times")
}

// loadOrFind also takes the name or the ID of a submitted sweep.
func (f *specFlags) loadOrFind(ctx context.Context, c console, client *sweep.Client, arg string, options ...sweep.LoadOption) (*sweep.Spec, error) {
	if spec.Exists(arg) || arg == "" {
		return f.load(ctx, c, client, arg, options...)
	}
	if f.trials > 0 || len(f.methods) > 0 {
		return nil, invalid.Errorf("--trials and --methods narrow a spec: give its file or preset, not a sweep's name")
	}
	return client.Submitted(ctx, arg)
}
