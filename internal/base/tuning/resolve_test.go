package tuning

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"reflect"
	"testing"

	"github.com/dsweep/dsweep/task"
)

// tuned returns a sweep at two points, whose one column has the candidates x = 0, 1, …
func tuned(candidates int, change func(*task.Tuning)) *task.Sweep {
	t := &task.Tuning{
		Budget: candidates, Trials: 5, Metric: task.Objective{Name: "error", Direction: task.LowerIsBetter},
		Space: []task.Range{{Name: "x", Max: float64(candidates - 1), Integer: true}},
	}
	for x := range candidates {
		values := task.Params{"x": float64(x)}
		t.Candidates = append(t.Candidates, task.Candidate{Values: values, Column: task.Column{Method: "m", Params: values}})
	}
	if change != nil {
		change(t)
	}
	return &task.Sweep{Grids: []task.Grid{{
		Name: "g", Trials: 3, Axes: []task.Axis{{Name: "best", Values: []any{4.0, 10.0}}}, Columns: []task.Column{{Label: "M", Method: "m", Tuning: t}},
	}}}
}

// objective gives a cell's error, or NaN if it fails.
type objective func(x, best float64, trial int) float64

func bowl(x, best float64, _ int) float64 { return (x - best) * (x - best) }

type results map[task.ID]task.Result

func (r results) resolve(t *testing.T, sweep *task.Sweep) *task.Sweep {
	t.Helper()
	resolved, err := Resolve(sweep, func(*task.Grid) (map[task.ID]task.Result, error) { return r, nil })
	if err != nil {
		t.Fatal(err)
	}
	return resolved
}

// finish runs a few of the due cells at a time, in an order that the seed decides.
func (r results) finish(t *testing.T, sweep *task.Sweep, f objective, seed uint64) *task.Sweep {
	t.Helper()
	for random := rand.New(rand.NewPCG(seed, 0)); ; {
		resolved, due := r.resolve(t, sweep), 0
		for _, grid := range Rounds(resolved).Grids {
			for entry := range grid.Entries() {
				if _, stored := r[entry.ID]; stored {
					continue
				}
				if due++; !entry.Cell.IsTuning() {
					t.Fatalf("tuning asks for the reported trial %d", entry.Cell.Trial)
				}
				value := f(entry.Cell.Params.Float("x"), entry.Cell.Point.Float("best"), entry.Cell.Trial-task.FirstTuningTrial)
				if random.IntN(3) == 0 {
					continue
				}
				if r[entry.ID] = (task.Result{Status: task.Done, Metrics: map[string]float64{"error": value}}); math.IsNaN(value) {
					r[entry.ID] = task.Result{Status: task.Failed, Error: "no"}
				}
			}
		}
		if (due == 0) != (Stage(resolved) == Decided) {
			t.Fatalf("%d cells are due at the stage %q", due, Stage(resolved))
		} else if due == 0 {
			return resolved
		}
	}
}

func column(resolved *task.Sweep) *task.Column {
	return &Reported(resolved).Grids[0].Columns[0]
}

