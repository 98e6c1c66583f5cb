// Package slurm keeps as many worker jobs in Slurm's queue as a store has work for.
//
// Like the leader, a Fleet remembers nothing that matters. Its jobs are those whose
// names hold the store's tag, so a head that was killed finds them again with squeue.
package slurm

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/dsweep/dsweep/internal/base/invalid"
	"github.com/dsweep/dsweep/internal/base/pause"
	"github.com/dsweep/dsweep/internal/cell/runner"
	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/internal/cluster/store"
	"github.com/dsweep/dsweep/task"
)

const (
	// A round calls squeue once. Rounds grow further apart while nothing changes.
	minInterval = 5 * time.Second
	maxInterval = 30 * time.Second
	// tick is how often the store's overview is read, which costs little.
	tick = time.Second
	// stopTimeout bounds each of the waits on the way out.
	stopTimeout = 30 * time.Second
)

// Config says which jobs to keep. coordinator.Slurm documents the fields.
type Config struct {
	Jobs    int
	Sbatch  []string
	Program string
	Cells   runner.Settings
}

// Check finds what can be known to fail without asking Slurm.
func (c Config) Check() error {
	if _, err := parseOptions(c.Sbatch); err != nil {
		return invalid.Setting("Sbatch", "%v", err)
	}
	for _, program := range []string{"sbatch", "squeue", "scancel", c.Program} {
		if _, err := exec.LookPath(program); err != nil {
			return invalid.Setting("Slurm", "needs the program %s: %v", program, errors.Unwrap(err))
		}
	}
	_, err := c.Cells.Config()
	return err
}

// Head is the coordinator that jobs work for.
type Head struct {
	Store            *store.Store
	Dir, ClusterFile string
	// Secret tells the store from one with the same path on another machine.
	Secret string
	// GiveUp makes Run fail when jobs keep failing. Otherwise it says so and backs off.
	GiveUp bool
	Log    *pause.Logger
}

// Fleet is a store's jobs. One goroutine owns it.
type Fleet struct {
	config   Config
	runner   runner.Config
	store    *store.Store
	giveUp   bool
	log      *pause.Logger
	folder   folder
	commands commands
	pools    [kinds]*pool

	jobs map[int]*job
	// sweeps holds the cells of each active sweep.
	sweeps map[string][]*group
	// cutOffs counts the jobs that a cell has used up in vain.
	cutOffs map[task.ID]int
	// settled is the number of finished cells at the last look.
	settled int
	// listed is set once squeue has worked.
	listed bool
	said   string
	saidAt time.Time
}

// New prepares a fleet, whose Run must then be called.
func New(config Config, head Head) (f *Fleet, err error) {
	f = &Fleet{config: config, store: head.Store, giveUp: head.GiveUp, log: head.Log, jobs: map[int]*job{}, cutOffs: map[task.ID]int{}}
	user, err := parseOptions(config.Sbatch)
	if err != nil {
		return nil, err
	}
	if f.runner, err = config.Cells.Config(); err != nil {
		return nil, err
	}
	at, err := f.prepare(head)
	if err != nil {
		return nil, fmt.Errorf("preparing for Slurm: %w", err)
	}
	f.commands.tag = fmt.Sprintf("%.5x", sha256.Sum256([]byte(string(f.folder)+head.Secret)))
	for k := range kinds {
		f.pools[k] = &pool{template: newTemplate(k, config, user, at, f.commands.tag), burst: firstBurst}
	}
	return f, nil
}

