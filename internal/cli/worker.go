package cli

import (
	"context"

	"github.com/dsweep/dsweep/internal/base/invalid"
	"github.com/dsweep/dsweep/worker"
	"github.com/spf13/cobra"
)

type workerOptions struct {
	worker workerFlags
}

func workerCommand() *cobra.Command {
	var o workerOptions
	cmd := &cobra.Command{
		Use:   "worker --cluster FILE",
		Short: "Run a cluster's cells on this machine",
		Long: `Run a cluster's cells until stopped. A worker needs only the connection file, and
may join or leave at any time. On SIGTERM or Ctrl-C it hands its cells back.`,
		Example: `  dsweep worker --cluster cluster.json
  dsweep worker --cluster cluster.json --gpus 0,1 --exec mine='python3 mine.py' --idle-exit 5m`,
		Args: cobra.NoArgs,
		RunE: action(o.run),
	}
	o.worker.addForQueue(cmd, "slots")
	addClusterFlag(cmd, &o.worker.Cluster)
	addConnectTimeoutFlag(cmd, &o.worker.ConnectTimeout)
	cmd.Flags().StringVar(&o.worker.Name, "name", "", "`name` that status shows (default: HOST:PID)")
	cmd.Flags().DurationVar(&o.worker.IdleExit, "idle-exit", 0, "exit after this long without a cell (default: never)")
	cmd.Flags().Var((*interval)(&o.worker.OutageExit), "outage-exit",
		"exit after this long without the cluster, even if busy; 0 for never (default: --idle-exit held between 30s and 10m, or else 1h)")
	return cmd
}

func (o *workerOptions) run(ctx context.Context, c console, _ []string) error {
	config, err := o.worker.config(ctx)
	if err != nil {
		return err
	}
	if config.Cluster == "" {
		return invalid.Errorf("a worker needs --cluster FILE, the connection file that `dsweep serve` writes")
	}
	config.Logger = c.serviceLogger()
	return unlessStopped(ctx, worker.Run(ctx, config))
}