func TestWhoWins(t *testing.T) {
	failing := func(fails func(x float64, trial int) bool) objective {
		return func(x, best float64, trial int) float64 {
			if fails(x, trial) {
				return math.NaN()
			}
			return bowl(x, best, trial)
		}
	}
	lucky := func(x, best float64, trial int) float64 {
		if x == 20 { // It is the worst at first, and the best over all trials.
			return []float64{1000, -500, -500, -500, -500}[trial]
		}
		return bowl(x, best, trial)
	}
	for name, c := range map[string]struct {
		f      objective
		change func(*task.Tuning)
		want   [2]float64
		cells  int
	}{
		"the lowest mean":            {bowl, nil, [2]float64{7, 7}, 96},
		"each point's own":           {bowl, func(t *task.Tuning) { t.PerPoint = true }, [2]float64{4, 10}, 96},
		"the highest":                {bowl, func(t *task.Tuning) { t.Metric.Direction = task.HigherIsBetter }, [2]float64{23, 23}, 96},
		"the first of a tie":         {func(float64, float64, int) float64 { return 1 }, nil, [2]float64{0, 0}, 96},
		"not one dropped early":      {lucky, nil, [2]float64{7, 7}, 96},
		"any of a whole space":       {lucky, func(t *task.Tuning) { t.Whole = true }, [2]float64{20, 20}, 240},
		"not one that fails once":    {failing(func(x float64, trial int) bool { return x == 7 && trial == 4 }), nil, [2]float64{6, 6}, 96},
		"a dropped one, if need be":  {failing(func(x float64, trial int) bool { return x > 5 && x < 9 && trial == 4 }), nil, [2]float64{5, 5}, 108},
		"the best, if all fail once": {failing(func(_ float64, trial int) bool { return trial == 1 }), nil, [2]float64{7, 7}, 120},
		"the first, if all fail":     {failing(func(float64, int) bool { return true }), nil, [2]float64{0, 0}, 48},
		"not an unfit one":           {bowl, func(t *task.Tuning) { t.Candidates[7].Unfit = []int{1} }, [2]float64{6, 6}, 94},
		"an unfit one where it fits": {bowl, func(t *task.Tuning) {
			t.PerPoint, t.Candidates[4].Unfit, t.Candidates[10].Unfit = true, []int{1}, []int{1}
		}, [2]float64{4, 9}, 93},
	} {
		t.Run(name, func(t *testing.T) {
			sweep, stored := tuned(24, c.change), results{}
			resolved := stored.finish(t, sweep, c.f, 1)
			cells := 0
			for _, search := range column(resolved).Tuning.Searches {
				cells += search.Cells + search.Later
			}
			got := [2]float64{column(resolved).At(0).Params.Float("x"), column(resolved).At(1).Params.Float("x")}
			if got != c.want || len(stored) != c.cells || cells != c.cells {
				t.Errorf("chose %v in %d cells and counted %d, want %v in %d", got, len(stored), cells, c.want, c.cells)
			}
			if other := (results{}).finish(t, sweep, c.f, 2); !reflect.DeepEqual(other, resolved) {
				t.Error("the order of the results changed the outcome")
			}
		})
	}
}

func TestOnlyTheRoundsReachedCount(t *testing.T) {
	noisy := func(x, best float64, trial int) float64 {
		return bowl(x, best, trial) + 100*rand.New(rand.NewPCG(uint64(x), uint64(trial))).Float64()
	}
	everything := results{}
	everything.finish(t, tuned(24, func(t *task.Tuning) { t.Whole = true }), noisy, 1)
	sweep := tuned(24, nil)
	before, _ := json.Marshal(sweep)
	fresh := (results{}).finish(t, sweep, noisy, 1)
	if !reflect.DeepEqual(everything.resolve(t, sweep), fresh) || !reflect.DeepEqual(everything.resolve(t, fresh), fresh) {
		t.Error("another sweep's results, or resolving twice, changed the outcome")
	}
	if after, _ := json.Marshal(sweep); string(after) != string(before) {
		t.Error("the submitted sweep was changed")
	}
	if got := WithEveryCandidate(fresh).Grids[0].Size(); got != len(everything) {
		t.Errorf("found %d tuning cells, of %d", got, len(everything))
	}
}

func TestAColumnWaitsForItsWinner(t *testing.T) {
	resolved := (results{}).resolve(t, tuned(24, nil))
	for entry := range Reported(resolved).Grids[0].Entries() {
		if !entry.Undecided {
			t.Error("a reported cell could run")
		}
	}
	if stage, later := Stage(resolved), Later(resolved); stage != "tuning M: round 1 of 4" || later != 48 {
		t.Errorf("the stage is %q, with %d cells to come", stage, later)
	}
}

func TestEdges(t *testing.T) {
	list := func(t *task.Tuning) { t.Space[0] = task.Range{Name: "x", Values: []any{0.0, 1.0, 23.0}} }
	for name, c := range map[string]struct {
		best   float64
		change func(*task.Tuning)
		want   []bool
	}{
		"inside":              {9, nil, nil},
		"upper":               {40, nil, []bool{true}},
		"near the lower":      {1, nil, []bool{false}},
		"inside a list":       {1, list, nil},
		"at a list's end":     {0, list, []bool{false}},
		"at its bound":        {0, func(t *task.Tuning) { t.Bounds = map[string][2]float64{"x": {0, 99}} }, nil},
		"outside, as default": {0, func(t *task.Tuning) { t.Space[0].Min = 1 }, nil},
		"by a tie":            {math.Inf(1), nil, nil},
	} {
		f := func(x, _ float64, _ int) float64 { return min(math.Abs(x-c.best), 1000) }
		tuning := column((results{}).finish(t, tuned(24, c.change), f, 1)).Tuning
		var got []bool
		for _, edge := range Edges(tuning, tuning.Search(0)) {
			got = append(got, edge.Upper)
		}
		if !reflect.DeepEqual(got, c.want) {
			t.Errorf("%s: got the upper edges %v, want %v", name, got, c.want)
		}
	}
}
