package coordinator

import (
	"cmp"
	"context"

	"github.com/dsweep/dsweep/internal/base/invalid"
	"github.com/dsweep/dsweep/internal/cluster/store"
)

// open starts the embedded servers, or connects to existing ones.
func (s *Server) open(ctx context.Context) (err error) {
	if s.file, err = s.config.existingServers(); err != nil {
		return invalid.Input(err)
	}
	if s.file == nil {
		return s.embed(ctx)
	}
	if s.config.Join == "" && store.Exists(s.config.Dir) {
		return invalid.Errorf("%s holds a store of its own: choose another directory for the connection file", s.config.Dir)
	}
	if s.credentials, err = store.CredentialsIn(s.config.Dir); err != nil {
		return invalid.Input(err)
	}
	if s.config.Join == "" {
		s.config.HTTPPort = store.LastPorts(s.config.Dir, s.config.Listen, store.Ports{HTTP: s.config.HTTPPort, Etcd: -1, NATS: -1}, s.log.Logger).HTTP
	}
	s.store, err = store.Await(ctx, s.config.ConnectTimeout, s.log, func() (*store.Store, error) { return store.Establish(ctx, s.file) })
	return err
}

func (s *Server) embed(ctx context.Context) (err error) {
	c := &s.config
	if s.host = store.Borrow(ctx); s.host == nil {
		s.host, err = store.Own(ctx, c.Dir, store.HostOptions{
			Listen: c.Listen, Quota: c.Quota, Ports: store.Ports{Etcd: c.EtcdPort, NATS: c.NATSPort, HTTP: c.HTTPPort}, KeepPorts: true, Logger: s.log.Logger,
		})
		if err != nil {
			return err
		}
	}
	c.HTTPPort = cmp.Or(c.HTTPPort, s.host.Ports.HTTP)
	s.store, s.file, s.credentials = s.host.Store, s.host.Connection(c.Advertise), s.host.Credentials
	return nil
}
