package tuning

import (
	"cmp"
	"math"
	"slices"

	"github.com/dsweep/dsweep/task"
)

// finalists is the fewest candidates that halving leaves.
const finalists = 3

// step is one round of a schedule: how many candidates run, and up to which trial.
type step struct{ candidates, trials int }

// schedule plans successive halving: each round keeps the better half of the candidates,
// and about doubles their trials.
func schedule(candidates int, t *task.Tuning) []step {
	trials := []int{t.Trials}
	for !t.Whole && trials[0] > 1 {
		trials = slices.Insert(trials, 0, (trials[0]+1)/2)
	}
	var steps []step
	for _, count := range trials {
		if candidates <= finalists {
			return append(steps, step{candidates, t.Trials})
		}
		steps = append(steps, step{candidates, count})
		candidates = max((candidates+1)/2, finalists)
	}
	return steps
}

// search chooses one setting for a run of points.
type search struct {
	task.Search
	tuning *task.Tuning
	at     place
	column *task.Column
	// base is a round's grid without its trials and columns. Its points start at first.
	base  task.Grid
	first int
	// higher is set when higher values of the objective are better.
	higher bool
	grids  []task.Grid
}

func newSearches(sweep *task.Sweep, at place) []*search {
	grid, column := &sweep.Grids[at.grid], at.of(sweep)
	t := column.Tuning
	base := task.Grid{
		Name: grid.Name, Seed: grid.Seed, System: grid.System, SystemVersion: grid.SystemVersion, ExternalSystem: grid.ExternalSystem,
		Fixed: grid.Fixed, Legacy: grid.Legacy, Axes: grid.Axes,
	}
	if t.Axes != nil {
		base.Axes = t.Axes
	}
	searches := make([]*search, 1)
	if t.PerPoint {
		searches = make([]*search, base.Points())
	}
	for p := range searches {
		s := &search{tuning: t, at: at, column: column, base: base, first: p, higher: t.Metric.Direction == task.HigherIsBetter}
		s.Winner, s.Scores = -1, make([]task.Score, len(t.Candidates))
		if t.PerPoint {
			point := base.Point(p)
			s.base.Axes = nil
			for _, axis := range base.Axes {
				s.base.Axes = append(s.base.Axes, task.Axis{Name: axis.Name, Values: []any{point[axis.Name]}})
			}
		}
		searches[p] = s
	}
	return searches
}

// Fits reports whether a candidate takes part in the search that decides a point.
func Fits(t *task.Tuning, candidate, point int) bool {
	unfit := t.Candidates[candidate].Unfit
	return len(unfit) == 0 || t.PerPoint && !slices.Contains(unfit, point)
}

func (s *search) fitting() (candidates []int) {
	for c := range s.tuning.Candidates {
		if Fits(s.tuning, c, s.first) {
			candidates = append(candidates, c)
		}
	}
	return candidates
}

func (s *search) grid(candidates []int, trials int) task.Grid {
	grid := s.base
	grid.Trials = trials
	grid.Round = &task.Round{Grid: s.at.grid, Column: s.at.column, FirstPoint: s.first, Candidates: slices.Sorted(slices.Values(candidates))}
	for _, c := range grid.Round.Candidates {
		column := s.tuning.Candidates[c].Column
		column.Label, column.Needs, column.Requires = s.column.Label, s.column.Needs, s.column.Requires
		grid.Columns = append(grid.Columns, column)
	}
	return grid
}

// run goes through the rounds, up to the first that has a pending cell.
func (s *search) run(read Reader) error {
	ranked := s.fitting()
	if len(ranked) == 0 { // A spec refuses this.
		return nil
	}
	steps := schedule(len(ranked), s.tuning)
	s.Rounds = len(steps)
	for r, step := range steps {
		s.Round = r + 1
		// A round is repeated only if all its candidates fail: some that were dropped, and
		// have failed less, then get their turn.
		for entrants := s.entrants(ranked, step, math.MaxInt); len(entrants) > 0; entrants = s.entrants(ranked, step, s.fewestFailures(ranked, step)) {
			ended, err := s.play(entrants, step.trials, read)
			if err != nil || !ended {
				for later := r + 1; later < len(steps); later++ {
					s.Later += steps[later].candidates * (steps[later].trials - steps[later-1].trials) * s.base.Points()
				}
				return err
			}
			slices.SortFunc(ranked, s.compare)
		}
	}
	s.Winner = ranked[0]
	return nil
}

