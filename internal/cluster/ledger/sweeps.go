package ledger

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/dsweep/dsweep/task"
)

// The states of a sweep. Only an active one is given to workers.
const (
	Active   = "active"
	Finished = "finished"
	Stopped  = "stopped"
)

// ErrNoSweep reports a sweep that is not stored, or no longer.
var ErrNoSweep = errors.New("the store does not have this sweep")

// Sweep is the record of a submitted sweep.
type Sweep struct {
	// ID is a hash of the plan.
	ID        string    `json:"id"`
	Name      string    `json:"name"`
	State     string    `json:"state"`
	Submitted time.Time `json:"submitted"`
	// MaxCrashes is the number of crashes that fails a cell.
	MaxCrashes int `json:"max_crashes"`
	// Narrowed is set when the sweep is not its spec as written, but has other trials or fewer methods.
	Narrowed bool `json:"narrowed,omitempty"`
	// Data lists the hashes of the data sets that its cells read.
	Data []string `json:"data,omitempty"`
	// Chunks is the number of keys that the plan is spread over.
	Chunks   int   `json:"chunks"`
	Revision int64 `json:"-"`
}

// Plan is what a sweep is to run. The submitter estimates the costs, because a
// coordinator need not know the methods.
type Plan struct {
	Sweep *task.Sweep `json:"sweep"`
	// Costs has an entry for each grid.
	Costs []Costs `json:"costs"`
}

// Costs estimates the cells of one grid.
type Costs struct {
	// Seconds has a row for each distinct shape of data, and in it an estimate
	// for each column, which is zero when the method gives none.
	Seconds [][]float64 `json:"seconds"`
	// Rows gives each point's row.
	Rows []int `json:"rows"`
}

// Of returns one cell's estimate.
func (c *Costs) Of(point, column int) float64 {
	return c.Seconds[c.Rows[point]][column]
}

// Check refuses a plan whose costs do not fit its grids.
func (p *Plan) Check() error {
	if p == nil || p.Sweep == nil || len(p.Costs) != len(p.Sweep.Grids) {
		return errors.New("a plan lacks its sweep or its costs")
	}
	for g, costs := range p.Costs {
		grid := &p.Sweep.Grids[g]
		badRow := func(row int) bool {
			return row < 0 || row >= len(costs.Seconds) || len(costs.Seconds[row]) != len(grid.Columns)
		}
		if len(costs.Rows) != grid.Points() || slices.ContainsFunc(costs.Rows, badRow) {
			return fmt.Errorf("the costs of grid %s do not fit it", grid.Name)
		}
	}
	return nil
}

// Progress is the leader's running count for an active sweep.
type Progress struct {
	Total  int `json:"total"`
	Done   int `json:"done"`
	Failed int `json:"failed"`
	// ETASeconds is zero when there is no estimate.
	ETASeconds float64 `json:"eta_seconds"`
	// Stage says how far tuning has come, and is empty if nothing is tuned.
	Stage string `json:"stage,omitempty"`
}

// Submit stores a plan, then the record that makes it visible, whose ID and
// Chunks it fills in. A plan that is stored already keeps its ID.
func (l *Ledger) Submit(ctx context.Context, sweep Sweep, plan *Plan) (Sweep, error) {
	encoded, err := json.Marshal(plan)
	if err != nil {
		return sweep, err
	}
	var packed bytes.Buffer
	packer := gzip.NewWriter(&packed)
	_, _ = packer.Write(encoded)
	_ = packer.Close()
	sweep.ID = fmt.Sprintf("%.6x", sha256.Sum256(encoded))
	if err := l.NoteExternals(ctx, externalsOf(plan.Sweep)); err != nil {
		return sweep, err
	}
	for size := maxRequestBytes; ; {
		stored, err := l.putPlan(ctx, sweep, slices.Collect(slices.Chunk(packed.Bytes(), size)))
		if errors.Is(err, errTooLarge) && size > 1<<10 {
			size /= 2
		} else if !errors.Is(err, ErrNoSweep) {
			return stored, err
		}
	}
}

// putPlan fails with ErrNoSweep when another submit forgets an earlier run of the same plan
// meanwhile, and the chunks with it.
func (l *Ledger) putPlan(ctx context.Context, sweep Sweep, chunks [][]byte) (Sweep, error) {
	var began int64
	for i, chunk := range chunks {
		reply, err := l.write(ctx, clientv3.OpPut(l.key(chunkName(sweep.ID, i)), string(chunk)))
		if err != nil {
			return sweep, err
		}
		began = cmp.Or(began, reply.Header.Revision)
	}
	sweep.Chunks = len(chunks)
	return l.putSweepIf(ctx, sweep, clientv3.Compare(clientv3.CreateRevision(l.key(chunkName(sweep.ID, 0))), "<", began+1))
}

func chunkName(sweep string, index int) string {
	return fmt.Sprintf("%s%s/%d", planSpace, sweep, index)
}

// Plan reads a sweep's plan, as far as the results carry its tuning.
func (l *Ledger) Plan(ctx context.Context, sweep Sweep) (*Plan, error) {
	plan, err := l.SubmittedPlan(ctx, sweep)
	if err != nil {
		return nil, err
	}
	return plan.Resolve(func(grid *task.Grid) (map[task.ID]task.Result, error) { return l.gridResults(ctx, grid) })
}

