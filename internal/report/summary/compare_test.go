package summary

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/dsweep/dsweep/task"
)

// The expected figures in this file are those of SciPy 1.10.1.

func near(t *testing.T, what string, got []float64, want ...float64) {
	t.Helper()
	if !floats.EqualFunc(got, want, func(x, y float64) bool { return math.Abs(x-y) <= 1e-8*math.Abs(y) }) {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func figures(c Comparison) []float64 {
	return []float64{c.Effect, c.Low, c.High, c.P}
}

func verdicts(row Row) (marks string) {
	for _, e := range row.Estimates {
		marks += map[Verdict]string{Best: "B", Worse: "w", Open: "?", Conflicting: "!", "": "."}[e.Versus.Verdict]
	}
	return marks
}

func TestRatiosAgreeWithSciPy(t *testing.T) {
	e := rowsOf(gridOf(1, a, b, c), "mse_h1")[0].Estimates
	near(t, "b", figures(e[1].Versus), 1.202888737929109, 1.0696725598737222, 1.35269555386884, 0.006116836008683611)
	near(t, "c", figures(e[2].Versus), 2.406961444978841, 1.6986622045118154, 3.4106035809983983, 0.00029386771681907584)
	// Three pairs are in the running at the first step, and one at the second.
	near(t, "adjusted", []float64{e[2].Versus.Adjusted, e[1].Versus.Adjusted}, 3*e[2].Versus.P, e[1].Versus.P)
	near(t, "quartiles", []float64{e[0].Q1, e[0].Median, e[0].Q3}, 0.01525, 0.0185, 0.0255)
}

// These follow from SciPy's trim_mean and mstats.winsorize, by the formula in docs/reports.md.
func TestTrimmedRatiosAgreeWithSciPy(t *testing.T) {
	g := gridOf(1, a, c)
	g.Medians = true
	near(t, "c", figures(rowsOf(g, "mse_h1")[0].Estimates[1].Versus), 2.632339633827952, 1.8342536626381762, 3.7776737694258204, 0.0009876400214652622)
}

func TestValuesThatAreNotPositiveAreComparedByDifference(t *testing.T) {
	shift := slices.Repeat([]float64{0.02}, len(a))
	got := rowsOf(gridOf(1, less(a, shift), less(b, shift)), "mse_h1")[0].Estimates[1].Versus
	near(t, "difference", figures(got), 0.0045, 0.0019708314041615442, 0.007029168595838457, 0.0029957774513988357)
	if got.Ratio || got.Verdict != Worse {
		t.Errorf("got %+v", got)
	}
}

func TestVerdicts(t *testing.T) {
	steady := slices.Repeat([]float64{1, 1.01}, 15)
	rareMiss := append(slices.Repeat([]float64{0.1}, 29), 100)
	for name, test := range map[string]struct {
		columns [][]float64
		want    string
	}{
		"a steady factor over a wide range": {[][]float64{{1, 10, 100, 1000}, {4, 39, 410, 3950}}, "Bw"},
		"too few trials are no tie":         {[][]float64{{1, 2}, {30, 9}}, "B?"},
		"the same in every trial":           {[][]float64{{1, 2, 3}, {1, 2, 3}}, "BB"},
		"the same only on average":          {[][]float64{{1, 3}, {3, 1}}, "B?"},
		"one trial tests nothing":           {[][]float64{{1}, {2}}, ".."},
		"no shared trial":                   {[][]float64{{1, 1.1, failure}, {5, 5.4, 5}, {failure, failure, 9}}, "Bw?"},
		"three equal gaps may be chance":    {[][]float64{{0, 0, 0}, {1, 1, 1}}, "B?"},
		"six are not":                       {[][]float64{{0, 0, 0, 0, 0, 0}, {1, 1, 1, 1, 1, 1}}, "Bw"},
		"a rare miss":                       {[][]float64{steady, rareMiss}, "B!"},
		"no values":                         {[][]float64{{failure, notRun}, {1, 1.01}, {9, 9}}, ".Bw"},
	} {
		if got := verdicts(rowsOf(gridOf(1, test.columns...), "mse_h1")[0]); got != test.want {
			t.Errorf("%s: got %s, want %s", name, got, test.want)
		}
	}
	g := gridOf(1, steady, rareMiss)
	g.Medians = true
	if got := verdicts(rowsOf(g, "mse_h1")[0]); got != "wB" {
		t.Errorf("by medians: got %s", got)
	}
	g.Declared = []task.Metric{{Name: "mse_h1", Direction: task.HigherIsBetter}}
	if got := verdicts(rowsOf(g, "mse_h1")[0]); got != "Bw" {
		t.Errorf("higher is better: got %s", got)
	}
}

func TestMoreTrialsAgreesWithTheNoncentralT(t *testing.T) {
	for trials, want := range map[int]int{3: 17, 4: 8} {
		if got := rowsOf(gridOf(1, a[:trials], b[:trials]), "mse_h1")[0].Estimates[1].Versus; got.MoreTrials < want-1 || got.MoreTrials > want+1 {
			t.Errorf("after %d trials: got %+v, want about %d more", trials, got, want)
		}
	}
}

// Each row has log-normal errors, with a factor for each trial that its methods
// share. A finding is false if it sets apart methods that are equally good.
func TestFalseFindingsStayAtFivePerCent(t *testing.T) {
	const rows = 2000
	limit := Alpha + 2*math.Sqrt(Alpha*(1-Alpha)/rows) // allows for the simulation's own error
	for _, test := range []struct {
		trials int
		// logMeans has an item for each method.
		logMeans         []float64
		unequal, medians bool
	}{
		{trials: 5, logMeans: make([]float64, 2)},
		{trials: 3, logMeans: make([]float64, 3)},
		{trials: 5, logMeans: make([]float64, 8)},
		{trials: 30, logMeans: make([]float64, 8)},
		{trials: 10, logMeans: make([]float64, 6), unequal: true},
		{trials: 10, logMeans: []float64{0, 0, 9, 9, 9}},
		{trials: 10, logMeans: []float64{0, 0, 0, 0.5, 0.5, 1.5}},
		{trials: 5, logMeans: make([]float64, 2), medians: true},
		{trials: 10, logMeans: make([]float64, 2), medians: true},
		{trials: 10, logMeans: make([]float64, 6), medians: true},
	} {
		t.Run(fmt.Sprint(test), func(t *testing.T) {
			random := rand.New(rand.NewPCG(uint64(test.trials), uint64(len(test.logMeans))))
			wrong := 0
			for range rows {
				row, samples := Row{}, make([]sample, len(test.logMeans))
				for range test.trials {
					hardness := random.NormFloat64()
					for m, mean := range test.logMeans {
						sd := 1.0
						if test.unequal {
							sd = float64(1+m) / 4
						}
						samples[m].values = append(samples[m].values, math.Exp(hardness+mean+sd*random.NormFloat64()))
					}
				}
				for m := range samples {
					samples[m].repeated = []bool{false}
					mean, _ := MeanSD(samples[m].values)
					if test.medians {
						mean = quantile(slices.Sorted(slices.Values(samples[m].values)), 0.5)
					}
					row.Estimates = append(row.Estimates, Estimate{Column: m, N: test.trials, Centre: mean, Versus: noComparison()})
				}
				row.compare(task.Metric{Direction: task.LowerIsBetter}, samples, test.medians)
				if slices.ContainsFunc(row.Estimates, func(e Estimate) bool {
					gap := test.logMeans[e.Column] - test.logMeans[row.Against]
					return e.Versus.Verdict == Worse && gap <= 0 || e.Versus.Verdict == Conflicting && gap >= 0
				}) {
					wrong++
				}
			}
			rate := float64(wrong) / rows
			t.Logf("%.1f%% of rows have a false finding", 100*rate)
			if rate > limit || rate < Alpha/5 {
				t.Errorf("the rate is %g", rate)
			}
		})
	}
}

func TestAConstantIsTestedAgainstEachTrialOfAnother(t *testing.T) {
	g := gridOf(1, slices.Repeat([]float64{0.01}, len(a)), a, slices.Repeat([]float64{0.5}, len(a)))
	g.source.Recorded = true
	row := rowsOf(g, "mse_h1")[0]
	near(t, "a", figures(row.Estimates[1].Versus), 2.0786213116851453, 1.4599262971273914, 2.959510056016655, 0.0011444146645286585)
	if e := row.Estimates[2]; verdicts(row) != "Bw?" || e.N != 1 || e.Repeats != 9 || e.Versus.Pairs != 1 || !math.IsNaN(e.P) {
		t.Errorf("%s: %+v", verdicts(row), e)
	}
}

func contestOf(columns ...[]float64) Contest {
	g := gridOf(1, columns...)
	return Contest{Grid: g, Metric: "mse_h1", Columns: g.ColumnsOf("")}
}

func TestRankingAgreesWithWelchsInterval(t *testing.T) {
	standings, _ := Rank([]Contest{contestOf(b, a), contestOf(c, a)})
	first, second := standings[0], standings[1]
	near(t, "second", []float64{second.Ratio, second.Low, second.High}, 1.701560112013273, 1.422861466494201, 2.034848003810512)
	if first.Method != "1" || first.Ratio != 1 || first.Wins != 2 || second.Wins != 0 {
		t.Errorf("got %+v", standings)
	}
}

func TestRankingComparesLikeWithLike(t *testing.T) {
	standings, used := Rank([]Contest{
		// The second method fails the hard trial, and the errors of the third are under the floor.
		contestOf([]float64{1, 100}, []float64{2, failure}),
		contestOf([]float64{8 * Floor, 8 * Floor}, []float64{8 * Floor, 8 * Floor}, []float64{0, Floor / 9}),
		contestOf([]float64{-0.5, 1}, []float64{1, 1}),
	})
	if len(used) != 2 {
		t.Fatalf("%d contests", len(used))
	}
	var got []float64
	for _, s := range standings {
		got = append(got, s.Ratio, s.ToLeader, float64(s.Contests), float64(s.Wins), float64(s.Failed))
	}
	near(t, "standings", got, math.Sqrt(8), 1, 2, 1, 0, 4, math.Sqrt2, 2, 0, 1, 1, 1.0/8, 1, 1, 0)
}
