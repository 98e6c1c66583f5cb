package cli

import (
	"context"
	"maps"
	"slices"

	"github.com/dsweep/dsweep/internal/base/plain"
	"github.com/dsweep/dsweep/sweep"
	"github.com/spf13/cobra"
)

type forgetOptions struct {
	store      storeFlags
	spec       specFlags
	exec       execFlags
	stale, yes bool
}

func forgetCommand() *cobra.Command {
	var o forgetOptions
	cmd := &cobra.Command{
		Use:   "forget SPEC",
		Short: "Delete a sweep's results, so that they run again",
		Long: `Delete the results of a spec, or of some of its methods. It says what would go, and
which other sweeps share it, and asks first. The cells run again when the sweep is
next run or submitted. SPEC may also be a name or an ID that status shows.`,
		Example: `  dsweep forget mine.yaml --methods mine
  dsweep forget mine.yaml --stale --exec mine='python3 mine.py' --yes`,
		Args: cobra.ExactArgs(1),
		RunE: action(o.run),
	}
	o.spec.add(cmd)
	o.store.add(cmd)
	o.exec.add(cmd)
	addYesFlag(cmd, &o.yes)
	cmd.Flags().BoolVar(&o.stale, "stale", false, "keep the results that came from the scripts of --exec as they are now")
	return cmd
}

func (o *forgetOptions) run(ctx context.Context, c console, args []string) error {
	client, err := o.store.open(ctx)
	if err != nil {
		return err
	}
	defer client.Close()
	spec, err := o.spec.loadOrFind(ctx, c, client, args[0], o.exec.options()...)
	if err != nil {
		return err
	}
	gone, err := client.Forget(ctx, spec, sweep.ForgetOptions{Stale: o.stale, Confirm: func(f *sweep.Forgetting) error {
		if f.Done+f.Failed+f.Running == 0 {
			return nil
		}
		c.sayf("This deletes %s of %s: %d done and %d failed.", plain.Count(f.Done+f.Failed, "result"), spec.Sweep.Name, f.Done, f.Failed)
		if f.Running > 0 {
			c.sayf("It also starts %s afresh.", plain.Count(f.Running, "running cell"))
		}
		for _, name := range slices.Sorted(maps.Keys(f.Shared)) {
			c.sayf("Sweep %s shares %d of them, and loses them too.", name, f.Shared[name])
		}
		if o.yes {
			return nil
		}
		return c.confirm(ctx, "Delete them?")
	}})
	if err != nil {
		return err
	}
	if count := gone.Done + gone.Failed; count > 0 {
		c.sayf("Deleted %s. Run or submit the sweep again to compute them.", plain.Count(count, "result"))
	} else {
		c.sayf("The store has no such results.")
	}
	return nil
}

// redoCommand returns the command that deletes a column's results.
func redoCommand(spec string, store *storeFlags, trials positive) func(label string) string {
	return func(label string) string {
		words := []string{"dsweep", "forget", spec, "--methods", label}
		if trials > 0 {
			words = append(words, "--trials", trials.String())
		}
		if !store.local() {
			words = append(words, "--cluster", store.cluster)
		} else if store.dir != defaultDir {
			words = append(words, "--dir", store.dir)
		}
		return plain.Command(words...)
	}
}
