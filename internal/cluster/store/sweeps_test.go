package store_test

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/dsweep/dsweep/internal/cluster/ledger"
	ct "github.com/dsweep/dsweep/internal/testkit/clustertest"
	"github.com/dsweep/dsweep/internal/testkit/testenv"
	"github.com/dsweep/dsweep/task"
)

// countdown is a context that ends after so many calls to etcd.
type countdown struct {
	context.Context
	cancel context.CancelFunc
	calls  *atomic.Int64
}

func (c countdown) Deadline() (time.Time, bool) {
	if c.calls.Add(-1) < 0 {
		c.cancel()
	}
	return time.Time{}, false
}

func TestARetryCutShortNeverLeavesAFinishedSweepWithPendingCells(t *testing.T) {
	t.Parallel()
	st, cutInBetween := ct.Host(t).Store, false
	for calls, err := 0, context.Canceled; err != nil; calls++ {
		plan := ct.Plan("s", 130, fmt.Sprint("m", calls))
		failures := ct.Finished(plan)
		for i := range failures {
			failures[i].Status = task.Failed
		}
		testenv.Must(st.Ledger().Import(t.Context(), failures))
		sweep := testenv.Must(st.Ledger().SetState(t.Context(), ct.Submit(t, st, plan), ledger.Finished))
		ctx, cancel := context.WithCancel(t.Context())
		short := countdown{ctx, cancel, new(atomic.Int64)}
		short.calls.Store(int64(calls))
		_, err = st.Retry(short, plan.Sweep)
		cancel()
		got := testenv.Must(st.Status(t.Context(), sweep.ID)).Sweeps[0]
		if got.State == ledger.Finished && got.Pending > 0 || err == nil && got.State != ledger.Active {
			t.Fatalf("after %d calls the sweep is %s with %+v", calls, got.State, got.Counts)
		}
		cutInBetween = cutInBetween || err != nil && got.Pending > 0
		testenv.Must(st.Ledger().SetState(t.Context(), sweep, ledger.Stopped))
	}
	if !cutInBetween {
		t.Error("no retry was cut short in mid-course")
	}
}

func TestRacingSubmitsOfOneNameLeaveEverySweepItsPlan(t *testing.T) {
	t.Parallel()
	st := ct.Host(t).Store
	var racers sync.WaitGroup
	for trials := range 3 {
		racers.Go(func() {
			for range 25 {
				sweep := ct.Submit(t, st, ct.Plan("s", trials+1, "a"))
				if _, err := st.Plan(t.Context(), sweep); err != nil {
					t.Error(err)
				}
				testenv.Must(st.Stop(t.Context(), []ledger.Sweep{sweep}))
			}
		})
	}
	racers.Wait()
	for _, sweep := range testenv.Must(st.Sweeps(t.Context())) {
		if err := st.Ledger().Forget(t.Context(), sweep); err != nil {
			t.Fatal(err)
		}
		if _, err := st.Ledger().SetState(t.Context(), sweep, ledger.Active); !errors.Is(err, ledger.ErrNoSweep) {
			t.Errorf("making a forgotten sweep active gave %v", err)
		}
	}
}