// SubmittedPlan reads a sweep's plan as it is stored.
func (l *Ledger) SubmittedPlan(ctx context.Context, sweep Sweep) (*Plan, error) {
	var packed bytes.Buffer
	for i := range sweep.Chunks {
		reply, err := l.get(ctx, chunkName(sweep.ID, i))
		if err != nil {
			return nil, err
		}
		if len(reply.Kvs) == 0 {
			return nil, ErrNoSweep
		}
		packed.Write(reply.Kvs[0].Value)
	}
	var plan Plan
	unpacker, err := gzip.NewReader(&packed)
	if err == nil {
		err = json.NewDecoder(unpacker).Decode(&plan)
	}
	if err == nil {
		err = plan.Check()
	}
	if err != nil {
		return nil, fmt.Errorf("the plan of sweep %s is damaged: %w", sweep.ID, err)
	}
	return &plan, nil
}

// SetState stores a sweep's record in a new state, and returns it as stored. It fails with
// ErrNoSweep if the sweep has been forgotten since it was read.
func (l *Ledger) SetState(ctx context.Context, sweep Sweep, state string) (Sweep, error) {
	sweep.State = state
	return l.putSweepIf(ctx, sweep)
}

// putSweepIf never stores a record without its plan.
func (l *Ledger) putSweepIf(ctx context.Context, sweep Sweep, conditions ...clientv3.Cmp) (Sweep, error) {
	planned := clientv3.Compare(clientv3.CreateRevision(l.key(chunkName(sweep.ID, 0))), ">", 0)
	reply, err := l.write(ctx, clientv3.OpTxn(append(conditions, planned), l.putSweep(sweep), nil))
	if err != nil {
		return sweep, err
	}
	if !reply.Responses[0].GetResponseTxn().Succeeded {
		return sweep, ErrNoSweep
	}
	sweep.Revision = reply.Header.Revision
	return sweep, nil
}

func (l *Ledger) putSweep(sweep Sweep) []clientv3.Op {
	return do(clientv3.OpPut(l.key(sweepSpace+sweep.ID), encode(sweep)), clientv3.OpDelete(l.key(progressSpace+sweep.ID)))
}

// Forget removes a sweep's record and plan, unless it has changed since it was
// read. Its results stay.
func (l *Ledger) Forget(ctx context.Context, sweep Sweep) error {
	key := l.key(sweepSpace + sweep.ID)
	remove := do(clientv3.OpDelete(key), clientv3.OpDelete(l.key(planSpace+sweep.ID+"/"), clientv3.WithPrefix()))
	_, err := l.write(ctx, clientv3.OpTxn(when(unchangedSince(key, sweep.Revision)), remove, nil))
	return err
}

// Finish marks a sweep as finished. Like Report, it does nothing unless the lease
// still leads and the sweep is as the leader last saw it.
func (s *Lease) Finish(ctx context.Context, sweep Sweep, final Progress) error {
	sweep.State = Finished
	mark := clientv3.OpDelete(s.ledger.key(allDoneName(sweep.ID)))
	if final.Failed == 0 {
		mark = s.ledger.putAllDone(sweep.ID, final.Total)
	}
	return s.writeAsLeader(ctx, sweep, append(s.ledger.putSweep(sweep), mark))
}

// Report publishes a sweep's progress.
func (s *Lease) Report(ctx context.Context, sweep Sweep, progress Progress) error {
	key := s.ledger.key(progressSpace + sweep.ID)
	return s.writeAsLeader(ctx, sweep, do(clientv3.OpPut(key, encode(progress), clientv3.WithLease(s.id))))
}

func (s *Lease) writeAsLeader(ctx context.Context, sweep Sweep, ops []clientv3.Op) error {
	current := when(s.leads(), unchangedSince(s.ledger.key(sweepSpace+sweep.ID), sweep.Revision))
	_, err := s.ledger.write(ctx, clientv3.OpTxn(current, ops, nil))
	return err
}

func externalsOf(sweep *task.Sweep) (names []string) {
	for _, grid := range sweep.Grids {
		if key := SystemKey(grid.System); grid.ExternalSystem && !slices.Contains(names, key) {
			names = append(names, key)
		}
		for _, column := range grid.Columns {
			if column.External && !slices.Contains(names, column.Method) {
				names = append(names, column.Method)
			}
		}
	}
	return names
}

// NoteExternals remembers that these names are those of external methods.
func (l *Ledger) NoteExternals(ctx context.Context, names []string) error {
	for _, name := range names {
		key := l.key(fmt.Sprintf("%s%.8x", externalSpace, sha256.Sum256([]byte(name))))
		if _, err := l.write(ctx, clientv3.OpPut(key, name)); err != nil {
			return err
		}
	}
	return nil
}

// Externals lists the external methods that sweeps have named.
func (l *Ledger) Externals(ctx context.Context) ([]string, error) {
	reply, err := l.get(ctx, externalSpace, clientv3.WithPrefix())
	if err != nil {
		return nil, err
	}
	var names []string
	for _, pair := range reply.Kvs {
		names = append(names, string(pair.Value))
	}
	slices.Sort(names)
	return names, nil
}
