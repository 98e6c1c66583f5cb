package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log"
	"time"

	"github.com/spf13/cobra"

	"github.com/dsweep/dsweep/internal/base/pause"
	"github.com/dsweep/dsweep/internal/base/plain"
	"github.com/dsweep/dsweep/internal/cluster/connection"
	"github.com/dsweep/dsweep/internal/cluster/store"
	"github.com/dsweep/dsweep/internal/worker"
)

func (a *app) workerCommand() *cobra.Command {
	var name string
	var idleExit time.Duration
	cmd := &cobra.Command{
		Use:   "worker --cluster FILE",
		Short: "Run a cluster's cells on this machine",
		Long: `Run a cluster's cells until stopped. A worker needs only the connection file, and
may join or leave at any time. On SIGTERM or Ctrl-C it hands its cells back.`,
		Example: `  dsweep worker --cluster cluster.json
  dsweep worker --cluster cluster.json --gpus 0,1 --exec mine='python3 mine.py' --idle-exit 5m`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if idleExit < 0 {
				return badInput(fmt.Errorf("--idle-exit must not be negative, got %v", idleExit))
			}
			crew, err := a.readCrew(cmd, "slots")
			if err != nil {
				return err
			}
			path := storeLocation(cmd).Cluster
			if path == "" {
				return badInput(errors.New("a worker needs --cluster FILE, the connection file that `dsweep serve` writes"))
			}
			file, err := connection.Read(path)
			if err != nil {
				return badInput(err)
			}
			logger := serviceLog(cmd)
			st, err := connectPatiently(cmd, file, store.Connect, logger)
			if err != nil {
				return unlessStopped(cmd.Context(), err)
			}
			defer st.Close()
			options, dismiss, err := crew.hire(st, logger)
			if err != nil {
				return err
			}
			defer dismiss()
			options.Name, options.IdleExit = cmp.Or(name, options.Name), idleExit
			logger.Printf("worker %s has joined with %s", options.Name, plain.Count(len(options.Slots), "slot"))
			return worker.Run(cmd.Context(), st, options)
		},
	}
	addClusterFlag(cmd)
	addConnectTimeoutFlag(cmd)
	addCrewFlags(cmd, "slots")
	cmd.Flags().StringVar(&name, "name", "", "`name` that status shows (default: HOST:PID)")
	cmd.Flags().DurationVar(&idleExit, "idle-exit", 0, "exit after this long without a cell (default: never)")
	return cmd
}

func addConnectTimeoutFlag(cmd *cobra.Command) {
	cmd.Flags().Duration("connect-timeout", 30*time.Second, "how long to wait for the servers at start; later outages are waited out")
}

// connectPatiently lets a cluster's parts start in any order.
func connectPatiently(cmd *cobra.Command, file *connection.File, connect func(context.Context, *connection.File) (*store.Store, error), logger *log.Logger) (*store.Store, error) {
	timeout, _ := cmd.Flags().GetDuration("connect-timeout")
	ctx, deadline, notes := cmd.Context(), time.Now().Add(timeout), pause.NewNotes(logger)
	for {
		st, err := connect(ctx, file)
		if err == nil {
			if _, err = st.Queue(); err == nil {
				return st, nil
			}
			st.Close()
		}
		passing := errors.Is(err, store.ErrUnreachable) || errors.Is(err, store.ErrNoStore)
		if !passing || time.Now().After(deadline) || !pause.For(ctx, pause.Retry) {
			return nil, blameOpening(err)
		}
		notes.Trouble(ctx, fmt.Errorf("waiting: %w", err))
	}
}

// unlessStopped is for services, to which a signal is the ordinary way to end.
func unlessStopped(ctx context.Context, err error) error {
	select {
	case <-ctx.Done():
		return nil
	default:
		return err
	}
}
