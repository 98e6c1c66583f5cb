package servers

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"os"
	"strings"
	"sync/atomic"
	"time"

	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	clientv3 "go.etcd.io/etcd/client/v3"
	"go.etcd.io/etcd/server/v3/embed"
	"go.etcd.io/etcd/server/v3/etcdserver/api/v3client"
	"go.etcd.io/etcd/server/v3/etcdserver/api/v3rpc"
	"go.etcd.io/etcd/server/v3/proxy/grpcproxy/adapter"
	"go.etcd.io/etcd/server/v3/storage/backend"
	"go.etcd.io/etcd/server/v3/storage/wal"
	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"
	"golang.org/x/sys/unix"
	"google.golang.org/grpc"
	"google.golang.org/grpc/grpclog"
	"google.golang.org/grpc/keepalive"
)

func init() {
	// Two segments are allocated ahead: by default, 128 MB for the smallest store.
	wal.SegmentSizeBytes = 8 << 20
	// For a quota of exactly 2 GiB, etcd would map 10 GiB.
	backend.InitialMmapSize = 2 << 30
	grpclog.SetLoggerV2(grpclog.NewLoggerV2(io.Discard, io.Discard, io.Discard))
}

// DefaultQuota is the most that etcd's authors recommend. A result takes about a
// kilobyte.
const DefaultQuota = 8 << 30

// The names beside an etcd's directory: of one that is being made, and of one that it replaces.
const (
	asideSuffix   = ".new"
	retiredSuffix = ".old"
)

// Etcd is a single etcd member. It has no peer port and no HTTP gateway.
type Etcd struct {
	// Client calls the member directly.
	Client *clientv3.Client
	member *embed.Etcd
	server *grpc.Server
	dir    string
	// plain bypasses the interceptor.
	plain       clientv3.KV
	interceptor grpc.UnaryServerInterceptor
	closing     atomic.Bool
}

// StartEtcd opens or creates the data in dir. The caller must hold a lock on it: a
// second process would wait for ever.
func StartEtcd(ctx context.Context, dir string, quota int64) (*Etcd, error) {
	if data := DataDir(dir); data != dir {
		if err := os.Rename(data, dir); err != nil {
			return nil, err
		}
	}
	_ = os.RemoveAll(dir + retiredSuffix)
	if _, err := os.Stat(dir); errors.Is(err, fs.ErrNotExist) {
		if err := createEtcd(ctx, dir); err != nil {
			return nil, err
		}
	}
	return startEtcd(ctx, dir, quota)
}

// createEtcd works aside, because etcd cannot recover from a kill in mid-creation.
func createEtcd(ctx context.Context, dir string) error {
	aside := dir + asideSuffix
	if err := os.RemoveAll(aside); err != nil {
		return err
	}
	created, err := startEtcd(ctx, aside, DefaultQuota)
	if err != nil {
		return err
	}
	created.Close()
	if err := os.Rename(aside, dir); err != nil {
		return err
	}
	return syncParent(dir)
}

// fitAddressSpace lowers a quota under `ulimit -v`, because etcd maps all of its quota at once.
func fitAddressSpace(quota int64) int64 {
	var limit unix.Rlimit
	if unix.Getrlimit(unix.RLIMIT_AS, &limit) != nil {
		return quota
	}
	return int64(min(uint64(quota), limit.Cur/5))
}

func startEtcd(ctx context.Context, dir string, quota int64) (*Etcd, error) {
	config := embed.NewConfig()
	config.Dir, config.QuotaBackendBytes = dir, fitAddressSpace(quota)
	config.ListenPeerUrls, config.ListenClientUrls = nil, nil
	config.EnableGRPCGateway = false
	// A lone member still waits out an election timeout when it starts.
	config.TickMs, config.ElectionMs = 20, 100
	// Entries hold whole batches, so few are kept in memory or replayed at start.
	config.SnapshotCount, config.SnapshotCatchUpEntries = 200, 20
	config.MaxSnapFiles, config.MaxWalFiles = 3, 3
	config.ZapLoggerBuilder = embed.NewZapLoggerBuilder(zap.New(fatalCore{}))
	member, err := embed.StartEtcd(config)
	if err != nil {
		return nil, fmt.Errorf("starting etcd in %s: %w", dir, err)
	}
	select {
	case <-member.Server.ReadyNotify():
		client := v3client.New(member.Server)
		client.Maintenance = maintenance{client.Maintenance, member}
		return &Etcd{Client: client, member: member, dir: dir, plain: client.KV}, nil
	case <-member.Server.StopNotify():
		err = fmt.Errorf("etcd in %s stopped as it started", dir)
	case <-ctx.Done():
		err = ctx.Err()
	}
	member.Close()
	return nil, err
}

