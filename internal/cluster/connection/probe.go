package connection

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"strings"
)

// ProbeEtcd fails, with the cause, when no endpoint accepts a connection. The etcd
// client would wait for its deadline instead, and report only that.
func (f *File) ProbeEtcd(ctx context.Context) error {
	secure, err := f.Etcd.TLS.config()
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, dialTimeout)
	defer cancel()
	outcomes := make(chan error, len(f.Etcd.Endpoints))
	for _, endpoint := range f.Etcd.Endpoints {
		go func() { outcomes <- probe(ctx, endpoint, secure) }()
	}
	var failures []error
	for range f.Etcd.Endpoints {
		err := <-outcomes
		if err == nil {
			return nil
		}
		failures = append(failures, err)
	}
	return errors.Join(failures...)
}

func probe(ctx context.Context, endpoint string, secure *tls.Config) error {
	if strings.HasPrefix(endpoint, "unix") {
		return nil
	}
	scheme, address, found := strings.Cut(endpoint, "://")
	if !found {
		address = endpoint
	}
	dial := new(net.Dialer).DialContext
	if scheme == "https" || secure != nil && scheme != "http" {
		dial = (&tls.Dialer{Config: secure}).DialContext
	}
	conn, err := dial(ctx, "tcp", strings.TrimSuffix(address, "/"))
	if err != nil {
		return fmt.Errorf("%s: %w", endpoint, err)
	}
	_ = conn.Close()
	return nil
}