func (f *Fleet) prepare(head Head) (at paths, err error) {
	dir, err := realPath(head.Dir)
	if err != nil {
		return at, err
	}
	f.folder = folder(filepath.Join(dir, "slurm"))
	if strings.Contains(dir, `\`) {
		return at, invalid.Errorf("Slurm cannot write logs to %s, because that has a backslash", dir)
	}
	if err := os.MkdirAll(string(f.folder), 0o700); err != nil {
		return at, err
	}
	if at.cluster, err = realPath(head.ClusterFile); err != nil {
		return at, err
	}
	if at.workDir, err = realPath("."); err != nil {
		return at, err
	}
	if at.program, err = exec.LookPath(f.config.Program); err != nil {
		return at, err
	}
	if at.program, err = f.folder.share(at.program); err != nil {
		return at, err
	}
	f.commands.lock, err = os.OpenFile(f.folder.path("lock"), os.O_RDWR|os.O_CREATE, 0o600)
	return at, err
}

// realPath is the same however a path is spelt.
func realPath(path string) (string, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return "", err
	}
	return filepath.EvalSymlinks(path)
}

// Run keeps the jobs until ctx ends, or until it gives up, and then cancels them.
func (f *Fleet) Run(ctx context.Context) error {
	defer f.commands.lock.Close()
	defer f.stop(context.WithoutCancel(ctx))
	lockFolder(ctx, f.commands.lock, f.log)
	notice := notice{ledger: f.store.Ledger()}
	defer notice.remove()
	var lastSummary string
	var soonest, latest time.Time
	began, interval := time.Now(), minInterval
	for alive := ctx.Err() == nil; alive; alive = pause.For(ctx, tick) {
		overview, err := f.store.Ledger().Overview(ctx)
		if err != nil {
			continue // The leader reports the outage.
		}
		f.noteWorkers(overview)
		f.noteProgress(overview)
		summary := f.summarize(overview)
		idle := f.listed && len(f.jobs) == 0 && len(activeSweeps(overview)) == 0 && interval == maxInterval
		if now := time.Now(); now.Before(soonest) || summary == lastSummary && (idle || now.Before(latest)) {
			continue
		}
		before := f.said
		cost, err := f.round(ctx, overview)
		if fatal, ok := errors.AsType[fatalError](err); ok && ctx.Err() == nil {
			return fatal.error
		} else if err != nil && f.giveUp && !f.listed && !errors.Is(err, errBusy) && time.Since(began) > maxInterval {
			return fmt.Errorf("cannot use Slurm: %w", err)
		}
		f.log.WarnOnError(ctx, err)
		notice.post(ctx, f.standing(err))
		if interval = min(2*interval, maxInterval); err == nil && (summary != lastSummary || f.said != before || f.unsettled()) {
			interval = minInterval
		}
		// A large store or a slow scheduler is asked less often.
		soonest = time.Now().Add(min(max(minInterval, 10*cost), 2*maxInterval))
		lastSummary, latest = summary, time.Now().Add(interval)
	}
	return nil
}

// summarize returns a text that changes when a round is called for.
func (f *Fleet) summarize(overview *ledger.State) string {
	var sweeps []int64
	left := 0
	for _, sweep := range activeSweeps(overview) {
		p := overview.Progress[sweep.ID]
		sweeps, left = append(sweeps, sweep.Revision), left+p.Total-p.Done-p.Failed
	}
	return fmt.Sprint(sweeps, len(overview.Workers), min(left, f.config.Jobs*f.pools[cpuJob].slots))
}

// unsettled reports whether something is about to happen: a job is starting or ending,
// or a back-off is.
func (f *Fleet) unsettled() bool {
	return slices.ContainsFunc(f.jobsInOrder(), func(j *job) bool {
		return time.Since(j.leavingSince) < maxInterval || !j.queued() && len(j.claims) == 0 && time.Since(j.busyAt) < idleGrace
	}) || slices.ContainsFunc(f.pools[:], func(p *pool) bool { return time.Until(p.notBefore).Abs() < 2*minInterval })
}

// noteProgress takes finished cells for a sign that the connected jobs work.
func (f *Fleet) noteProgress(overview *ledger.State) {
	settled := 0
	for _, p := range overview.Progress {
		settled += p.Done + p.Failed
	}
	for _, j := range f.jobs {
		if j.connected && settled > f.settled {
			f.pools[j.kind].succeed(j)
		}
	}
	f.settled = settled
}
