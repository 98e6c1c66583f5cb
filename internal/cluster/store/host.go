package store

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"strconv"
	"time"

	"github.com/dsweep/dsweep/internal/base/invalid"
	"github.com/dsweep/dsweep/internal/base/pause"
	"github.com/dsweep/dsweep/internal/cluster/connection"
	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/internal/cluster/queue"
	"github.com/dsweep/dsweep/internal/cluster/servers"
)

// Loopback is where servers listen unless told otherwise.
const Loopback = "127.0.0.1"

// HostOptions configures the embedded servers.
type HostOptions struct {
	// Listen is the address to bind, without a port. The default is Loopback.
	Listen string
	Ports  Ports
	// KeepPorts is for a head that workers know by its connection file: see LastPorts.
	KeepPorts bool
	// Logger may be nil.
	Logger *slog.Logger
	// Quota limits the size of etcd and the archive, in bytes. The default is servers.DefaultQuota.
	Quota int64
	// KeepQuota takes the quota of the last owner instead, for a short change.
	KeepQuota bool
}

// Host is a store whose servers run in this process.
type Host struct {
	*Store
	Credentials *servers.Credentials
	// Ports.HTTP is only a suggestion: the host serves no dashboard.
	Ports Ports
	dir   directory
}

// Own opens or creates the store in a directory, and serves it until Close. It
// fails with ErrBusy when another process does.
func Own(ctx context.Context, path string, options HostOptions) (_ *Host, err error) {
	if quota := options.Quota; quota != 0 && (quota < 1<<20 || quota > 1<<40) {
		return nil, invalid.Setting("Quota", "must be a size from 1MiB to 1TiB, got %d bytes", quota)
	}
	defer func() { err = blameOpening(err) }()
	b := &backend{owned: true}
	h := &Host{Store: &Store{backend: b}, dir: directory(path)}
	defer b.closers.closeOnError(&err)
	if err := h.prepare(ctx, &b.closers); err != nil {
		return nil, err
	}
	quota, err := h.dir.mark(options)
	if err != nil {
		return nil, err
	}
	secure, err := h.Credentials.ServerTLS()
	if err != nil {
		return nil, err
	}

	etcd, err := h.dir.startEtcd(ctx, quota)
	if err != nil {
		return nil, err
	}
	b.closers.add(func() {
		if !h.dir.closeIfArchived(context.WithoutCancel(ctx), etcd) {
			etcd.Close()
		}
	})
	b.ledger = ledger.New(etcd.Client, connection.DefaultPrefix)
	if err := etcd.Tidy(ctx); err != nil {
		return nil, err
	}
	if err := b.ledger.Init(ctx); err != nil {
		return nil, err
	}
	if err := b.ledger.EvictResidents(ctx); err != nil {
		return nil, err
	}
	listen := cmp.Or(options.Listen, Loopback)
	if h.Ports = options.Ports; options.KeepPorts {
		h.Ports = LastPorts(path, listen, options.Ports, options.Logger)
	}
	if h.Ports.Etcd, err = etcd.Listen(hostPort(listen, h.Ports.Etcd), secure); err != nil {
		return nil, fmt.Errorf("listening for etcd's clients: %w", err)
	}

	b.closers.add(func() {
		if b.pruned.Load() {
			_ = h.dir.rewriteObjects(context.WithoutCancel(ctx)) // It changes nothing when it fails.
			_ = h.dir.archive().Shrink()
		}
	})
	nats, err := servers.StartNATS(ctx, h.dir.path(natsDir), listen, h.Ports.NATS, secure)
	if err != nil {
		return nil, err
	}
	b.closers.add(nats.Close)
	h.Ports.NATS = nats.Port()
	q, err := queue.New(nats.Conn, connection.DefaultPrefix, 1)
	if err != nil {
		return nil, err
	}
	b.queue = func() (*queue.Queue, error) { return q, nil }
	// A short run never lasts until its leader has seen an upload stand still.
	if !options.KeepPorts {
		_ = (&queue.Collector{Alone: true}).Collect(ctx, q.Objects())
	}

	if net.ParseIP(listen).IsUnspecified() {
		listen = Loopback
	}
	if err := h.Connection(listen).Write(h.dir.path(localFile)); err != nil {
		return nil, err
	}
	b.closers.add(func() { _ = os.Remove(h.dir.path(localFile)) })
	return h, nil
}

func (h *Host) prepare(ctx context.Context, undo *closers) (err error) {
	if err := os.MkdirAll(string(h.dir), 0o700); err != nil {
		return err
	}
	if err := h.dir.check(); err != nil && !errors.Is(err, ErrNoStore) {
		return err
	}
	if _, err := os.Stat(h.dir.path(ClusterFile)); err == nil && !Exists(string(h.dir)) {
		return fmt.Errorf("%s belongs to a store on other servers: join that, or choose another directory", h.dir.path(ClusterFile))
	}
	if err := servers.CheckDisk(string(h.dir)); err != nil {
		return err
	}
	if err := h.dir.own(ctx, undo); err != nil {
		return err
	}
	// The directory itself may be the user's, and open to others.
	if err := os.MkdirAll(h.dir.path(natsDir), 0o700); err != nil {
		return err
	}
	h.Credentials, err = servers.LoadCredentials(h.dir.path(credentialsFile))
	return err
}

// Connection describes the servers to clients that know them by a host name.
func (h *Host) Connection(host string) *connection.File {
	secure := h.Credentials.ClientTLS()
	return &connection.File{
		Prefix: connection.DefaultPrefix, Replicas: 1,
		Etcd: connection.Servers{Endpoints: []string{"https://" + hostPort(host, h.Ports.Etcd)}, TLS: secure},
		NATS: connection.Servers{Endpoints: []string{"tls://" + hostPort(host, h.Ports.NATS)}, TLS: secure},
	}
}

// LocalFile returns the path of a connection file for this machine, which lasts until Close.
func (h *Host) LocalFile() string {
	return h.dir.path(localFile)
}

// WatchDisk returns when ctx ends, or with an error when the disk is nearly full.
func (h *Host) WatchDisk(ctx context.Context) error {
	for pause.For(ctx, 500*time.Millisecond) {
		if err := servers.CheckDisk(string(h.dir)); err != nil {
			return err
		}
	}
	return nil
}

// Exists reports whether a directory holds a store.
func Exists(dir string) bool {
	return !errors.Is(directory(dir).check(), ErrNoStore)
}

// CredentialsIn returns the credentials of a directory that holds no store.
func CredentialsIn(dir string) (*servers.Credentials, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, err
	}
	return servers.LoadCredentials(directory(dir).path(credentialsFile))
}

func hostPort(host string, port int) string {
	return net.JoinHostPort(host, strconv.Itoa(port))
}
