package cli

import (
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/dsweep/dsweep/internal/base/invalid"
	"github.com/spf13/cobra"
)

const sweepArgument = "SWEEP is a name or an ID that status shows, or a spec, which stands for its name."

type cancelOptions struct {
	store storeFlags
	all   bool
}

func cancelCommand() *cobra.Command {
	var o cancelOptions
	cmd := &cobra.Command{
		Use:   "cancel SWEEP",
		Short: "Stop a sweep, keeping its results",
		Long: `Stop a sweep. Its running cells end within seconds, unless another sweep wants
them too. Its results stay, so running or submitting it again goes on from there.
` + sweepArgument,
		Args: cobra.MaximumNArgs(1),
		RunE: action(o.run),
	}
	o.store.add(cmd)
	cmd.Flags().BoolVar(&o.all, "all", false, "stop every active sweep")
	return cmd
}

func (o *cancelOptions) run(ctx context.Context, c console, args []string) error {
	name := strings.Join(args, "")
	if o.all == (name != "") {
		return invalid.Errorf("name one sweep to cancel, or give --all")
	}
	client, err := o.store.open(ctx)
	if err != nil {
		return err
	}
	defer client.Close()
	stopped, err := client.Cancel(ctx, name)
	for _, id := range slices.Sorted(maps.Keys(stopped)) {
		c.sayf("Cancelled %s (%s).", stopped[id], id)
	}
	if len(stopped) == 0 && err == nil {
		c.sayf("Nothing to cancel: no such sweep is active.")
	}
	return err
}
