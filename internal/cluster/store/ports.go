package store

import (
	"fmt"
	"log/slog"
	"net"
	"net/url"
	"strconv"

	"github.com/dsweep/dsweep/internal/base/pause"
	"github.com/dsweep/dsweep/internal/cluster/connection"
)

// Ports is where a head's servers listen. Zero stands for any free port.
type Ports struct{ Etcd, NATS, HTTP int }

// LastPorts replaces each zero by the port in the directory's connection file, if
// that is still free, so that workers find their way back to a restarted head.
func LastPorts(dir, listen string, ports Ports, logger *slog.Logger) Ports {
	last, err := connection.Read(directory(dir).path(ClusterFile))
	if err != nil {
		return ports
	}
	for port, endpoint := range map[*int]string{&ports.Etcd: last.Etcd.Endpoints[0], &ports.NATS: last.NATS.Endpoints[0], &ports.HTTP: last.HTTP.URL} {
		parsed, err := url.Parse(endpoint)
		if *port != 0 || err != nil || parsed.Port() == "" {
			continue
		}
		listener, err := net.Listen("tcp", net.JoinHostPort(listen, parsed.Port()))
		if err != nil {
			pause.NewLogger(logger).Warn(fmt.Sprintf("port %s is taken, so copies of the connection file must be renewed", parsed.Port()))
			continue
		}
		_ = listener.Close()
		*port, _ = strconv.Atoi(parsed.Port())
	}
	return ports
}
