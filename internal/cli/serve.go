package cli

import (
	"cmp"
	"errors"
	"fmt"
	"log"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"strconv"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"

	"github.com/dsweep/dsweep/internal/cluster/connection"
	"github.com/dsweep/dsweep/internal/cluster/servers"
	"github.com/dsweep/dsweep/internal/cluster/store"
	"github.com/dsweep/dsweep/internal/coordinator"
)

const (
	embeddedCompaction = 30 * time.Second
	// externalCompaction leaves the other users of an etcd more of its history.
	externalCompaction = 5 * time.Minute
	minQuota           = 1 << 20
)

// service is one `dsweep serve`.
type service struct {
	cmd                          *cobra.Command
	log                          *log.Logger
	dir, listen, advertise, join string
	etcdPort, natsPort, httpPort int
	compactEvery                 time.Duration

	store       *store.Store
	file        *connection.File
	credentials *servers.Credentials
	// host is nil unless the servers are embedded.
	host *store.Host
}

func serveCommand() *cobra.Command {
	s := &service{}
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Start a cluster: a coordinator, its servers and the dashboard",
		Long: `Start a coordinator and the dashboard, and write DIR/cluster.json, the connection
file that workers and the other commands need. Keep that file secret.

etcd and NATS are embedded, unless --etcd and --nats name existing clusters. They
listen on loopback unless --listen says otherwise, and always demand TLS and the
certificate in the connection file.`,
		Example: `  dsweep serve --dir store --listen 0.0.0.0
  dsweep serve --etcd https://e1:2379,https://e2:2379 --etcd-ca ca.pem --nats tls://n1:4222 --replicas 3
  dsweep serve --join cluster.json`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			s.cmd, s.log, s.dir = cmd, serviceLog(cmd), storeLocation(cmd).Dir
			s.httpPort, _ = cmd.Flags().GetInt(httpPortFlag)
			return unlessStopped(cmd.Context(), s.run())
		},
	}
	addDirFlag(cmd)
	addQuotaFlag(cmd)
	addConnectTimeoutFlag(cmd)
	addExistingServerFlags(cmd)
	const lastPort = "that of the last start, or any free one"
	addHTTPPortFlag(cmd, lastPort)
	flags := cmd.Flags()
	flags.StringVar(&s.listen, "listen", store.Loopback, "`address` to listen on, without a port; 0.0.0.0 for all")
	flags.StringVar(&s.advertise, "advertise", "", "`host` by which other machines know this one (default: --listen, or the host's name for 0.0.0.0)")
	flags.IntVar(&s.etcdPort, "etcd-port", 0, "`port` of the embedded etcd (default: "+lastPort+")")
	flags.IntVar(&s.natsPort, "nats-port", 0, "`port` of the embedded NATS (default: "+lastPort+")")
	flags.StringVar(&s.join, "join", "", "be one more coordinator for the cluster in this connection `file`")
	flags.DurationVar(&s.compactEvery, "compact-every", 0, "how often to discard etcd's history, all of it; 0 for never (default: 30s, or 5m on an existing etcd)")
	cmd.MarkFlagsMutuallyExclusive("join", "etcd")
	return cmd
}

func (s *service) run() error {
	if err := s.checkFlags(); err != nil {
		return badInput(err)
	}
	if err := s.open(); err != nil {
		return err
	}
	defer s.store.Close()
	site, err := listenForDashboard(s.listen, s.advertise, s.httpPort, s.credentials)
	if err != nil {
		return err
	}
	defer site.Close()
	token := cmp.Or(s.file.HTTP.Token, s.credentials.Token)
	if s.join == "" {
		s.file.HTTP = connection.Dashboard{URL: site.url, Token: token}
		if err := s.file.Write(s.clusterFile()); err != nil {
			return err
		}
		s.log.Printf("serving; add workers with: dsweep worker --cluster %s", s.clusterFile())
	}
	s.log.Printf("dashboard: %s/?token=%s", site.url, s.printable(token))

	group, ctx := errgroup.WithContext(s.cmd.Context())
	group.Go(func() error { return site.serve(ctx, s.store, token) })
	group.Go(func() error {
		return coordinator.Run(ctx, s.store, coordinator.Options{Name: processName(), CompactEvery: s.compaction(), Log: s.log})
	})
	if s.host != nil {
		group.Go(func() error { return s.host.WatchDisk(ctx) })
	}
	return group.Wait()
}

// printable keeps the token out of log files, which others can often read.
func (s *service) printable(token string) string {
	if info, err := os.Stderr.Stat(); err == nil && info.Mode()&os.ModeCharDevice != 0 {
		return token
	}
	return "TOKEN (http.token in the connection file)"
}

