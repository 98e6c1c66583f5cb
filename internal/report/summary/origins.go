package summary

import (
	"cmp"
	"hash/maphash"
	"slices"

	"github.com/dsweep/dsweep/task"
)

// Origins says what code and machines made a column's results.
type Origins struct {
	// These count the done cells by the hash of the method's script, by that of
	// the system's, and by platform.
	Scripts, Systems, Platforms map[string]int
	// Stale counts the done and failed cells whose code has changed since.
	// StaleSystem counts those of them where the system's has.
	Stale, StaleSystem int
	// SeenInTuning counts the done cells whose data the column was also tuned on.
	SeenInTuning int

	// script and system are the hashes of the code on disk, where they are known.
	script, system string
	// data has an item for each point. trials has one for each point and trial,
	// and is shared by the columns that should see the same data.
	data, trials []dataSeen
}

// dataSeen is a digest of the one data hash that some cells have, or else one
// of the constants.
type dataSeen uint64

const (
	noData dataSeen = iota
	severalData
)

var dataSeed = maphash.MakeSeed()

func (d *dataSeen) add(hash string) {
	digest := dataSeen(maphash.String(dataSeed, hash)) | 2
	if hash == "" || *d != noData && *d != digest {
		digest = severalData
	}
	*d = digest
}

func (d dataSeen) single() bool {
	return d > severalData
}

// trackOrigins prepares the columns' Origins.
func (g *Grid) trackOrigins() {
	// A task may get the data in a form of its own, and a correction may change it.
	type view struct {
		task    task.Kind
		version string
	}
	shared := map[view][]dataSeen{}
	for c, column := range g.Columns {
		v := view{column.Task, column.SystemVersion}
		if shared[v] == nil {
			shared[v] = make([]dataSeen, g.Points()*g.Trials)
		}
		g.columns[c].origins = Origins{
			Scripts: map[string]int{}, Systems: map[string]int{}, Platforms: map[string]int{},
			data: make([]dataSeen, g.Points()), trials: shared[v],
		}
	}
}

// ExpectCode gives the hashes of the code on disk, as results.Options.ScriptHashes
// has them. It applies to the results that are added afterwards.
func (s *Sweep) ExpectCode(hashes map[string]string) {
	find := func(name, version string) string { return cmp.Or(hashes[name+"@"+version], hashes[name]) }
	for _, g := range s.Grids {
		for c, column := range g.Columns {
			o := &g.columns[c].origins
			o.script = find(column.Method, column.Version)
			o.system = find("system:"+g.System, cmp.Or(column.SystemVersion, g.SystemVersion))
		}
	}
}

func (g *Grid) addOrigin(at Position, result *task.Result) {
	o, p := &g.columns[at.Column].origins, result.Provenance
	if p == nil {
		p = &task.Provenance{}
	}
	oldSystem := o.system != "" && p.SystemHash != "" && p.SystemHash != o.system
	if oldSystem {
		o.StaleSystem++
	}
	if oldSystem || o.script != "" && p.ScriptHash != "" && !p.Matches(o.script) {
		o.Stale++
	}
	if result.Status != task.Done {
		return
	}
	count := func(tally map[string]int, key string) {
		if key != "" {
			tally[key]++
		}
	}
	count(o.Scripts, p.ScriptHash)
	count(o.Systems, p.SystemHash)
	count(o.Platforms, p.Platform)
	if t := g.Columns[at.Column].Tuning; t != nil && slices.Contains(t.Search(at.Point).DataHashes, p.DataHash) {
		o.SeenInTuning++
	}
	o.data[at.Point].add(p.DataHash)
	if p.DataHash != "" {
		o.trials[at.Point*g.Trials+at.Trial].add(p.DataHash)
	}
}

// Origins returns what made a column's results.
func (g *Grid) Origins(column int) Origins {
	return g.columns[column].origins
}

// TunedByOtherCode reports whether a tuned column's candidates ran other code than is on disk.
func (g *Grid) TunedByOtherCode(column int) bool {
	o := g.columns[column].origins
	oldScript := func(hash string) bool {
		return o.script != "" && !(&task.Provenance{ScriptHash: hash}).Matches(o.script)
	}
	oldSystem := func(hash string) bool { return o.system != "" && hash != o.system }
	return slices.ContainsFunc(g.Columns[column].Tuning.Searches, func(s task.Search) bool {
		return slices.ContainsFunc(s.ScriptHashes, oldScript) || slices.ContainsFunc(s.SystemHashes, oldSystem)
	})
}

// MixedTrials counts the trials whose methods did not all see the same data,
// and gives the point and trial of the first.
func (g *Grid) MixedTrials() (count int, first Position) {
	for run := range g.Points() * g.Trials {
		if slices.ContainsFunc(g.columns, func(c column) bool { return c.origins.trials[run] == severalData }) {
			if count++; count == 1 {
				first = Position{Point: run / g.Trials, Trial: run % g.Trials}
			}
		}
	}
	return count, first
}
