package paper

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

type verdict string

const (
	holds        verdict = "holds"
	doesNotHold  verdict = "does not hold"
	inconclusive verdict = "inconclusive"
	uncheckable  verdict = "cannot be checked"
)

// pairs is a claim that the values of one side are lower than the other's in the same trials.
type pairs struct {
	// against names the comparison for a reader.
	against      string
	lower, upper []float64
}

// ratio is a claim that a ratio is below a limit, with the ratio's interval.
type ratio struct {
	against          string
	n                int
	value, low, high float64
	limit            float64
	// ofMeans is the ratio of the plain means, which is what the paper compares.
	ofMeans float64
}

// tQuantile gives intervals that hold together with a chance of 95%, by Bonferroni's rule.
func tQuantile(freedom, intervals int) float64 {
	if freedom < 1 {
		return math.Inf(1)
	}
	return distuv.StudentsT{Sigma: 1, Nu: float64(freedom)}.Quantile(1 - 0.025/float64(intervals))
}

// errorRatio is the geometric mean of the paired ratios, as in a report.
func (p pairs) errorRatio(intervals int) ratio {
	logs := make([]float64, len(p.lower))
	for i := range logs {
		logs[i] = math.Log(p.lower[i] / p.upper[i])
	}
	mean, sd := stat.MeanStdDev(logs, nil)
	half := tQuantile(len(logs)-1, intervals) * sd / math.Sqrt(float64(len(logs)))
	return ratio{p.against, len(logs), math.Exp(mean), math.Exp(mean - half), math.Exp(mean + half), 1, stat.Mean(p.lower, nil) / stat.Mean(p.upper, nil)}
}

// spreadRatio is the ratio of the sds, with Pitman's interval for paired samples.
func (p pairs) spreadRatio(intervals int) ratio {
	n, value := len(p.lower), stat.StdDev(p.lower, nil)/stat.StdDev(p.upper, nil)
	r, t := stat.Correlation(p.lower, p.upper, nil), tQuantile(n-2, intervals)
	k := 1 + 2*(1-r*r)*t*t/float64(n-2)
	factor := math.Sqrt(k + math.Sqrt(k*k-1))
	return ratio{p.against, n, value, value / factor, value * factor, 1, value}
}

// nearEnough is how many times the published error still counts as reproducing it.
const nearEnough = 1.2

// toPublished is the ratio of the sample's mean to a published one.
func toPublished(sample []float64, published float64) ratio {
	mean, sd := stat.MeanStdDev(sample, nil)
	half := tQuantile(len(sample)-1, 1) * sd / math.Sqrt(float64(len(sample)))
	return ratio{"the published error", len(sample), mean / published, (mean - half) / published, (mean + half) / published, nearEnough, mean / published}
}

// judge returns the verdict on all of a claim's ratios, and the one that decides it.
func judge(ratios []ratio) (verdict, ratio) {
	clearest := slices.MaxFunc(ratios, func(a, b ratio) int { return cmp.Compare(a.low, b.low) })
	if clearest.low > clearest.limit && clearest.ofMeans > clearest.limit {
		return doesNotHold, clearest
	}
	open := slices.DeleteFunc(slices.Clone(ratios), func(r ratio) bool { return r.high < r.limit && r.ofMeans < r.limit })
	byValue := func(a, b ratio) int { return cmp.Compare(a.value, b.value) }
	if len(open) > 0 {
		return inconclusive, slices.MaxFunc(open, byValue)
	}
	return holds, slices.MaxFunc(ratios, byValue)
}

func cannotCheck(why string) string {
	return fmt.Sprintf("**%s**: %s", uncheckable, why)
}

func verdictText(ratios []ratio) string {
	v, r := judge(ratios)
	if r.n < 2 {
		return cannotCheck(fmt.Sprintf("n = %d", r.n))
	}
	return fmt.Sprintf("**%s**: %s× (%s to %s) of %s, n = %d", v, ratioText(r.value), ratioText(r.low), ratioText(r.high), r.against, r.n)
}

// ratioText has the digits that tell a ratio from 1, and two that are significant.
func ratioText(value float64) string {
	decimals := 2
	switch {
	case math.Abs(value-1) < 0.05:
		decimals = 3
	case value >= 10:
		decimals = 0
	case value > 0 && value < 0.1:
		decimals = 1 - int(math.Floor(math.Log10(value)))
	}
	return strconv.FormatFloat(value, 'f', decimals, 64)
}

func TestVerdictsFollowTheIntervals(t *testing.T) {
	ones := []float64{1, 1, 1, 1, 1}
	ahead, behind := pairs{"a", []float64{0.5, 0.6, 0.55, 0.5, 0.6}, ones}, pairs{"b", []float64{2, 2.1, 1.9, 2, 2.2}, ones}
	level, untried := pairs{"c", []float64{0.8, 1.1, 0.9, 1.2, 0.9}, ones}, pairs{against: "d"}
	// One large miss puts this behind in the mean, though it wins every other trial.
	erratic := pairs{"e", append(slices.Repeat([]float64{0.5}, 40), 30), slices.Repeat([]float64{1}, 41)}
	for want, claim := range map[string][]pairs{
		"holds a": {ahead}, "does not hold b": {ahead, behind, level, untried},
		"inconclusive c": {ahead, level}, "inconclusive d": {ahead, untried}, "inconclusive e": {erratic},
	} {
		var ratios []ratio
		for _, p := range claim {
			ratios = append(ratios, p.errorRatio(len(claim)))
		}
		if v, r := judge(ratios); fmt.Sprint(v, " ", r.against) != want {
			t.Errorf("got %s by %+v, want %s", v, r, want)
		}
	}
}
