// Package blob describes storage for what is too large for a message: data
// files and training checkpoints.
package blob

import (
	"context"
	"errors"
	"io"
	"strings"

	"github.com/dsweep/dsweep/task"
)

// ErrNotFound is returned by Get for a name that is not stored.
var ErrNotFound = errors.New("not in the object store")

// DamagedError reports an object whose stored bytes are not those that were put.
type DamagedError struct{ Name string }

func (e DamagedError) Error() string { return e.Name + " is damaged in the object store" }

// Store holds named byte strings of any size.
type Store interface {
	Put(ctx context.Context, name string, content io.Reader) error
	Get(ctx context.Context, name string) (io.ReadCloser, error)
	// Delete succeeds when the name is not stored.
	Delete(ctx context.Context, name string) error
}

// DataName names the data set with this content hash.
func DataName(hash string) string {
	return "data/" + hash
}

// CheckpointName names a cell's training checkpoint.
func CheckpointName(id task.ID) string {
	return "checkpoint/" + id.String()
}

// CheckpointOf undoes CheckpointName.
func CheckpointOf(name string) (id task.ID, ok bool) {
	text, ok := strings.CutPrefix(name, "checkpoint/")
	ok = ok && id.UnmarshalText([]byte(text)) == nil
	return id, ok
}
