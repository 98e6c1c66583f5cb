package runner

import (
	"context"
	"errors"
	"io"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"github.com/dsweep/dsweep/internal/cluster/blob"
	"github.com/dsweep/dsweep/task"
)

func TestCheckpointReachesAnotherWorker(t *testing.T) {
	store, cell := &shelf{}, cellOf(t, "probe", task.Params{"mode": "checkpoint"})
	for saved := range 3 {
		slot := newRunner(t, Config{Blobs: store, CheckpointEvery: time.Nanosecond}).Slot("")
		if got := mustFinish(t, slot, cell).Eigenvalues[0][0]; got != float64(saved) || !slot.Checkpointed() {
			t.Fatalf("attempt %d loaded %v bytes; checkpointed: %v", saved+1, got, slot.Checkpointed())
		}
		other := cell
		other.Trial = saved + 1
		if got := mustFinish(t, slot, other).Eigenvalues[0][0]; got != 0 {
			t.Fatalf("another cell loaded %v bytes", got)
		}
	}
}

func TestShortCellSavesNoCheckpoint(t *testing.T) {
	store := &shelf{}
	slot := newRunner(t, Config{Blobs: store}).Slot("")
	mustFinish(t, slot, cellOf(t, "probe", task.Params{"mode": "checkpoint"}))
	for name := range store.blobs.Range {
		t.Errorf("stored %s", name)
	}
	if slot.Checkpointed() {
		t.Error("the slot asks for a deletion")
	}
}

func TestStoreThatIsAwayStopsOnlyCellsThatNeedIt(t *testing.T) {
	store := &shelf{away: errors.New("away")}
	slot := newRunner(t, Config{Blobs: store}).Slot("")
	if _, err := slot.Run(t.Context(), cellOf(t, "probe", task.Params{"mode": "checkpoint"}), task.Needs{}); !errors.Is(err, store.away) {
		t.Errorf("got %v", err)
	}
	mustFinish(t, slot, cellOf(t, "probe", nil))
}

// cutShelf fails in the middle of every read.
type cutShelf struct {
	*shelf
	cause error
}

func (s cutShelf) Get(context.Context, string) (io.ReadCloser, error) {
	return io.NopCloser(io.MultiReader(strings.NewReader("half"), iotest.ErrReader(s.cause))), nil
}

func TestOnlyADamagedCheckpointIsGivenUp(t *testing.T) {
	cell, away := cellOf(t, "probe", task.Params{"mode": "checkpoint"}), errors.New("away")
	if _, err := newRunner(t, Config{Blobs: cutShelf{&shelf{}, away}}).Slot("").Run(t.Context(), cell, task.Needs{}); !errors.Is(err, away) {
		t.Errorf("a store that went away gave %v", err)
	}
	slot := newRunner(t, Config{Blobs: cutShelf{&shelf{}, blob.DamagedError{}}}).Slot("")
	if loaded := mustFinish(t, slot, cell).Eigenvalues[0][0]; loaded != 0 {
		t.Errorf("loaded %v bytes of a damaged checkpoint", loaded)
	}
}
