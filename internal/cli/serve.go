package cli

import (
	"context"
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/dsweep/dsweep/coordinator"
	"github.com/dsweep/dsweep/internal/base/invalid"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

type serveOptions struct {
	coordinator.Config
	existing existingServerFlags
	slurm    slurmFlags
	// jobs says how Slurm jobs run cells, and jobFlags names its flags.
	jobs     workerFlags
	jobFlags []string
}

func serveCommand() *cobra.Command {
	var o serveOptions
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Start a cluster: a coordinator, its servers and the dashboard",
		Long: `Start a coordinator and the dashboard, and write DIR/cluster.json, the connection
file that workers and the other commands need. Keep that file secret.

etcd and NATS are embedded, unless --etcd and --nats name existing clusters. They
listen on loopback unless --listen says otherwise, and always demand TLS and the
certificate in the connection file.

With --slurm it submits workers as Slurm jobs whenever cells are pending. It stays
up when you log out; stop it with Ctrl-C or SIGTERM.`,
		Example: `  dsweep serve --dir store --listen 0.0.0.0
  dsweep serve --etcd https://e1:2379,https://e2:2379 --etcd-ca ca.pem --nats tls://n1:4222 --replicas 3
  dsweep serve --join cluster.json
  dsweep serve --dir store --slurm 50 --sbatch '--time=4:00:00' >>serve.log 2>&1 &`,
		Args: cobra.NoArgs,
		RunE: action(o.run),
	}
	addDirFlag(cmd, &o.Dir)
	addQuotaFlag(cmd, &o.Quota)
	addConnectTimeoutFlag(cmd, &o.ConnectTimeout)
	o.existing.add(cmd, &o.Config)
	const lastPort = "that of the last start, or any free one"
	flags := cmd.Flags()
	flags.StringVar(&o.Listen, "listen", "", "`address` to listen on, without a port; 0.0.0.0 for all (default: 127.0.0.1, or all with --slurm)")
	addAdvertiseFlag(cmd, &o.Advertise)
	flags.IntVar(&o.EtcdPort, "etcd-port", 0, "`port` of the embedded etcd (default: "+lastPort+")")
	flags.IntVar(&o.NATSPort, "nats-port", 0, "`port` of the embedded NATS (default: "+lastPort+")")
	flags.IntVar(&o.HTTPPort, "http-port", 0, "`port` of the dashboard (default: "+lastPort+")")
	flags.StringVar(&o.Join, "join", "", "be one more coordinator for the cluster in this connection `file`")
	flags.Var((*interval)(&o.CompactEvery), "compact-every", "how often to discard etcd's history, all of it; 0 for never (default: 30s, or 5m on an existing etcd)")
	cmd.MarkFlagsMutuallyExclusive("join", "etcd")
	o.slurm.add(cmd)
	o.addJobFlags(cmd)
	return cmd
}

func addAdvertiseFlag(cmd *cobra.Command, host *string) {
	cmd.Flags().StringVar(host, "advertise", "", "`host` by which other machines know this one (default: --listen, or the host's name for 0.0.0.0)")
}

// addJobFlags takes the flags of a worker, but for those that Slurm decides.
func (o *serveOptions) addJobFlags(cmd *cobra.Command) {
	var worker cobra.Command
	o.jobs.addForQueue(&worker, "slots")
	worker.Flags().VisitAll(func(flag *pflag.Flag) {
		if flag.Name != "slots" && flag.Name != "gpus" {
			flag.Usage = "with --slurm: " + flag.Usage
			cmd.Flags().AddFlag(flag)
			o.jobFlags = append(o.jobFlags, flag.Name)
		}
	})
}

func (o *serveOptions) readSlurm() (err error) {
	if o.Slurm, err = o.slurm.config(); err != nil {
		return err
	}
	if i := slices.IndexFunc(o.jobFlags, o.slurm.flags.Changed); i >= 0 && o.Slurm.Jobs == 0 {
		return invalid.Errorf("--%s is for the jobs of --slurm; without that, give it to each worker", o.jobFlags[i])
	}
	s, w := &o.Slurm, o.jobs.Config
	s.Exec, s.ExecSystem, s.Threads, s.Scratch = w.Exec, w.ExecSystem, w.Threads, w.Scratch
	s.TimeLimit, s.MemoryLimit, s.CheckpointEvery = w.TimeLimit, w.MemoryLimit, w.CheckpointEvery
	return nil
}

func (o *serveOptions) run(ctx context.Context, c console, _ []string) error {
	if every := o.CompactEvery; every > 0 && every < time.Second {
		return invalid.Errorf("--compact-every must be 0 or at least 1s, got %v", every)
	}
	if err := o.existing.read(&o.Config); err != nil {
		return invalid.Input(err)
	}
	if err := o.readSlurm(); err != nil {
		return err
	}
	outliveTerminal()
	o.Logger = c.serviceLogger()
	server, err := coordinator.Start(ctx, o.Config)
	if err != nil {
		return unlessStopped(ctx, err)
	}
	if o.Join == "" {
		o.Logger.Info("serving; add workers with: dsweep worker --cluster " + server.ClusterFile())
	}
	url, token := server.Dashboard()
	o.Logger.Info(fmt.Sprintf("dashboard: %s/?token=%s", url, printable(token)))
	return server.Wait()
}

// printable keeps the token out of log files, which others can often read.
func printable(token string) string {
	if info, err := os.Stderr.Stat(); err == nil && info.Mode()&os.ModeCharDevice != 0 {
		return token
	}
	return "TOKEN (http.token in the connection file)"
}
