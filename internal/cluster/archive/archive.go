// Package archive keeps a local store's older results in a file beside its etcd.
//
// etcd reads all its keys when it starts, so a command would cost as much as the whole
// store. The archive is a B-tree by key, which costs only what is looked up. Intercept lays
// it under etcd, so that no client can tell which of the two holds a result.
package archive

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"sync"

	bolt "go.etcd.io/bbolt"
	"go.etcd.io/etcd/api/v3/mvccpb"
)

// growthBytes is how far the file grows ahead of its content, which counts against the quota.
const growthBytes = 64 << 10

// bucketName names the only bucket, whose sequence counts its keys.
var bucketName = []byte("results")

// Archive opens its file for each call. It thus holds no lock between calls, and the
// pages that it has read do not add up in memory. The file need not exist.
type Archive struct {
	path string
	// prefix starts every key.
	prefix []byte
	// mutex keeps the file from being mapped many times at once.
	mutex sync.Mutex
}

// New returns the archive in a file, for the keys that have a prefix.
func New(path, prefix string) *Archive {
	return &Archive{path: path, prefix: []byte(prefix)}
}

// Size returns the size of the file.
func (a *Archive) Size() int64 {
	info, err := os.Stat(a.path)
	if err != nil {
		return 0
	}
	return info.Size()
}

func (a *Archive) view(read func(*bolt.Bucket)) error {
	return a.use(true, func(db *bolt.DB) error {
		return db.View(func(tx *bolt.Tx) error {
			read(tx.Bucket(bucketName))
			return nil
		})
	})
}

// update takes a change that returns by how much it has changed the number of keys.
func (a *Archive) update(change func(*bolt.Bucket) (int, error)) error {
	return a.use(false, func(db *bolt.DB) error {
		return db.Update(func(tx *bolt.Tx) error {
			bucket := tx.Bucket(bucketName)
			bucket.FillPercent = 0.95
			added, err := change(bucket)
			return errors.Join(err, bucket.SetSequence(bucket.Sequence()+uint64(added)))
		})
	})
}

func (a *Archive) use(readOnly bool, work func(*bolt.DB) error) (err error) {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	defer func() {
		// bbolt panics on a page that makes no sense.
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%s is damaged; restore a backup into a new store: %v", a.path, cause)
		}
	}()
	// Opening to write would create a file that was lost.
	if _, err := os.Stat(a.path); err != nil {
		return err
	}
	db, err := bolt.Open(a.path, 0o600, &bolt.Options{ReadOnly: readOnly, FreelistType: bolt.FreelistMapType})
	if err != nil {
		return fmt.Errorf("opening %s: %w", a.path, err)
	}
	defer func() { err = errors.Join(err, db.Close()) }()
	db.AllocSize = growthBytes
	return work(db)
}

// replace writes the file anew, and never leaves a part of one.
func (a *Archive) replace(fill func(*bolt.DB) error) error {
	aside := a.path + ".new"
	_ = os.Remove(aside)
	defer os.Remove(aside)
	db, err := bolt.Open(aside, 0o600, nil)
	if err != nil {
		return err
	}
	db.AllocSize = growthBytes
	if err := errors.Join(fill(db), db.Close()); err != nil {
		return err
	}
	return os.Rename(aside, a.path)
}

// Create makes an empty archive, unless there is one.
func (a *Archive) Create() error {
	if _, err := os.Stat(a.path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return a.replace(func(db *bolt.DB) error {
		return db.Update(func(tx *bolt.Tx) error {
			_, err := tx.CreateBucket(bucketName)
			return err
		})
	})
}

// Add stores pairs durably. It is fastest when they are in order.
func (a *Archive) Add(pairs []*mvccpb.KeyValue) error {
	return a.update(func(bucket *bolt.Bucket) (added int, err error) {
		for _, pair := range pairs {
			if bucket.Get(pair.Key) == nil {
				added++
			}
			if err := bucket.Put(pair.Key, pair.Value); err != nil {
				return 0, err
			}
		}
		return added, nil
	})
}

func (a *Archive) delete(keys [][]byte) error {
	return a.update(func(bucket *bolt.Bucket) (added int, err error) {
		for _, key := range keys {
			if bucket.Get(key) != nil {
				added, err = added-1, errors.Join(err, bucket.Delete(key))
			}
		}
		return added, err
	})
}

// Shrink gives the space of deleted results back to the file system.
func (a *Archive) Shrink() error {
	if a.Size() == 0 {
		return nil
	}
	return a.use(true, func(old *bolt.DB) error {
		return a.replace(func(fresh *bolt.DB) error { return bolt.Compact(fresh, old, 32<<20) })
	})
}

func (a *Archive) covers(key []byte) bool {
	return bytes.HasPrefix(key, a.prefix)
}
