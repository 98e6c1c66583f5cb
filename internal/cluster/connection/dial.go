package connection

import (
	"context"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	clientv3 "go.etcd.io/etcd/client/v3"
	"go.uber.org/zap"
	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
)

const dialTimeout = 10 * time.Second

// DialEtcd returns a client that reconnects for as long as it is open. It is not
// known to be connected until a call succeeds.
func (f *File) DialEtcd(ctx context.Context) (*clientv3.Client, error) {
	secure, err := f.Etcd.TLS.config()
	if err != nil {
		return nil, err
	}
	// gRPC's own back-off grows to two minutes, far longer than any lease.
	retry := backoff.Config{BaseDelay: 100 * time.Millisecond, Multiplier: 1.6, Jitter: 0.2, MaxDelay: time.Second}
	options := []grpc.DialOption{
		grpc.WithConnectParams(grpc.ConnectParams{Backoff: retry, MinConnectTimeout: dialTimeout}),
		// HTTPS_PROXY is for leaving a site, and NATS would not use it anyway.
		grpc.WithNoProxy(),
	}
	if secure != nil && secure.ServerName != "" {
		// gRPC would otherwise expect the endpoint's host in the certificate.
		options = append(options, grpc.WithAuthority(secure.ServerName))
	}
	client, err := clientv3.New(clientv3.Config{
		Context:              context.WithoutCancel(ctx),
		Endpoints:            f.Etcd.Endpoints,
		TLS:                  secure,
		Username:             f.Etcd.User,
		Password:             f.Etcd.Password,
		DialTimeout:          dialTimeout,
		DialKeepAliveTime:    10 * time.Second,
		DialKeepAliveTimeout: 3 * time.Second,
		DialOptions:          options,
		Logger:               zap.NewNop(),
	})
	if err != nil {
		return nil, fmt.Errorf("connecting to etcd at %s: %w", strings.Join(f.Etcd.Endpoints, ", "), err)
	}
	return client, nil
}

// DialNATS connects, and from then on reconnects for as long as it is open.
func (f *File) DialNATS(more ...nats.Option) (*nats.Conn, error) {
	options := append(more,
		nats.Name("dsweep"), nats.Timeout(dialTimeout),
		nats.MaxReconnects(-1), nats.ReconnectWait(250*time.Millisecond), nats.IgnoreAuthErrorAbort(),
		nats.ReconnectJitter(250*time.Millisecond, 250*time.Millisecond),
		nats.PingInterval(2*time.Second), nats.MaxPingsOutstanding(3), nats.FlusherTimeout(dialTimeout),
		// What could not be sent during an outage is stale after it.
		nats.ReconnectBufSize(-1),
		// Each caller sees the errors that concern it.
		nats.ErrorHandler(func(*nats.Conn, *nats.Subscription, error) {}),
	)
	secure, err := f.NATS.TLS.config()
	if err != nil {
		return nil, err
	}
	if secure != nil {
		options = append(options, nats.Secure(secure))
	}
	switch s := f.NATS; {
	case s.Credentials != "":
		options = append(options, nats.UserCredentialBytes([]byte(s.Credentials)))
	case s.Token != "":
		options = append(options, nats.Token(s.Token))
	case s.User != "":
		options = append(options, nats.UserInfo(s.User, s.Password))
	}
	conn, err := nats.Connect(strings.Join(f.NATS.Endpoints, ","), options...)
	if os.IsTimeout(err) {
		return nil, fmt.Errorf("NATS does not answer: %w", err)
	} else if err != nil {
		return nil, fmt.Errorf("connecting to NATS: %w", err)
	}
	return conn, nil
}
