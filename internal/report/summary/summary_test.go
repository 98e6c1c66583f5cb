package summary

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/dsweep/dsweep/task"
)

// In the values given to gridOf, these stand for cells that have none.
const failure, notRun = -1.0, -2.0

// gridOf summarises columns of values that run by point, then trial.
func gridOf(points int, columns ...[]float64) *Grid {
	grid := task.Grid{Trials: len(columns[0]) / points, Axes: []task.Axis{{Name: "noise"}}}
	for p := range points {
		grid.Axes[0].Values = append(grid.Axes[0].Values, float64(p))
	}
	for c := range columns {
		grid.Columns = append(grid.Columns, task.Column{Method: fmt.Sprint(c)})
	}
	s := New(&task.Sweep{Grids: []task.Grid{grid}})
	for entry := range grid.Entries() {
		value := columns[entry.Column][entry.Point*grid.Trials+entry.Cell.Trial]
		result := task.Result{Status: task.Done, Metrics: map[string]float64{"mse_h1": value, "eig_count": value}}
		switch value {
		case failure:
			result.Status = task.Failed
		case notRun:
			result.Status = task.Pending
		}
		s.Add(entry.ID, &result)
	}
	return s.Grids[0]
}

func rowsOf(g *Grid, metric string) []Row {
	return slices.Collect(g.Rows(metric, g.ColumnsOf(""), true))
}

func bold(row Row) string {
	marks := ""
	for _, e := range row.Estimates {
		marks += map[bool]string{true: "B", false: "."}[e.Bold]
	}
	return marks
}

func TestFailuresAreCountedAndNotAveraged(t *testing.T) {
	rows := rowsOf(gridOf(2, []float64{1, 3, failure, notRun, 10, 10, 10, 10}), "mse_h1")
	if e := rows[0].Estimates[0]; e.Mean != 2 || e.SD != math.Sqrt2 || e.N != 2 || e.Failed != 1 || e.Pending != 1 {
		t.Errorf("first point: %+v", e)
	}
	if e := rows[2].Estimates[0]; rows[2].Point != Average || e.Mean != 6 || e.N != 6 || e.Failed != 1 || e.Gaps {
		t.Errorf("the average must weigh the points alike: %+v", e)
	}
}

func TestBold(t *testing.T) {
	for name, test := range map[string]struct {
		columns [][]float64
		want    string
	}{
		"pairing sees a small steady lead":  {[][]float64{{1, 5, 9, 13}, {1.1, 5.11, 9.1, 13.12}}, "B."},
		"a noisy rival stays":               {[][]float64{{1, 2, 3}, {3, 1, 4}, {11, 12.1, 13}}, "BB."},
		"but not behind one that is out":    {[][]float64{{1, 2, 3}, {2, 3, 4}, {2, 9, 90}}, "B.."},
		"ties":                              {[][]float64{{1, 2, 3}, {1, 2, 3}}, "BB"},
		"no variance":                       {[][]float64{{2, 2, 2}, {1, 1, 1}, {1, 1, 1}}, ".BB"},
		"one trial tests nothing":           {[][]float64{{1}, {2}}, ".."},
		"one column has no rival":           {[][]float64{{1, 2}}, "."},
		"a column without values":           {[][]float64{{failure, notRun}, {1, 1}, {2, 2}}, ".B."},
		"failing the hard trial is no lead": {[][]float64{{2, 2, 2, failure}, {1, 1, 1, 50}}, "BB"},
		// Alone, the first pair has p = 0.037.
		"Holm's correction": {[][]float64{{0, 0, 0}, {1, 2, 1.4}, {0, 3, 0.1}}, "BBB"},
	} {
		if got := bold(rowsOf(gridOf(1, test.columns...), "mse_h1")[0]); got != test.want {
			t.Errorf("%s: got %s, want %s", name, got, test.want)
		}
	}
}

func TestACountIsNotRanked(t *testing.T) {
	if got := bold(rowsOf(gridOf(1, []float64{1, 1}, []float64{2, 2}), "eig_count")[0]); got != ".." {
		t.Errorf("got %s", got)
	}
}

func TestAnAverageWithGapsCannotWin(t *testing.T) {
	g := gridOf(2, []float64{1, 1, failure, failure}, []float64{2, 2, 8, 8}, []float64{3, 3, 9, 9})
	if average := rowsOf(g, "mse_h1")[2]; bold(average) != ".B." || !average.Estimates[0].Gaps {
		t.Errorf("got %+v", average.Estimates)
	}
}

