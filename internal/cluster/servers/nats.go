package servers

import (
	"context"
	"crypto/tls"
	"fmt"
	"net"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"

	"github.com/dsweep/dsweep/internal/cluster/connection"
)

// NATS is a single NATS server with JetStream.
type NATS struct {
	// Conn reaches the server without a socket.
	Conn   *nats.Conn
	server *server.Server
}

// StartNATS opens or creates the data in dir. It serves other processes at
// host:port when secure is set; port 0 is any free one.
func StartNATS(ctx context.Context, dir, host string, port int, secure *tls.Config) (*NATS, error) {
	if port == 0 {
		port = server.RANDOM_PORT
	}
	s, err := server.NewServer(&server.Options{
		Host: host, Port: port, DontListen: secure == nil,
		TLSConfig: secure, TLSVerify: secure != nil, TLSTimeout: 10,
		NoSigs: true, JetStream: true, StoreDir: dir, DisableJetStreamBanner: true,
		// Only objects are on disk. By default they would be synced every two minutes.
		SyncAlways: true,
	})
	if err != nil {
		return nil, fmt.Errorf("starting NATS: %w", err)
	}
	failures := make(fatalLogger, 1)
	s.SetLogger(failures, false, false)
	s.Start()
	n := &NATS{server: s}
	for err == nil && !s.ReadyForConnections(10*time.Millisecond) {
		select {
		case err = <-failures:
		default:
			err = ctx.Err()
		}
	}
	if err == nil {
		n.Conn, err = new(connection.File).DialNATS(nats.InProcessServer(s))
	}
	if err != nil {
		n.Close()
		return nil, fmt.Errorf("starting NATS in %s: %w", dir, err)
	}
	return n, nil
}

// Port returns the port that the server listens on.
func (n *NATS) Port() int {
	return n.server.Addr().(*net.TCPAddr).Port
}

// Close stops the server.
func (n *NATS) Close() {
	if n.Conn != nil {
		n.Conn.Close()
	}
	n.server.Shutdown()
	n.server.WaitForShutdown()
}

// fatalLogger passes on why a server could not start, and drops all else.
type fatalLogger chan error

func (l fatalLogger) Fatalf(format string, values ...any) {
	select {
	case l <- fmt.Errorf(format, values...):
	default:
	}
}

func (fatalLogger) Noticef(string, ...any) {}
func (fatalLogger) Warnf(string, ...any)   {}
func (fatalLogger) Errorf(string, ...any)  {}
func (fatalLogger) Debugf(string, ...any)  {}
func (fatalLogger) Tracef(string, ...any)  {}