func (s *service) checkFlags() error {
	for flag, host := range map[string]string{"listen": s.listen, "advertise": s.advertise} {
		if _, _, err := net.SplitHostPort(host); err == nil {
			return fmt.Errorf("--%s takes no port, got %q: use --etcd-port, --nats-port and --http-port", flag, host)
		}
	}
	for flag, port := range map[string]int{"etcd-port": s.etcdPort, "nats-port": s.natsPort, httpPortFlag: s.httpPort} {
		if port < 0 || port > 65535 {
			return fmt.Errorf("--%s must be from 0 to 65535, got %d", flag, port)
		}
	}
	if s.compactEvery != 0 && s.compactEvery < time.Second {
		return fmt.Errorf("--compact-every must be 0 or at least 1s, got %v", s.compactEvery)
	}
	s.listen = cmp.Or(s.listen, store.Loopback)
	if s.advertise == "" && net.ParseIP(s.listen).IsUnspecified() {
		s.advertise, _ = os.Hostname()
	}
	s.advertise = cmp.Or(s.advertise, s.listen)
	return nil
}

func (s *service) compaction() time.Duration {
	switch {
	case s.compactEvery > 0 || s.cmd.Flags().Changed("compact-every"):
		return s.compactEvery
	case s.host != nil:
		return embeddedCompaction
	}
	return externalCompaction
}

func (s *service) clusterFile() string {
	return filepath.Join(s.dir, store.ClusterFile)
}

func (s *service) open() (err error) {
	if s.join != "" {
		s.file, err = connection.Read(s.join)
	} else {
		s.file, err = existingServers(s.cmd)
	}
	if err != nil {
		return badInput(err)
	}
	if s.file == nil {
		return s.embed()
	}
	if s.join == "" && store.Exists(s.dir) {
		return badInput(fmt.Errorf("%s holds a store of its own: choose another --dir for the connection file", s.dir))
	}
	if s.credentials, err = store.CredentialsIn(s.dir); err != nil {
		return badInput(err)
	}
	if s.join == "" {
		s.keepPorts()
	}
	s.store, err = connectPatiently(s.cmd, s.file, store.Establish, s.log)
	return err
}

func (s *service) embed() error {
	quota, err := quotaFlag(s.cmd)
	if err != nil {
		return err
	}
	if _, err := os.Stat(s.clusterFile()); err == nil && !store.Exists(s.dir) {
		return badInput(fmt.Errorf("%s belongs to a store on other servers: give --join %[1]s, or choose another --dir", s.clusterFile()))
	}
	s.host, err = store.Own(s.cmd.Context(), s.dir, store.HostOptions{
		Listen: s.listen, Quota: quota,
		Ports: func() (etcd, nats int) {
			s.keepPorts()
			return s.etcdPort, s.natsPort
		},
	})
	if err != nil {
		return blameOpening(err)
	}
	s.store, s.file, s.credentials = s.host.Store, s.host.Connection(s.advertise), s.host.Credentials
	return nil
}

// keepPorts takes the ports of the last start, so that workers find their way back.
func (s *service) keepPorts() {
	last, err := connection.Read(s.clusterFile())
	if err != nil {
		return
	}
	s.keepPort(&s.httpPort, last.HTTP.URL)
	if s.file == nil {
		s.keepPort(&s.etcdPort, last.Etcd.Endpoints[0])
		s.keepPort(&s.natsPort, last.NATS.Endpoints[0])
	}
}

func (s *service) keepPort(port *int, endpoint string) {
	parsed, err := url.Parse(endpoint)
	if *port != 0 || err != nil || parsed.Port() == "" {
		return
	}
	listener, err := net.Listen("tcp", net.JoinHostPort(s.listen, parsed.Port()))
	if err != nil {
		s.log.Printf("port %s is taken, so copies of the connection file must be renewed", parsed.Port())
		return
	}
	_ = listener.Close()
	*port, _ = strconv.Atoi(parsed.Port())
}

func addQuotaFlag(cmd *cobra.Command) {
	cmd.Flags().String("quota", "8GiB", "largest `size` of the embedded etcd's data")
}

func quotaFlag(cmd *cobra.Command) (int64, error) {
	text, _ := cmd.Flags().GetString("quota")
	quota, err := humanize.ParseBytes(text)
	if err != nil || quota < minQuota || quota > humanize.TiByte {
		return 0, badInput(errors.New("--quota must be a size from 1MiB to 1TiB with its unit, got " + strconv.Quote(text)))
	}
	return int64(quota), nil
}