func TestManyColumnsAreTestedAgainstTheBestAlone(t *testing.T) {
	var columns [][]float64
	for c := range 3 * allPairsLimit {
		columns = append(columns, []float64{float64(c), float64(c)})
	}
	if row := rowsOf(gridOf(1, columns...), "mse_h1")[0]; len(row.Tests) != len(columns)-1 || bold(row)[:2] != "B." {
		t.Errorf("%d tests, bold %s", len(row.Tests), bold(row))
	}
}

func TestRootsAreTakenPerTrial(t *testing.T) {
	if e := rowsOf(gridOf(1, []float64{1, 9}), "rmse_h1")[0].Estimates[0]; e.Mean != 2 {
		t.Errorf("got %v, want 2", e.Mean)
	}
}

func TestIntervalOfTheAverageAgreesWithSciPy(t *testing.T) {
	e := rowsOf(gridOf(2, []float64{
		.016, .021, .013, .034, .018, .012, .027, .015, .061, .019,
		.050, .048, .052, .047, .055, .049, .051, .046, .053, .050,
	}), "mse_h1")[2].Estimates[0]
	// scipy.stats.bootstrap on the two samples, with 400,000 resamples.
	if !(math.Abs(e.Low-0.03315) < 4e-4 && math.Abs(e.High-0.0418) < 4e-4) {
		t.Errorf("got %v to %v, want 0.03315 to 0.0418", e.Low, e.High)
	}
}

func TestSharedCellsFillEveryPlaceOnce(t *testing.T) {
	grid := task.Grid{Trials: 1, Columns: []task.Column{{Label: "a"}, {Label: "b"}}}
	s := New(&task.Sweep{Grids: []task.Grid{grid, grid}})
	s.Add(task.ID{1}, &task.Result{Status: task.Failed})
	for entry := range grid.Entries() {
		s.Add(entry.ID, &task.Result{Status: task.Done})
	}
	for _, g := range s.Grids {
		if g.Counts != (Counts{Done: 2}) {
			t.Errorf("got %+v", g.Counts)
		}
	}
}

func TestKeptFailuresDoNotDependOnOrder(t *testing.T) {
	const causes = 10 * keptCauses
	grid := task.Grid{Trials: 3 * causes, Columns: []task.Column{{}}}
	entries := slices.Collect(grid.Entries())
	failures := func() []Failure {
		s := New(&task.Sweep{Grids: []task.Grid{grid}})
		for _, entry := range entries {
			s.Add(entry.ID, &task.Result{Status: task.Failed, Error: fmt.Sprint(entry.Cell.Trial % causes)})
		}
		return s.Grids[0].Failures()
	}
	want := failures()
	if last := want[len(want)-1]; len(want) != keptCauses || last.Trial != keptCauses-1 || last.Count != 3 {
		t.Fatalf("%d causes, the last %+v", len(want), last)
	}
	rand.New(rand.NewPCG(1, 1)).Shuffle(len(entries), func(i, j int) { entries[i], entries[j] = entries[j], entries[i] })
	if diff := cmp.Diff(want, failures(), cmp.AllowUnexported(Failure{})); diff != "" {
		t.Error(diff)
	}
}

func TestHigherIsBetterMirrorsLowerIsBetter(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	seen := map[string]bool{}
	for range 200 {
		var columns, mirrored [4][]float64
		for c := range columns {
			for range 4 {
				value := float64(3*c + random.IntN(1+c*c*2))
				if random.IntN(12) == 0 {
					columns[c], mirrored[c] = append(columns[c], failure), append(mirrored[c], failure)
				} else {
					columns[c], mirrored[c] = append(columns[c], value), append(mirrored[c], 100-value)
				}
			}
		}
		random.Shuffle(len(columns), func(i, j int) {
			columns[i], columns[j], mirrored[i], mirrored[j] = columns[j], columns[i], mirrored[j], mirrored[i]
		})
		higher := gridOf(1, mirrored[:]...)
		higher.Declared = []task.Metric{{Name: "mse_h1", Direction: task.HigherIsBetter}}
		got, want := bold(rowsOf(higher, "mse_h1")[0]), bold(rowsOf(gridOf(1, columns[:]...), "mse_h1")[0])
		if seen[want] = true; got != want {
			t.Fatalf("%v: got %s, want %s", mirrored, got, want)
		}
	}
	if len(seen) < 8 {
		t.Errorf("only these patterns were tried: %v", seen)
	}
}