// entrants picks the best candidates that have yet to run a step's trials, and have fewer
// failures than a limit. One that has only ever failed runs no further.
func (s *search) entrants(ranked []int, step step, failures int) (entrants []int) {
	for _, c := range ranked {
		score := s.Scores[c]
		if len(entrants) < step.candidates && score.Trials < step.trials && score.Failed < failures && (score.Done > 0 || score.Trials == 0) {
			entrants = append(entrants, c)
		}
	}
	return entrants
}

func (s *search) fewestFailures(ranked []int, step step) int {
	fewest := math.MaxInt
	for _, c := range ranked {
		if s.Scores[c].Trials == step.trials {
			fewest = min(fewest, s.Scores[c].Failed)
		}
	}
	return fewest
}

// compare puts the better candidate first. Means are compared only over the same trials,
// and the earlier candidate takes a tie.
func (s *search) compare(a, b int) int {
	x, y := s.Scores[a], s.Scores[b]
	if s.higher {
		x.Mean, y.Mean = -x.Mean, -y.Mean
	}
	return cmp.Or(min(y.Done, 1)-min(x.Done, 1), x.Failed-y.Failed, y.Trials-x.Trials, cmp.Compare(x.Mean, y.Mean), a-b)
}

// play adds a round's grid and, unless a cell is pending, scores its candidates.
func (s *search) play(candidates []int, trials int, read Reader) (ended bool, err error) {
	grid := s.grid(candidates, trials)
	s.grids = append(s.grids, grid)
	for _, c := range candidates {
		s.Cells += (trials - s.Scores[c].Trials) * grid.Points()
	}
	results, err := read(&grid)
	if err != nil {
		return false, err
	}
	for entry := range grid.Entries() {
		if status := results[entry.ID].Status; status != task.Done && status != task.Failed {
			return false, nil
		}
	}
	for entry := range grid.Entries() {
		if score := &s.Scores[grid.Round.Candidates[entry.Column]]; entry.Cell.Trial-task.FirstTuningTrial >= score.Trials {
			s.add(score, results[entry.ID])
		}
	}
	for _, c := range candidates {
		s.Scores[c].Trials = trials
	}
	grid.Round.Ended = true
	return true, nil
}

func (s *search) add(score *task.Score, result task.Result) {
	if p := result.Provenance; p != nil {
		s.Seconds += p.Seconds
		s.DataHashes, s.ScriptHashes, s.SystemHashes = with(s.DataHashes, p.DataHash), with(s.ScriptHashes, p.ScriptHash), with(s.SystemHashes, p.SystemHash)
	}
	objective := s.tuning.Metric
	value, known := result.Metrics[cmp.Or(objective.RootOf, objective.Name)]
	if objective.RootOf != "" {
		value = math.Sqrt(value)
	}
	if result.Status != task.Done || !known || math.IsNaN(value) {
		score.Failed++
		score.Error = cmp.Or(score.Error, result.Error, "its result has no "+objective.Name)
		return
	}
	for _, declared := range result.Declared {
		if declared.Name == objective.Name && objective.Direction == task.NotRanked {
			s.higher = declared.Direction == task.HigherIsBetter
		}
	}
	// A running mean cannot overflow, and leaves equal values equal.
	score.Done++
	score.Mean += value/float64(score.Done) - score.Mean/float64(score.Done)
}

// with adds a hash to a sorted set.
func with(hashes []string, hash string) []string {
	if i, found := slices.BinarySearch(hashes, hash); !found && hash != "" {
		return slices.Insert(hashes, i, hash)
	}
	return hashes
}
