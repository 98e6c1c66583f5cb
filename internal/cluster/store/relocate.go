package store

import (
	"context"
	"errors"
	"slices"

	"github.com/dsweep/dsweep/internal/cluster/connection"
)

// ErrReplaced reports that a connection file now has other credentials, or another prefix.
var ErrReplaced = errors.New("the connection file now describes another store")

// remote is how a backend reaches its servers.
type remote struct {
	// path is the connection file's, if that is known, and file what it held at the last look.
	path string
	file *connection.File
	// moveTo changes the addresses that the backend reconnects to.
	moveTo func(*connection.File) error
}

// ConnectFile is Connect for the connection file at a path, which Relocate reads again.
func ConnectFile(ctx context.Context, path string) (*Store, error) {
	file, err := connection.Read(path)
	if err != nil {
		return nil, err
	}
	st, err := Connect(ctx, file)
	if err == nil {
		st.backend.remote.path = path
	}
	return st, err
}

// Relocate is for an outage. It reads the connection file again, and follows a head that
// has moved. Leases and claims stay as they are. It fails with ErrReplaced when only a new
// connection would do.
func (s *Store) Relocate() (moved bool, err error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	r := &s.backend.remote
	file, err := connection.Read(r.path)
	switch {
	case err != nil:
		// It may be on its way, or have been a copy for one use.
		return false, nil
	case !file.SameStore(r.file):
		return false, ErrReplaced
	case slices.Equal(file.Etcd.Endpoints, r.file.Etcd.Endpoints) && slices.Equal(file.NATS.Endpoints, r.file.NATS.Endpoints):
		return false, nil
	}
	r.file = file
	return true, r.moveTo(file)
}

// reconnect follows ErrReplaced.
func (s *Store) reconnect(ctx context.Context) error {
	stale := s.current()
	fresh, err := ConnectFile(ctx, stale.remote.path)
	if err != nil {
		return err
	}
	s.mutex.Lock()
	s.backend = fresh.backend
	s.mutex.Unlock()
	stale.closers.close()
	return nil
}
