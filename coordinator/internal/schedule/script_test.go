package schedule

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/internal/cluster/queue"
	"github.com/dsweep/dsweep/internal/testkit/clustertest"
	"github.com/dsweep/dsweep/internal/testkit/testenv"
	"github.com/dsweep/dsweep/task"
)

// TestScripts runs each file in testdata. A line is a command and, after "->", what it
// must print. A cell is written as its method and trial, as in a0, and a batch as
// a0+a1. Lines that start with # are comments.
//
//	sweep NAME TRIALS METHOD=SECONDS...  submits a sweep; a method in capitals needs a GPU
//	cancel NAME, hold NAME, resume NAME
//	worker NAME SLOTS METHOD...          adds a worker; SLOTS is as in 2, or gpu for one GPU slot
//	die NAME                             ends a worker's lease
//	dispatch                             prints the batches sent, which free slots then claim
//	lose                                 is dispatch, but the batches vanish
//	finish CELL..., crash CELL...        end claims
//	break CELL...                        ends claims with a crash that the worker lists as its own
//	wait DURATION                        lets time pass
//	unwanted, complete, eta NAME         print what the scheduler says
//	failover                             replaces the scheduler with a new leader's
func TestScripts(t *testing.T) {
	paths := testenv.Must(filepath.Glob("testdata/*.txt"))
	if len(paths) == 0 {
		t.Fatal("found no script")
	}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			w := &world{state: ledger.EmptyState(), plans: map[string]*ledger.Plan{}, ids: map[string]task.ID{}, names: map[task.ID]string{}}
			w.failover()
			for i, line := range strings.Split(string(testenv.Must(os.ReadFile(path))), "\n") {
				command, want, _ := strings.Cut(line, "->")
				words := strings.Fields(command)
				if len(words) == 0 || words[0] == "#" {
					continue
				}
				if got := strings.Join(w.do(words[0], words[1:]), " "); got != strings.TrimSpace(want) {
					t.Fatalf("%s:%d: %s printed %q", path, i+1, line, got)
				}
			}
		})
	}
}

// world plays etcd, NATS, the workers and the clock.
type world struct {
	*Scheduler
	state *ledger.State
	clock time.Time
	plans map[string]*ledger.Plan
	ids   map[string]task.ID
	names map[task.ID]string
}

func (w *world) failover() {
	w.Scheduler = New(w.state, func() time.Time { return w.clock })
}

func (w *world) do(command string, args []string) (output []string) {
	if err := w.Sync(func(sweep ledger.Sweep) (*ledger.Plan, error) { return w.plans[sweep.ID], nil }); err != nil {
		panic(err)
	}
	switch command {
	case "sweep":
		w.submit(args[0], testenv.Must(strconv.Atoi(args[1])), args[2:])
	case "cancel":
		delete(w.state.Sweeps, args[0])
		w.Apply(ledger.Change{Kind: ledger.SweepChange})
	case "hold", "resume":
		w.Hold(args[0], command == "hold")
	case "worker":
		w.join(args[0], args[1], args[2:])
	case "die":
		w.die(args[0])
	case "dispatch", "lose":
		return w.dispatch(command == "dispatch")
	case "finish", "crash", "break":
		for _, name := range args {
			w.end(w.ids[name], command)
		}
	case "wait":
		w.clock = w.clock.Add(testenv.Must(time.ParseDuration(args[0])))
		w.Tick()
	case "unwanted":
		for id := range w.Unwanted() {
			output = append(output, w.names[id])
		}
		slices.Sort(output)
	case "complete":
		for _, sweep := range w.Complete() {
			output = append(output, sweep.ID)
		}
	case "eta":
		for sweep, progress := range w.Progress() {
			if sweep.ID == args[0] {
				output = append(output, fmt.Sprint(progress.ETASeconds))
			}
		}
	case "failover":
		w.failover()
	default:
		panic("unknown command " + command)
	}
	return output
}

