package coordinator

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"strconv"
	"time"

	"github.com/dsweep/dsweep/coordinator/internal/dashboard"
	"github.com/dsweep/dsweep/internal/base/invalid"
)

// listenForDashboard uses TLS unless the address is loopback.
func (s *Server) listenForDashboard() (net.Listener, error) {
	secure, err := s.credentials.ServerTLS(s.config.Advertise)
	if err != nil {
		return nil, err
	}
	listener, err := net.Listen("tcp", net.JoinHostPort(s.config.Listen, strconv.Itoa(s.config.HTTPPort)))
	if err != nil {
		return nil, invalid.Errorf("listening for the dashboard: %w", err)
	}
	bound := listener.Addr().(*net.TCPAddr)
	host := net.JoinHostPort(s.config.Advertise, strconv.Itoa(bound.Port))
	if bound.IP.IsLoopback() {
		s.dashboardURL = "http://" + host
		return listener, nil
	}
	// A browser shows the token instead of a certificate.
	secure.ClientAuth, s.dashboardURL = tls.NoClientCert, "https://"+host
	return tls.NewListener(listener, secure), nil
}

func (s *Server) serveDashboard(ctx context.Context, listener net.Listener) error {
	server := &http.Server{
		Handler: dashboard.New(s.store, s.file.HTTP.Token), ReadHeaderTimeout: 10 * time.Second, IdleTimeout: time.Minute,
		BaseContext: func(net.Listener) context.Context { return ctx }, ErrorLog: slog.NewLogLogger(s.log.Handler(), slog.LevelDebug),
	}
	defer context.AfterFunc(ctx, func() { _ = server.Close() })()
	if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
		return fmt.Errorf("serving the dashboard: %w", err)
	}
	return nil
}
