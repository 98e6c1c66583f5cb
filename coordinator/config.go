package coordinator

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"net"
	"os"
	"strings"
	"time"

	"github.com/dsweep/dsweep/internal/base/invalid"
	"github.com/dsweep/dsweep/internal/cluster/connection"
	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/internal/cluster/store"
)

const (
	embeddedCompaction = 30 * time.Second
	// existingCompaction leaves the other users of an etcd more of its history.
	existingCompaction = 5 * time.Minute
)

// Config configures a coordinator. Only Dir is required.
type Config struct {
	// Dir holds the store and its connection file, and is created if need be. On
	// existing servers it holds only the connection file.
	Dir string

	// Listen is the address to listen on, without a port; 0.0.0.0 stands for all. The
	// default is loopback, or all with Slurm. The servers always demand TLS and the
	// store's certificate.
	Listen string
	// Advertise is the host by which other machines know this one. The default is
	// Listen, or this machine's name when that stands for all addresses.
	Advertise string
	// Each port defaults to that of the last start, or else to any free one.
	EtcdPort, NATSPort, HTTPPort int
	// NoDashboard leaves out the dashboard and its metrics, which are served by default.
	NoDashboard bool

	// Quota limits the size of the embedded etcd's data, in bytes. The default is 8 GiB.
	Quota int64
	// CompactEvery is how often etcd's history is discarded, all of it, or negative for
	// never. The default is 30 seconds, or 5 minutes on an existing etcd.
	CompactEvery time.Duration

	// Etcd and NATS name existing servers, both or neither. By default both are embedded.
	Etcd, NATS Servers
	// Prefix starts the store's keys and streams on existing servers. The default is "dsweep".
	Prefix string
	// Replicas is the number of copies that existing NATS servers keep. The default is 1.
	Replicas int
	// Join is the connection file of a cluster to be one more coordinator for, in place
	// of Etcd and NATS.
	Join string
	// ConnectTimeout is how long to wait for existing servers at the start. The default
	// is one try. Later outages are always waited out.
	ConnectTimeout time.Duration

	// Slurm brings workers. By default they are yours to start.
	Slurm Slurm

	// Name is shown by status. The default is HOST:PID.
	Name string
	// Logger is told of outages and repairs. The default is none.
	Logger *slog.Logger
}

// Servers says how to reach an existing etcd or NATS cluster. Only Endpoints is required.
type Servers struct {
	Endpoints []string
	// CA, Certificate and Key are PEM text. Without a CA, the system's roots are trusted.
	CA, Certificate, Key string
	User, Password       string
	// Token and Credentials, the text of a .creds file, are for NATS alone.
	Token, Credentials string
}

// Check returns the error that Start would for a setting that cannot work.
func (c Config) Check() error {
	if c.Dir == "" {
		return invalid.Setting("Dir", "must name a directory")
	}
	for field, host := range map[string]string{"Listen": c.Listen, "Advertise": c.Advertise} {
		if _, _, err := net.SplitHostPort(host); err == nil {
			return invalid.Setting(field, "takes no port, got %q: etcd, NATS and the dashboard each have a setting for theirs", host)
		}
	}
	for field, port := range map[string]int{"EtcdPort": c.EtcdPort, "NATSPort": c.NATSPort, "HTTPPort": c.HTTPPort} {
		if port < 0 || port > 65535 {
			return invalid.Setting(field, "must be from 0 to 65535, got %d", port)
		}
	}
	if etcd, nats := len(c.Etcd.Endpoints) > 0, len(c.NATS.Endpoints) > 0; etcd != nats {
		return invalid.Errorf("existing etcd and NATS servers go together: both are embedded, or neither is")
	} else if etcd && c.Join != "" {
		return invalid.Setting("Join", "takes its servers from the connection file: name no others")
	}
	return c.Slurm.check()
}

// resolve fills in the defaults.
func (c *Config) resolve(ctx context.Context) {
	if c.Slurm.Jobs > 0 {
		c.Listen = cmp.Or(c.Listen, net.IPv4zero.String())
	}
	c.Listen = cmp.Or(c.Listen, store.Loopback)
	if c.Advertise == "" && net.ParseIP(c.Listen).IsUnspecified() {
		if c.Advertise, _ = os.Hostname(); c.Slurm.Jobs > 0 {
			c.Advertise = reachableName(ctx)
		}
	}
	c.Advertise, c.Name = cmp.Or(c.Advertise, c.Listen), cmp.Or(c.Name, ledger.ProcessName())
}

// existingServers returns nil when the servers are to be embedded.
func (c *Config) existingServers() (*connection.File, error) {
	if c.Join != "" {
		return connection.Read(c.Join)
	}
	if len(c.Etcd.Endpoints) == 0 {
		return nil, nil
	}
	file := &connection.File{Prefix: cmp.Or(c.Prefix, connection.DefaultPrefix), Replicas: cmp.Or(c.Replicas, 1), Etcd: c.Etcd.connection(), NATS: c.NATS.connection()}
	for _, servers := range []connection.Servers{file.Etcd, file.NATS} {
		for _, endpoint := range servers.Endpoints {
			if servers.TLS != nil && strings.HasPrefix(endpoint, "http://") {
				return nil, fmt.Errorf("%s would not use the certificates: write https://", endpoint)
			}
		}
	}
	return file, file.Check()
}

func (s Servers) connection() connection.Servers {
	servers := connection.Servers{Endpoints: s.Endpoints, User: s.User, Password: s.Password, Token: s.Token, Credentials: s.Credentials}
	if secure := (connection.TLS{CA: s.CA, Certificate: s.Certificate, Key: s.Key}); secure != (connection.TLS{}) {
		servers.TLS = &secure
	}
	return servers
}
