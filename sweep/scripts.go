package sweep

import (
	"cmp"
	"context"
	"strings"

	"github.com/dsweep/dsweep/internal/base/tuning"
	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/task"
)

// ScriptHashes returns the hash of each script that the spec was loaded WithExec, as it is
// on disk now, for results.Options. A key is NAME or NAME@VERSION, after "system:" for a system.
func (s *Spec) ScriptHashes() map[string]string {
	hashes := map[string]string{}
	for _, e := range s.execs {
		hashes[strings.TrimSuffix(e.Name+"@"+e.Version, "@")] = e.ScriptHash()
	}
	return hashes
}

func hashFor(hashes map[string]string, method, version string) string {
	return cmp.Or(hashes[method+"@"+version], hashes[method])
}

// isStale reports whether a result came from other code than is on disk.
func isStale(record task.Record, hashes map[string]string) bool {
	if record.Provenance == nil {
		return false
	}
	differs := func(stored, now string) bool {
		return stored != "" && now != "" && !(&task.Provenance{ScriptHash: stored}).Matches(now)
	}
	return differs(record.Provenance.ScriptHash, hashFor(hashes, record.Method, record.MethodVersion)) ||
		differs(record.Provenance.SystemHash, hashFor(hashes, ledger.SystemKey(record.System), record.SystemVersion))
}

// pinned returns the spec's sweep with each script's hash as a need of its columns.
func (s *Spec) pinned() *task.Sweep {
	sweep, hashes := tuning.Unresolved(s.Sweep), s.ScriptHashes()
	for g := range sweep.Grids {
		columns := sweep.Grids[g].Columns
		for c, column := range columns {
			columns[c].Needs.SystemHash = hashFor(hashes, ledger.SystemKey(sweep.Grids[g].System), sweep.Grids[g].SystemVersion)
			columns[c].Needs.ScriptHash = hashFor(hashes, column.Method, column.Version)
		}
	}
	return sweep
}

func (c *Client) findStale(ctx context.Context, spec *Spec) (map[task.ID]bool, error) {
	stale, hashes := map[task.ID]bool{}, spec.ScriptHashes()
	if len(hashes) == 0 {
		return stale, nil
	}
	for record, err := range c.tunedRecords(ctx, spec, everyCell) {
		if err != nil {
			return nil, err
		}
		if isStale(record, hashes) {
			stale[record.ID] = true
		}
	}
	return stale, nil
}
