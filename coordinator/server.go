// Package coordinator serves a store and schedules its cells. It is `dsweep serve`.
//
// A coordinator embeds etcd and NATS, or uses existing ones, and writes the
// connection file that packages worker and sweep take. It holds nothing that etcd does
// not, so any number may serve one cluster: one leads, and another takes over within
// seconds of its death.
package coordinator

import (
	"cmp"
	"context"
	"path/filepath"

	"github.com/dsweep/dsweep/internal/base/pause"
	"github.com/dsweep/dsweep/internal/cluster/connection"
	"github.com/dsweep/dsweep/internal/cluster/servers"
	"github.com/dsweep/dsweep/internal/cluster/store"
	"golang.org/x/sync/errgroup"
)

// ErrBusy reports that another process is serving the directory.
var ErrBusy = store.ErrBusy

// Server is a running coordinator. Its methods are safe for concurrent use.
type Server struct {
	config Config
	log    *pause.Logger

	store       *store.Store
	file        *connection.File
	credentials *servers.Credentials
	// host is nil unless the servers are embedded.
	host         *store.Host
	dashboardURL string
	// private is set for a run that has no workers but its own.
	private bool

	stop    context.CancelFunc
	stopped chan struct{}
	err     error
}

// Start returns once workers and clients can connect. The coordinator then runs until
// ctx ends or Close is called.
func Start(ctx context.Context, config Config) (_ *Server, err error) {
	if err := config.Check(); err != nil {
		return nil, err
	}
	s := &Server{config: config, log: pause.NewLogger(config.Logger), stopped: make(chan struct{})}
	s.private = store.Borrow(ctx) != nil && config.Listen == "" && config.Slurm.Jobs == 0
	s.config.resolve(ctx)
	if err := s.open(ctx); err != nil {
		return nil, err
	}
	ctx, s.stop = context.WithCancel(ctx)
	roles, ctx := errgroup.WithContext(ctx)
	if err = s.startRoles(ctx, roles); err != nil {
		s.stop()
	}
	go func() {
		defer close(s.stopped)
		defer s.store.Close()
		s.err = roles.Wait()
	}()
	if err != nil {
		<-s.stopped
		return nil, err
	}
	return s, nil
}

func (s *Server) startRoles(ctx context.Context, roles *errgroup.Group) error {
	q, err := s.store.Queue()
	if err != nil {
		return err
	}
	s.file.HTTP.Token = cmp.Or(s.file.HTTP.Token, s.credentials.Token)
	if !s.config.NoDashboard {
		listener, err := s.listenForDashboard()
		if err != nil {
			return err
		}
		roles.Go(func() error { return s.serveDashboard(ctx, listener) })
	}
	if s.ClusterFile() == s.ownClusterFile() && s.config.Join == "" {
		s.file.HTTP.URL = s.dashboardURL
		if err := s.file.Write(s.ClusterFile()); err != nil {
			return err
		}
	}
	c := &candidate{name: s.config.Name, compactEvery: cmp.Or(s.config.CompactEvery, existingCompaction), ledger: s.store.Ledger(), queue: q, log: s.log}
	if s.host != nil {
		c.compactEvery = cmp.Or(s.config.CompactEvery, embeddedCompaction)
		roles.Go(func() error { return s.host.WatchDisk(ctx) })
	}
	roles.Go(func() error {
		c.run(ctx)
		return nil
	})
	if s.config.Slurm.Jobs > 0 {
		return s.startJobs(ctx, roles)
	}
	return nil
}

// ClusterFile returns the path of the connection file. Whoever can read it can use
// the cluster, so keep it secret.
func (s *Server) ClusterFile() string {
	if s.private {
		// A run on one machine leaves the file of an earlier cluster as it is.
		return s.host.LocalFile()
	}
	return cmp.Or(s.config.Join, s.ownClusterFile())
}

func (s *Server) ownClusterFile() string {
	return filepath.Join(s.config.Dir, store.ClusterFile)
}

// Dashboard returns the dashboard's address, or "" if there is none, and the token
// that it asks for.
func (s *Server) Dashboard() (url, token string) {
	return s.dashboardURL, s.file.HTTP.Token
}

// Wait blocks until the coordinator has stopped and let go of its directory. It returns
// nil, unless a failure such as a full disk stopped it.
func (s *Server) Wait() error {
	<-s.stopped
	return s.err
}

// Close stops the coordinator, and returns what Wait does. Running cells go on, and
// are committed when a coordinator serves the store again. Those of its Slurm jobs are
// handed back, and the jobs cancelled.
func (s *Server) Close() error {
	s.stop()
	return s.Wait()
}
