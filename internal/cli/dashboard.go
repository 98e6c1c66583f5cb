package cli

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/dsweep/dsweep/internal/cli/dashboard"
	"github.com/dsweep/dsweep/internal/cluster/servers"
	"github.com/dsweep/dsweep/internal/cluster/store"
)

const httpPortFlag = "http-port"

func addHTTPPortFlag(cmd *cobra.Command, byDefault string) {
	cmd.Flags().Int(httpPortFlag, 0, "`port` of the dashboard (default: "+byDefault+")")
}

// site is where the dashboard listens.
type site struct {
	net.Listener
	url string
}

// listenForDashboard uses TLS unless the address is loopback.
func listenForDashboard(address, advertised string, port int, credentials *servers.Credentials) (*site, error) {
	secure, err := credentials.ServerTLS(advertised)
	if err != nil {
		return nil, err
	}
	listener, err := net.Listen("tcp", net.JoinHostPort(address, strconv.Itoa(port)))
	if err != nil {
		return nil, badInput(fmt.Errorf("listening for the dashboard: %w", err))
	}
	bound := listener.Addr().(*net.TCPAddr)
	host := net.JoinHostPort(advertised, strconv.Itoa(bound.Port))
	if bound.IP.IsLoopback() {
		return &site{Listener: listener, url: "http://" + host}, nil
	}
	// A browser shows the token instead of a certificate.
	secure.ClientAuth = tls.NoClientCert
	return &site{Listener: tls.NewListener(listener, secure), url: "https://" + host}, nil
}

func (s *site) serve(ctx context.Context, st *store.Store, token string) error {
	server := &http.Server{
		Handler: dashboard.New(st, token), ReadHeaderTimeout: 10 * time.Second, IdleTimeout: time.Minute,
		BaseContext: func(net.Listener) context.Context { return ctx }, ErrorLog: log.New(io.Discard, "", 0),
	}
	defer context.AfterFunc(ctx, func() { _ = server.Close() })()
	if err := server.Serve(s); !errors.Is(err, http.ErrServerClosed) {
		return fmt.Errorf("serving the dashboard: %w", err)
	}
	return nil
}
