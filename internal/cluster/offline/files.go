// Package offline reads the files of an etcd that is not running, where they lie.
//
// Starting etcd on them would need write access, and to start it on a copy costs as much as
// the whole store. This package reads the database, and replays in memory what a killed
// process left only in the write-ahead log.
package offline

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	bolt "go.etcd.io/bbolt"
	pb "go.etcd.io/etcd/api/v3/etcdserverpb"
	"go.etcd.io/etcd/api/v3/mvccpb"
	"go.etcd.io/etcd/server/v3/storage/datadir"
	"go.etcd.io/etcd/server/v3/storage/mvcc"
	"go.etcd.io/etcd/server/v3/storage/schema"
	"go.etcd.io/etcd/server/v3/storage/wal"
	"go.etcd.io/etcd/server/v3/storage/wal/walpb"
	"go.etcd.io/raft/v3/raftpb"
	"go.uber.org/zap"
	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"
)

// recordsPerView bounds the pages that are in memory at once.
const recordsPerView = 10_000

// Etcd answers reads and transactions as the etcd would once it had started. Writes stay
// in memory. The caller keeps any etcd from starting during a call, and calls one at a time.
type Etcd struct {
	// KVClient is nil, and stands for the calls that a ledger never makes.
	pb.KVClient
	dir string
	// file is the database as it was read, or nil if there is none.
	file     fs.FileInfo
	revision int64
	pairs    map[string]*mvccpb.KeyValue
	// places holds where the keys that start with bulk are in the database. Their values
	// stay there. ordered lists the keys, once a range has been asked for.
	bulk    string
	places  map[string]mvcc.Revision
	ordered []string
	leases  map[int64]bool
	full    bool
}

// Open reads the data in dir, which need not exist. The keys that start with bulk are many.
func Open(dir, bulk string) (*Etcd, error) {
	e := &Etcd{dir: dir, bulk: bulk, revision: 1, pairs: map[string]*mvccpb.KeyValue{}, places: map[string]mvcc.Revision{}, leases: map[int64]bool{}}
	if _, err := os.Stat(dir); errors.Is(err, fs.ErrNotExist) {
		return e, nil
	}
	applied, err := e.readDatabase()
	if err == nil {
		err = e.replayLog(applied)
	}
	if err != nil {
		return nil, fmt.Errorf("reading etcd's files in %s: %w", dir, err)
	}
	return e, nil
}

// Changed reports whether an etcd has run on the files since they were read.
func (e *Etcd) Changed() bool {
	now, err := os.Stat(datadir.ToBackendFileName(e.dir))
	if err != nil || e.file == nil {
		return err == nil || e.file != nil
	}
	return !os.SameFile(e.file, now) || !now.ModTime().Equal(e.file.ModTime())
}

func (e *Etcd) view(read func(*bolt.Tx) error) (err error) {
	defer func() {
		// bbolt panics on a page that makes no sense.
		if cause := recover(); cause != nil {
			err = fmt.Errorf("the database is damaged: %v", cause)
		}
	}()
	db, err := bolt.Open(datadir.ToBackendFileName(e.dir), 0o600, &bolt.Options{ReadOnly: true, Timeout: 10 * time.Second})
	if err != nil {
		return err
	}
	defer db.Close()
	return db.View(read)
}

// readDatabase returns the last entry of the log that the database includes.
func (e *Etcd) readDatabase() (applied *walpb.Snapshot, err error) {
	if e.file, err = os.Stat(datadir.ToBackendFileName(e.dir)); err != nil {
		return nil, err
	}
	err = e.view(func(tx *bolt.Tx) error {
		meta := tx.Bucket(schema.Meta.Name())
		number := func(key []byte) uint64 {
			if value := meta.Get(key); len(value) >= 8 {
				return binary.BigEndian.Uint64(value)
			}
			return 0
		}
		applied = &walpb.Snapshot{Index: new(number(schema.MetaConsistentIndexKeyName)), Term: new(number(schema.MetaTermKeyName))}
		// Compaction may have removed the last revision, which then is the one that it names.
		e.revision = max(e.revision, int64(number(schema.ScheduledCompactKeyName)))
		if alarms := tx.Bucket(schema.Alarm.Name()); alarms != nil {
			first, _ := alarms.Cursor().First()
			e.full = first != nil
		}
		return tx.Bucket(schema.Lease.Name()).ForEach(func(id, _ []byte) error {
			e.leases[int64(binary.BigEndian.Uint64(id))] = true
			return nil
		})
	})
	for from := []byte{0}; from != nil && err == nil; {
		err = e.view(func(tx *bolt.Tx) error {
			cursor := tx.Bucket(schema.Key.Name()).Cursor()
			place, record := cursor.Seek(from)
			for n := 0; place != nil && n < recordsPerView; n++ {
				if err := e.readRecord(place, record); err != nil {
					return err
				}
				place, record = cursor.Next()
			}
			from = slices.Clone(place)
			return nil
		})
	}
	return applied, err
}

// readRecord takes one revision of one key. They come oldest first.
func (e *Etcd) readRecord(place, record []byte) error {
	revision := mvcc.BytesToRev(place)
	e.revision = max(e.revision, revision.Main)
	// The key is the first field, and most values need not be decoded.
	_, _, tagBytes := protowire.ConsumeTag(record)
	name, _ := protowire.ConsumeBytes(record[max(tagBytes, 0):])
	switch key := string(name); {
	case mvcc.IsTombstone(place):
		e.remove(key)
	case strings.HasPrefix(key, e.bulk):
		e.places[key] = revision
	default:
		e.pairs[key] = &mvccpb.KeyValue{}
		return proto.Unmarshal(record, e.pairs[key])
	}
	return nil
}

// fetchValues fills in the pairs that were found in places.
func (e *Etcd) fetchValues(pairs []*mvccpb.KeyValue) error {
	if len(pairs) == 0 {
		return nil
	}
	return e.view(func(tx *bolt.Tx) error {
		for _, pair := range pairs {
			place := mvcc.RevToBytes(e.places[string(pair.Key)], mvcc.NewRevBytes())
			if err := proto.Unmarshal(tx.Bucket(schema.Key.Name()).Get(place), pair); err != nil {
				return err
			}
		}
		return nil
	})
}

// replayLog applies every entry after the database's last, as a lone member would.
func (e *Etcd) replayLog(applied *walpb.Snapshot) error {
	log, err := wal.OpenForRead(zap.NewNop(), filepath.Clean(datadir.ToWALDir(e.dir)), applied)
	if err != nil {
		return err
	}
	defer log.Close()
	_, _, entries, err := log.ReadAll()
	// The log marks only the few entries that a snapshot was taken at.
	if err != nil && !errors.Is(err, wal.ErrSnapshotNotFound) {
		return err
	}
	for _, entry := range entries {
		var request pb.InternalRaftRequest
		if entry.GetType() == raftpb.EntryNormal && proto.Unmarshal(entry.Data, &request) == nil {
			e.replay(&request)
		}
	}
	return nil
}
