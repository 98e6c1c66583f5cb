package queue

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"hash"
	"io"
	"strconv"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/dsweep/dsweep/internal/base/pause"
	"github.com/dsweep/dsweep/internal/cluster/blob"
	"github.com/dsweep/dsweep/internal/cluster/ledger"
)

// A transfer may take long, but not stand still.
const stallTimeout = 30 * time.Second

// ErrReplaced reports that an object was put anew or deleted while it was read.
var ErrReplaced = errors.New("the object changed while it was read")

// retry repeats one step of a transfer through a pause or a restart of NATS.
func (o *Objects) retry(ctx context.Context, step func(context.Context) error) error {
	for began := time.Now(); ; {
		call, cancel := context.WithTimeout(ctx, 2*callTimeout)
		err := step(call)
		cancel()
		if err == nil || isMissing(err) {
			return err
		}
		if errors.Is(err, nats.ErrNoResponders) {
			// Only this tells a server without JetStream from one that is electing a leader.
			err = cmp.Or(o.queue.Ping(ctx), err)
		}
		if err = explain(err); errors.Is(err, ledger.ErrRefused) || time.Since(began) > stallTimeout || !pause.For(ctx, pause.Retry) {
			return err
		}
	}
}

// Put implements [blob.Store]. The last version stays until this one is whole.
func (o *Objects) Put(ctx context.Context, name string, content io.Reader) error {
	var stream jetstream.Stream
	var last storedInfo
	err := o.retry(ctx, func(ctx context.Context) (err error) {
		if stream, last, err = o.find(ctx, name); stream == nil && isMissing(err) {
			if _, err = o.queue.js.CreateObjectStore(ctx, jetstream.ObjectStoreConfig{Bucket: o.bucket, Replicas: o.queue.replicas}); err == nil {
				stream, err = o.stream(ctx)
			}
			return err
		}
		return unlessMissing(err)
	})
	if err != nil {
		return explain(err)
	}
	chunk := make([]byte, o.queue.MessageBytes())
	info := jetstream.ObjectInfo{
		ObjectMeta: jetstream.ObjectMeta{Name: name, Opts: &jetstream.ObjectMetaOptions{ChunkSize: uint32(len(chunk))}},
		Bucket:     o.bucket, NUID: rand.Text(),
	}
	if err := o.putChunks(ctx, &info, content, chunk); err != nil {
		_ = purge(context.WithoutCancel(ctx), stream, o.chunkSubject(info.NUID)) // Or else a Collector does.
		return err
	}
	description := nats.NewMsg(o.infoSubject(name))
	description.Header.Set(jetstream.MsgRollup, jetstream.MsgRollupSubject)
	if description.Data, err = json.Marshal(info); err == nil {
		err = o.publish(ctx, description, info.NUID)
	}
	if err == nil && last.NUID != "" {
		_ = purge(ctx, stream, o.chunkSubject(last.NUID))
	}
	return err
}

func (o *Objects) putChunks(ctx context.Context, info *jetstream.ObjectInfo, content io.Reader, chunk []byte) error {
	digest := sha256.New()
	for {
		n, err := io.ReadFull(content, chunk)
		if errors.Is(err, io.EOF) {
			info.Digest = jetstream.GetObjectDigestValue(digest)
			return nil
		} else if err != nil && !errors.Is(err, io.ErrUnexpectedEOF) {
			return err
		}
		digest.Write(chunk[:n])
		info.Size, info.Chunks = info.Size+uint64(n), info.Chunks+1
		if err := o.publish(ctx, &nats.Msg{Subject: o.chunkSubject(info.NUID), Data: chunk[:n]}, info.NUID+"-"+strconv.Itoa(int(info.Chunks))); err != nil {
			return err
		}
	}
}

// publish gives the message an ID, so that NATS drops a repeat.
func (o *Objects) publish(ctx context.Context, message *nats.Msg, id string) error {
	return explain(o.retry(ctx, func(ctx context.Context) error {
		_, err := o.queue.js.PublishMsg(ctx, message, jetstream.WithMsgID(id))
		return err
	}))
}

// Get implements [blob.Store]. A read fails with [blob.DamagedError] or ErrReplaced
// before it gives the last bytes of an object that is not whole.
func (o *Objects) Get(ctx context.Context, name string) (io.ReadCloser, error) {
	d := &download{Objects: o, ctx: ctx, digest: sha256.New()}
	err := o.retry(ctx, func(ctx context.Context) (err error) {
		d.stream, d.info, err = o.find(ctx, name)
		return err
	})
	if err != nil {
		return nil, err
	}
	return io.NopCloser(d), nil
}

// download fetches one chunk at a time.
type download struct {
	*Objects
	ctx    context.Context
	stream jetstream.Stream
	info   storedInfo
	digest hash.Hash
	// sequence is that of the last chunk, of which unread is left.
	sequence, fetched uint64
	unread            []byte
	err               error
}

func (d *download) Read(p []byte) (int, error) {
	for len(d.unread) == 0 && d.err == nil {
		d.err = d.fetch()
	}
	if len(d.unread) == 0 {
		return 0, d.err
	}
	n := copy(p, d.unread)
	d.unread = d.unread[n:]
	return n, nil
}

func (d *download) fetch() error {
	if d.fetched >= d.info.Size {
		return io.EOF
	}
	var chunk *jetstream.RawStreamMsg
	err := d.retry(d.ctx, func(ctx context.Context) (err error) {
		chunk, err = d.stream.GetMsg(ctx, d.sequence+1, jetstream.WithGetMsgSubject(d.chunkSubject(d.info.NUID)))
		return err
	})
	if isMissing(err) {
		return d.explainGap()
	} else if err != nil {
		return err
	}
	d.digest.Write(chunk.Data)
	d.sequence, d.fetched = chunk.Sequence, d.fetched+uint64(len(chunk.Data))
	if d.fetched >= d.info.Size && jetstream.GetObjectDigestValue(d.digest) != d.info.Digest {
		return blob.DamagedError{Name: d.info.Name}
	}
	d.unread = chunk.Data
	return nil
}

func (d *download) explainGap() error {
	_, now, err := d.find(d.ctx, d.info.Name)
	switch {
	case err == nil && now.NUID == d.info.NUID:
		return blob.DamagedError{Name: d.info.Name}
	case err == nil || isMissing(err):
		return explain(ErrReplaced)
	}
	return explain(err)
}
