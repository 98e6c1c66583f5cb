package sweep

import (
	"context"
	"iter"
	"reflect"
	"slices"

	"github.com/dsweep/dsweep/internal/base/tuning"
	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/internal/cluster/store"
	"github.com/dsweep/dsweep/task"
)

// Tuned returns a spec's sweep as far as the store's results carry its tuning. For a tuned
// column, task.Column.At then gives the chosen setting, and Tuning.Searches the scores.
func (c *Client) Tuned(ctx context.Context, spec *Spec) (*task.Sweep, error) {
	st, err := c.reader(ctx)
	if err != nil {
		return nil, err
	}
	resolved, err := resolve(ctx, st, spec.Sweep)
	if err != nil {
		return nil, err
	}
	return tuning.Reported(resolved), nil
}

// TuningRecords yields what Records leaves out: the cells of a spec's candidates, in the
// rounds reached so far, each under the label of the column that it tunes. With a nil
// spec it yields every stored result of a tuning trial.
func (c *Client) TuningRecords(ctx context.Context, spec *Spec) iter.Seq2[task.Record, error] {
	if spec != nil {
		return c.tunedRecords(ctx, spec, tuning.Rounds)
	}
	return func(yield func(task.Record, error) bool) {
		for record, err := range c.Records(ctx, nil) {
			if (err != nil || record.IsTuning()) && !yield(record, err) {
				return
			}
		}
	}
}

func everyCell(resolved *task.Sweep) *task.Sweep { return resolved }

// tunedRecords resolves a spec, and yields the records of a part of it.
func (c *Client) tunedRecords(ctx context.Context, spec *Spec, part func(*task.Sweep) *task.Sweep) iter.Seq2[task.Record, error] {
	if spec == nil {
		return c.Records(ctx, nil)
	}
	return func(yield func(task.Record, error) bool) {
		st, err := c.reader(ctx)
		var resolved, tuned *task.Sweep
		if err == nil {
			resolved, err = resolve(ctx, st, spec.Sweep)
		}
		if err != nil {
			yield(task.Record{}, err)
			return
		}
		if tuning.Used(resolved) {
			tuned = tuning.Reported(resolved)
		}
		scorer := rescorer{spec: spec}
		for record, err := range st.Records(ctx, part(resolved)) {
			scorer.complete(&record)
			if record.Tuned = tuned; !yield(record, err) {
				return
			}
		}
	}
}

func resolve(ctx context.Context, st *store.Store, sweep *task.Sweep) (*task.Sweep, error) {
	return tuning.Resolve(sweep, st.Results(ctx))
}

// withEveryCandidate returns the cells that clearing or deleting a sweep's results concerns:
// the reported ones of the present winners, and all that tuning could run.
func withEveryCandidate(ctx context.Context, st *store.Store, sweep *task.Sweep) (*task.Sweep, error) {
	resolved, err := resolve(ctx, st, sweep)
	if err != nil {
		return nil, err
	}
	return tuning.WithEveryCandidate(resolved), nil
}

// tunedLabel names the tuned column that a cell may belong to, whatever wins, or is empty.
func tunedLabel(sweep *task.Sweep, cell task.Cell) string {
	isCell := func(c task.Candidate) bool {
		return c.Column.Method == cell.Method && c.Column.Task == cell.Task && reflect.DeepEqual(c.Column.Params, cell.Params)
	}
	for _, grid := range sweep.Grids {
		for _, column := range grid.Columns {
			if column.Tuning == nil || grid.System != cell.System || !slices.ContainsFunc(column.Tuning.Candidates, isCell) {
				continue
			}
			if cell.IsTuning() {
				return "a candidate for " + column.Label
			}
			return column.Label
		}
	}
	return ""
}

// planTuning adds a resolved sweep's tuning to a plan that has its reported columns: a row
// for each tuned column, and the rounds not yet reached at their candidates' mean cost.
func (p *Plan) planTuning(sweep *task.Sweep, state *ledger.State, stale map[task.ID]bool) {
	rounds, row := tuning.Rounds(sweep).Grids, 0
	for g, grid := range tuning.Reported(sweep).Grids {
		for c, column := range grid.Columns {
			if row++; column.Tuning == nil {
				continue
			}
			own := slices.DeleteFunc(slices.Clone(rounds), func(r task.Grid) bool { return r.Round.Grid != g || r.Round.Column != c })
			counts := PlanColumn{Grid: grid.Name, Label: column.Label + " (tuning)"}
			for place := range ledger.Distinct(&task.Sweep{Grids: own}) {
				// Forgetting the tuned column is what redoes them.
				if counts.Add(state, place.ID); stale[place.ID] {
					p.Columns[row-1].Stale++
				}
			}
			for point := range grid.Points() {
				later := tuning.LaterAt(&grid, c, point)
				counts.Total, counts.Pending = counts.Total+later, counts.Pending+later
				p.Total, p.Pending = p.Total+later, p.Pending+later
				seconds := tuning.Seconds(column.Tuning, point)
				if p.Seconds += seconds * float64(later); seconds == 0 {
					p.Unestimated += later
				}
			}
			p.Columns, row = slices.Insert(p.Columns, row-1, counts), row+1
		}
	}
}
