package store

import (
	"context"
	"fmt"

	"google.golang.org/grpc"

	"github.com/dsweep/dsweep/internal/cluster/archive"
	"github.com/dsweep/dsweep/internal/cluster/connection"
	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/internal/cluster/servers"
)

// archiveFrom is how many results etcd may hold when a directory's owner starts or ends.
// Fewer add little to the time that a command takes.
const archiveFrom = 5000

func (d directory) archive() *archive.Archive {
	results, _ := ledger.ResultKeys(connection.DefaultPrefix)
	return archive.New(d.path(archiveFile), results)
}

// interceptor lays the archive under etcd, if the directory has one.
func (d directory) interceptor(m marker) grpc.UnaryServerInterceptor {
	if m.Format >= archivedFormat {
		return d.archive().Intercept
	}
	return func(ctx context.Context, request any, _ *grpc.UnaryServerInfo, etcd grpc.UnaryHandler) (any, error) {
		return etcd(ctx, request)
	}
}

// startEtcd first archives what a killed run, or an earlier release, has left in etcd.
func (d directory) startEtcd(ctx context.Context, quota int64) (*servers.Etcd, error) {
	for tried := false; ; tried = true {
		m, err := d.readMarker()
		if err != nil {
			return nil, err
		}
		etcd, err := servers.StartEtcd(ctx, d.path(etcdDir), max(quota-d.archive().Size(), 1))
		if err != nil {
			return nil, err
		}
		if tried || !d.closeIfArchived(ctx, etcd) {
			etcd.Intercept(d.interceptor(m))
			return etcd, nil
		}
	}
}

// closeIfArchived moves etcd's results to the archive if they are many, and reports whether
// it has closed etcd for that. Failures stay, because `retry` deletes them under a watch.
func (d directory) closeIfArchived(ctx context.Context, etcd *servers.Etcd) bool {
	kept := d.archive()
	move := servers.Move{Store: kept.Add}
	move.Prefix, move.Marks = ledger.ResultKeys(connection.DefaultPrefix)
	count, size := etcd.Movable(ctx, move)
	if count < archiveFrom || servers.CheckRoom(string(d), 2*size) != nil || d.startArchive(kept) != nil {
		return false
	}
	_ = etcd.CloseAndMove(ctx, move) // The results then stay in etcd, and the next owner tries again.
	return true
}

// startArchive changes the directory's format, because a release that knows no archive
// would take those results for missing.
func (d directory) startArchive(kept *archive.Archive) error {
	m, err := d.readMarker()
	if err != nil || m.Format >= archivedFormat {
		return err
	}
	if err := kept.Create(); err != nil {
		return fmt.Errorf("creating the archive: %w", err)
	}
	m.Format = archivedFormat
	return connection.WriteSecret(d.path(markerFile), m)
}
