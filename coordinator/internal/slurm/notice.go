package slurm

import (
	"context"
	"time"

	"github.com/dsweep/dsweep/internal/base/plain"
	"github.com/dsweep/dsweep/internal/cluster/ledger"
)

// noticeLife is how long a killed head's notice stays.
const noticeLife = 15 * time.Second

// notice tells `status` and `submit --wait`, which do not see the head's log, how the jobs stand.
type notice struct {
	ledger *ledger.Ledger
	lease  *ledger.Lease
	alive  context.Context
}

// post replaces the notice. The leader reports an outage, and the next call tries again.
func (n *notice) post(ctx context.Context, text string) {
	if n.lease == nil || n.alive.Err() != nil {
		n.remove()
		var err error
		if n.lease, n.alive, err = n.ledger.NewLease(ctx, noticeLife); err != nil {
			return
		}
	}
	_ = n.lease.ReportTroubles(ctx, []ledger.Trouble{{Cause: text, Jobs: true}})
}

func (n *notice) remove() {
	if n.lease != nil {
		n.lease.Close()
	}
}

// standing describes the jobs in one line, with what last went wrong. outage is the last round's error.
func (f *Fleet) standing(outage error) string {
	text := describe(f.jobsInOrder())
	for _, p := range f.pools {
		if p.failures > 0 {
			text += "; " + plain.FirstLine(p.failure.Error())
		}
	}
	if outage != nil {
		text += "; " + plain.FirstLine(outage.Error())
	}
	return text
}
