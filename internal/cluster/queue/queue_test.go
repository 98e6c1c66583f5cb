package queue_test

import (
	"bytes"
	"errors"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/dsweep/dsweep/internal/cluster/blob"
	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/internal/cluster/queue"
	"github.com/dsweep/dsweep/internal/cluster/servers"
	"github.com/dsweep/dsweep/internal/testkit/testenv"
)

// start also returns the NATS client's own view, which is what the first release uses.
func start(t *testing.T) (*queue.Queue, jetstream.JetStream) {
	t.Parallel()
	server := testenv.Must(servers.StartNATS(t.Context(), t.TempDir(), "", 0, nil))
	t.Cleanup(server.Close)
	return testenv.Must(queue.New(server.Conn, "p", 1)), testenv.Must(jetstream.New(server.Conn))
}

func must(t *testing.T, errs ...error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}

func TestObjectsAreThoseOfTheNATSObjectStore(t *testing.T) {
	q, js := start(t)
	ctx := t.Context()
	for _, size := range []int{0, 5, queue.MaxBytes, 2*queue.MaxBytes + 1} {
		want := bytes.Repeat([]byte{byte(size)}, size)
		must(t, q.Objects().Put(ctx, "ours", bytes.NewReader(want)))
		bucket := testenv.Must(js.ObjectStore(ctx, "p_objects"))
		testenv.Must(bucket.PutBytes(ctx, "theirs", want))
		if !bytes.Equal(testenv.Must(bucket.GetBytes(ctx, "ours")), want) || !bytes.Equal(testenv.Must(io.ReadAll(testenv.Must(q.Objects().Get(ctx, "theirs")))), want) {
			t.Errorf("%d bytes did not come back", size)
		}
	}
}

func TestAReaderTellsANewVersionFromDamage(t *testing.T) {
	q, js := start(t)
	ctx, content := t.Context(), make([]byte, 3*queue.MaxBytes)
	must(t, q.Objects().Put(ctx, "x", bytes.NewReader(content)))
	reader := testenv.Must(q.Objects().Get(ctx, "x"))
	must(t, q.Objects().Put(ctx, "x", bytes.NewReader(content)))
	if _, err := io.ReadAll(reader); !errors.Is(err, queue.ErrReplaced) {
		t.Errorf("a replaced object gave %v", err)
	}
	stream := testenv.Must(js.Stream(ctx, "OBJ_p_objects"))
	must(t, stream.DeleteMsg(ctx, stream.CachedInfo().State.LastSeq-2))
	if _, err := io.ReadAll(testenv.Must(q.Objects().Get(ctx, "x"))); !errors.As(err, new(blob.DamagedError)) {
		t.Errorf("an object that lacks a chunk gave %v", err)
	}
}

func TestNothingPilesUpInTheObjectStore(t *testing.T) {
	q, js := start(t)
	ctx, objects := t.Context(), q.Objects()
	expectMessages := func(want uint64) {
		t.Helper()
		if got := testenv.Must(js.Stream(ctx, "OBJ_p_objects")).CachedInfo().State.Msgs; got != want {
			t.Fatalf("the stream holds %d messages, want %d", got, want)
		}
	}
	must(t, objects.Put(ctx, "kept", strings.NewReader("1")), objects.Put(ctx, "kept", strings.NewReader("2")), objects.Put(ctx, "gone", strings.NewReader("3")), objects.Delete(ctx, "gone"))
	if objects.Put(ctx, "kept", io.MultiReader(bytes.NewReader(make([]byte, queue.MaxBytes)), iotest.ErrReader(io.ErrClosedPipe))) == nil {
		t.Fatal("half an object was stored")
	}
	expectMessages(2)

	bucket := testenv.Must(js.ObjectStore(ctx, "p_objects"))
	testenv.Must(bucket.PutString(ctx, "tombstone", "4"))
	must(t, bucket.Delete(ctx, "tombstone"))
	testenv.Must(js.Publish(ctx, "$O.p_objects.C.upload", []byte("5")))
	var collector queue.Collector
	must(t, collector.Collect(ctx, objects), collector.Collect(ctx, objects))
	expectMessages(3)
	must(t, (&queue.Collector{Alone: true}).Collect(ctx, objects))
	expectMessages(2)
}

func TestTheQueueStaysUnlessAnotherCanBeMade(t *testing.T) {
	q, js := start(t)
	ctx := t.Context()
	must(t, q.Ensure(ctx), q.Rebuild(ctx))
	created := testenv.Must(js.Stream(ctx, "p_work")).CachedInfo().Created
	tooMany := testenv.Must(queue.New(js.Conn(), "p", 3))
	if err := tooMany.Rebuild(ctx); err == nil || !testenv.Must(js.Stream(ctx, "p_work")).CachedInfo().Created.Equal(created) {
		t.Errorf("the queue was deleted, or the error is %v", err)
	}
	testenv.Must(js.CreateStream(ctx, jetstream.StreamConfig{Name: "other_work", Subjects: []string{"orders"}}))
	if err := testenv.Must(queue.New(js.Conn(), "other", 1)).Rebuild(ctx); !errors.Is(err, ledger.ErrRefused) {
		t.Errorf("rebuilding another's stream gave %v", err)
	}
}
