package cli

import (
	"context"

	"github.com/dsweep/dsweep/internal/base/plain"
	"github.com/dsweep/dsweep/sweep"
	"github.com/spf13/cobra"
)

type retryOptions struct {
	store storeFlags
	spec  specFlags
	exec  execFlags
}

func retryCommand() *cobra.Command {
	var o retryOptions
	cmd := &cobra.Command{
		Use:   "retry SWEEP",
		Short: "Clear a sweep's failures, so that those cells run again",
		Long: `Make a sweep's failed cells pending again, with no attempts counted. Cells that are
done are never touched. A cluster starts on them at once; on a local store, run the
sweep again. SWEEP is a spec, or a name or an ID that status shows.`,
		Example: `  dsweep retry mine.yaml --methods mine && dsweep run mine.yaml`,
		Args:    cobra.ExactArgs(1),
		RunE:    action(o.run),
	}
	o.spec.add(cmd)
	o.store.add(cmd)
	o.exec.add(cmd)
	return cmd
}

func (o *retryOptions) run(ctx context.Context, c console, args []string) error {
	client, err := o.store.open(ctx)
	if err != nil {
		return err
	}
	defer client.Close()
	spec, err := o.spec.loadOrFind(ctx, c, client, args[0], o.exec.options()...)
	if err != nil {
		return err
	}
	cleared, err := client.Retry(ctx, spec)
	if err != nil {
		return err
	}
	c.sayf("Cleared %s.", plain.Count(cleared, "failure"))
	if cleared > 0 {
		explainWaiting(ctx, c, client)
	}
	return nil
}

// explainWaiting says so when nothing will start on cells that have become pending.
func explainWaiting(ctx context.Context, c console, client *sweep.Client) {
	status, err := client.Status(ctx, "")
	if err != nil {
		return
	}
	if status.Coordinator == "" {
		c.sayf("Run the sweep again to compute them.")
	}
	for _, warning := range status.Warnings {
		c.sayf("Warning: %s", warning)
	}
}
