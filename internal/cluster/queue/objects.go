package queue

import (
	"context"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/dsweep/dsweep/internal/cluster/blob"
)

// Objects is a [blob.Store] in the format of the NATS object store: a stream with a
// subject for each object's description, and one for each version's chunks.
//
// It works on that stream itself. The NATS client's own transfers cannot resume after a
// pause, wait for ever for a chunk that is gone, and leave a tombstone for each deletion.
type Objects struct {
	queue  *Queue
	bucket string
}

// Objects returns the store's data sets and checkpoints.
func (q *Queue) Objects() *Objects {
	return &Objects{queue: q, bucket: q.prefix + "_objects"}
}

func (o *Objects) infoSubject(name string) string {
	return "$O." + o.bucket + ".M." + base64.URLEncoding.EncodeToString([]byte(name))
}

func (o *Objects) chunkSubject(version string) string {
	return "$O." + o.bucket + ".C." + version
}

// stream looks the stream up on every use, because NATS may have been wiped.
func (o *Objects) stream(ctx context.Context) (jetstream.Stream, error) {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	stream, err := o.queue.js.Stream(ctx, "OBJ_"+o.bucket)
	if err == nil {
		// A direct read may come from a replica that lags, and an object then seem damaged.
		stream.CachedInfo().Config.AllowDirect = false
	}
	return stream, err
}

// storedInfo is an object's description, with its place in the stream.
type storedInfo struct {
	jetstream.ObjectInfo
	sequence uint64
}

// describe gives one that cannot be decoded as a tombstone, so that it can be replaced.
func (o *Objects) describe(ctx context.Context, stream jetstream.Stream, name string) (info storedInfo, err error) {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	message, err := stream.GetLastMsgForSubject(ctx, o.infoSubject(name))
	if err != nil {
		return info, err
	}
	if json.Unmarshal(message.Data, &info.ObjectInfo) != nil {
		info.ObjectInfo = jetstream.ObjectInfo{Deleted: true}
	}
	info.Name, info.sequence = name, message.Sequence
	return info, nil
}

func (o *Objects) find(ctx context.Context, name string) (stream jetstream.Stream, info storedInfo, err error) {
	if stream, err = o.stream(ctx); err == nil {
		info, err = o.describe(ctx, stream, name)
	}
	if isMissing(err) || err == nil && info.Deleted {
		err = fmt.Errorf("%s: %w", name, blob.ErrNotFound)
	}
	return stream, info, err
}

func isMissing(err error) bool {
	return errors.Is(err, jetstream.ErrStreamNotFound) || errors.Is(err, jetstream.ErrMsgNotFound) || errors.Is(err, blob.ErrNotFound)
}

func unlessMissing(err error) error {
	if isMissing(err) {
		return nil
	}
	return explain(err)
}

// Has reports whether a name is stored. Only reading it shows that it is whole.
func (o *Objects) Has(ctx context.Context, name string) (bool, error) {
	_, _, err := o.find(ctx, name)
	return err == nil, unlessMissing(err)
}

// Delete implements [blob.Store].
func (o *Objects) Delete(ctx context.Context, name string) error {
	stream, info, err := o.find(ctx, name)
	if err == nil {
		err = o.remove(ctx, stream, info)
	}
	return unlessMissing(err)
}

// remove leaves alone a version that was put since info was read.
func (o *Objects) remove(ctx context.Context, stream jetstream.Stream, info storedInfo) error {
	if err := purge(ctx, stream, o.infoSubject(info.Name), jetstream.WithPurgeSequence(info.sequence+1)); err != nil || info.NUID == "" {
		return err
	}
	return purge(ctx, stream, o.chunkSubject(info.NUID))
}

func purge(ctx context.Context, stream jetstream.Stream, subject string, options ...jetstream.StreamPurgeOpt) error {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	return stream.Purge(ctx, append(options, jetstream.WithPurgeSubject(subject))...)
}

// inventory is all that the stream holds.
type inventory struct {
	stream jetstream.Stream
	// objects includes tombstones, and chunks counts the messages on each subject of chunks.
	objects []storedInfo
	chunks  map[string]uint64
}

func (o *Objects) inventory(ctx context.Context) (found inventory, err error) {
	if found.stream, err = o.stream(ctx); err != nil {
		return found, unlessMissing(err)
	}
	call, cancel := context.WithTimeout(ctx, stallTimeout)
	defer cancel()
	listing, err := found.stream.Info(call, jetstream.WithSubjectFilter(">"))
	if err != nil {
		return found, unlessMissing(err)
	}
	found.stream.CachedInfo().Config.AllowDirect = false
	found.chunks = map[string]uint64{}
	for subject, count := range listing.State.Subjects {
		if strings.HasPrefix(subject, o.chunkSubject("")) {
			found.chunks[subject] = count
			continue
		}
		name, err := base64.URLEncoding.DecodeString(strings.TrimPrefix(subject, o.infoSubject("")))
		if err != nil {
			continue
		}
		if info, err := o.describe(ctx, found.stream, string(name)); err == nil {
			found.objects = append(found.objects, info)
		} else if !isMissing(err) {
			return found, explain(err)
		}
	}
	return found, nil
}

// List returns the names of all objects, in order.
func (o *Objects) List(ctx context.Context) (names []string, err error) {
	found, err := o.inventory(ctx)
	for _, info := range found.objects {
		if !info.Deleted {
			names = append(names, info.Name)
		}
	}
	slices.Sort(names)
	return names, err
}

// Collector removes the tombstones that older workers leave, and the chunks of uploads
// that were cut short. The zero value is for a store that others may be writing to.
type Collector struct {
	// Alone says that nobody is uploading.
	Alone bool
	// unowned holds the chunks that belonged to no object at the last collection.
	unowned map[string]unownedChunks
}

type unownedChunks struct {
	count uint64
	since time.Time
}

// Collect takes an upload for dead once it has stood still for longer than one may.
func (c *Collector) Collect(ctx context.Context, o *Objects) error {
	found, err := o.inventory(ctx)
	if err != nil {
		return err
	}
	for _, info := range found.objects {
		if !info.Deleted {
			delete(found.chunks, o.chunkSubject(info.NUID))
		} else if err := o.remove(ctx, found.stream, info); err != nil {
			return explain(err)
		}
	}
	unowned := map[string]unownedChunks{}
	for subject, count := range found.chunks {
		switch last := c.unowned[subject]; {
		case c.Alone || last.count == count && time.Since(last.since) > stallTimeout+callTimeout:
			if err := purge(ctx, found.stream, subject); err != nil {
				return explain(err)
			}
		case last.count == count:
			unowned[subject] = last
		default:
			unowned[subject] = unownedChunks{count, time.Now()}
		}
	}
	c.unowned = unowned
	return nil
}