func (w *world) submit(name string, trials int, columns []string) {
	var methods []string
	var seconds []float64
	for _, column := range columns {
		method, cost, _ := strings.Cut(column, "=")
		methods, seconds = append(methods, method), append(seconds, testenv.Must(strconv.ParseFloat(cost, 64)))
	}
	plan := clustertest.Plan(name, trials, methods...)
	plan.Costs[0].Seconds[0] = seconds
	for c, method := range methods {
		plan.Sweep.Grids[0].Columns[c].Needs.GPU = method == strings.ToUpper(method)
	}
	for place := range ledger.Distinct(plan.Sweep) {
		cell := fmt.Sprint(place.Cell.Method, place.Cell.Trial)
		w.ids[cell], w.names[place.ID] = place.ID, cell
	}
	w.plans[name] = plan
	w.state.Sweeps[name] = ledger.Sweep{ID: name, State: ledger.Active, MaxCrashes: 3, Submitted: time.Unix(int64(len(w.plans)), 0)}
	w.Apply(ledger.Change{Kind: ledger.SweepChange})
}

func (w *world) join(name, slots string, methods []string) {
	worker := ledger.Worker{Name: name, ID: name, Slots: []string{"0"}, Abilities: clustertest.Abilities(methods...)}
	if slots != "gpu" {
		worker.Slots = make([]string, testenv.Must(strconv.Atoi(slots)))
	}
	w.state.Workers[name] = worker
	w.Apply(ledger.Change{Kind: ledger.WorkerChange})
}

func (w *world) die(name string) {
	for _, cell := range slices.Sorted(maps.Keys(w.ids)) {
		if w.state.Claims[w.ids[cell]].Worker == name {
			w.end(w.ids[cell], "die")
		}
	}
	delete(w.state.Workers, name)
	w.Apply(ledger.Change{Kind: ledger.WorkerChange})
}

// dispatch prints each batch as WORKER:CELLS, or as CELLS when it is not delivered.
func (w *world) dispatch(deliver bool) (output []string) {
	var classes []string
	var batches []queue.Batch
	if err := w.Dispatch(func(class string, batch queue.Batch) error {
		classes, batches = append(classes, class), append(batches, batch)
		return nil
	}); err != nil {
		panic(err)
	}
	for i, batch := range batches {
		var claim ledger.Claim
		var cells []string
		if deliver {
			claim = w.freeSlot(classes[i])
			claim.Sweep = batch.Sweep
		}
		for _, job := range batch.Jobs {
			if cells = append(cells, w.names[job.ID]); deliver {
				w.state.Claims[job.ID] = claim
				w.Apply(ledger.Change{Kind: ledger.ClaimChange, Cell: job.ID, Claim: claim})
			}
		}
		output = append(output, strings.TrimPrefix(claim.Worker+":"+strings.Join(cells, "+"), ":"))
	}
	return output
}

func (w *world) freeSlot(class string) ledger.Claim {
	busy := map[slotID]bool{}
	for _, claim := range w.state.Claims {
		busy[slotID{claim.Worker, claim.Slot}] = true
	}
	for _, name := range slices.Sorted(maps.Keys(w.state.Workers)) {
		worker := w.state.Workers[name]
		for slot, gpu := range worker.Slots {
			if worker.Class(gpu != "") == class && !busy[slotID{name, slot}] {
				return ledger.Claim{Worker: name, Slot: slot}
			}
		}
	}
	panic("a batch was sent to a class that has no free slot")
}

// end makes the changes in the order of a worker's transaction.
func (w *world) end(id task.ID, how string) {
	claim, claimed := w.state.Claims[id]
	if !claimed {
		panic(w.names[id] + " is not running")
	}
	switch history := w.state.Attempts[id]; how {
	case "finish":
		w.state.Stored[id] = struct{}{}
		w.Apply(ledger.Change{Kind: ledger.ResultChange, Cell: id})
	case "break":
		worker, method := w.state.Workers[claim.Worker], strings.TrimRight(w.names[id], "0123456789")
		worker.OwnQueue, worker.Failing = true, map[string]ledger.Streak{method: {Cells: append(worker.Failing[method].Cells, id)}}
		worker.Revision++
		history.Workers = append(history.Workers, worker.ID)
		w.state.Workers[claim.Worker], w.state.Attempts[id] = worker, history
		w.Apply(ledger.Change{Kind: ledger.WorkerChange})
	case "crash":
		history.Started++
		history.Crashes++
		w.state.Attempts[id] = history
	}
	delete(w.state.Claims, id)
	w.Apply(ledger.Change{Kind: ledger.ClaimChange, Deleted: true, Cell: id, Claim: claim})
}