// maintenance replaces the direct client's Defragment, which panics.
type maintenance struct {
	clientv3.Maintenance
	member *embed.Etcd
}

func (m maintenance) Defragment(context.Context, string) (*clientv3.DefragmentResponse, error) {
	return &clientv3.DefragmentResponse{}, m.member.Server.Defragment()
}

// Tidy discards the history of earlier runs. After a quota alarm it also returns
// that space and lifts the alarm, which comes back if the store is still too large.
func (e *Etcd) Tidy(ctx context.Context) error {
	alarmed := len(e.member.Server.Alarms()) > 0
	var wait []clientv3.CompactOption
	if alarmed {
		wait = append(wait, clientv3.WithCompactPhysical())
	}
	// This fails when the history is compacted already.
	_, _ = e.Client.Compact(ctx, e.member.Server.KV().Rev(), wait...)
	if !alarmed {
		return nil
	}
	if err := e.member.Server.Defragment(); err != nil {
		return fmt.Errorf("defragmenting etcd: %w", err)
	}
	_, err := e.Client.AlarmDisarm(ctx, &clientv3.AlarmMember{})
	return err
}

// Intercept passes every client's calls through an interceptor. It comes before Listen.
func (e *Etcd) Intercept(interceptor grpc.UnaryServerInterceptor) {
	e.interceptor = func(ctx context.Context, request any, info *grpc.UnaryServerInfo, handler grpc.UnaryHandler) (any, error) {
		response, err := interceptor(ctx, request, info, handler)
		if e.closing.Load() {
			// CloseAndMove may not have seen this write.
			return nil, rpctypes.ErrGRPCStopped
		}
		return response, err
	}
	direct := adapter.KvServerToKvClient(v3rpc.NewQuotaKVServer(e.member.Server))
	e.Client.KV = clientv3.NewKVFromKVClient(Intercepted(direct, e.interceptor), e.Client)
}

func (e *Etcd) refuseClients() {
	e.closing.Store(true)
	if e.server != nil {
		e.server.Stop()
	}
}

// Listen serves other processes at an address, and returns the port.
func (e *Etcd) Listen(address string, secure *tls.Config) (int, error) {
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return 0, err
	}
	pings := grpc.KeepaliveEnforcementPolicy(keepalive.EnforcementPolicy{MinTime: 5 * time.Second})
	// Stop waits for handshakes, which a silent client would hold for two minutes.
	e.server = v3rpc.Server(e.member.Server, secure, e.interceptor, pings, grpc.ConnectionTimeout(10*time.Second))
	go func() { _ = e.server.Serve(listener) }()
	return listener.Addr().(*net.TCPAddr).Port, nil
}

// Close stops the member.
func (e *Etcd) Close() {
	e.refuseClients()
	_ = e.Client.Close()
	e.member.Close()
}

// fatalCore silences etcd, which logs errors even on a clean shutdown, except for
// the entries that it ends the process with.
type fatalCore struct{}

func (fatalCore) Enabled(level zapcore.Level) bool    { return level >= zapcore.PanicLevel }
func (c fatalCore) With([]zapcore.Field) zapcore.Core { return c }
func (fatalCore) Sync() error                         { return nil }

func (c fatalCore) Check(entry zapcore.Entry, checked *zapcore.CheckedEntry) *zapcore.CheckedEntry {
	if !c.Enabled(entry.Level) {
		return checked
	}
	return checked.AddCore(entry, c)
}

func (fatalCore) Write(entry zapcore.Entry, fields []zapcore.Field) error {
	message := entry.Message
	for _, field := range fields {
		if err, ok := field.Interface.(error); ok {
			message += ": " + err.Error()
		}
	}
	for _, symptom := range []string{"no space left", "quota exceeded", "file too large"} {
		if strings.Contains(message, symptom) {
			message = fmt.Sprintf("%v (%s)", ErrDiskFull, message)
			break
		}
	}
	fmt.Fprintln(os.Stderr, "dsweep: the store cannot go on:", message)
	os.Exit(1)
	return nil
}
