package summary

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"github.com/dsweep/dsweep/task"
)

// Verdict is what a row's trials say of an estimate, against the row's best.
type Verdict string

// The verdicts. An estimate has none if it is not ranked, or if nothing in its
// row can be tested.
const (
	// Best has the best mean or median, or the same value as that one in every trial.
	Best Verdict = "best"
	// Worse is shown to be worse than the best.
	Worse Verdict = "worse"
	// Open is shown neither to be worse nor to be as good.
	Open Verdict = "open"
	// Conflicting is behind the best in the table, yet shown to be better trial
	// by trial: a few large misses, or missing trials, decided the order.
	Conflicting Verdict = "conflicting"
)

// MostTrials is the largest [Comparison.MoreTrials], and stands for any more.
const MostTrials = 1000

// Comparison sets an estimate against its row's best, on the trials that both have.
type Comparison struct {
	Verdict Verdict
	// Pairs counts those trials.
	Pairs int
	// Ratio is set when all the row's values are positive, and are not counts.
	Ratio bool
	// Effect is the geometric mean of the pairs' ratios if Ratio is set, and
	// otherwise their mean difference. Low and High bound its t interval. With
	// [Grid.Medians], these means are trimmed.
	Effect, Low, High float64
	// P is from the paired t-test. Adjusted allows for the row's other methods.
	P, Adjusted float64
	// MoreTrials is about how many would settle an open comparison, or 0 if
	// that is not known or they would not help.
	MoreTrials int
}

func noComparison() Comparison {
	nan := math.NaN()
	return Comparison{Effect: nan, Low: nan, High: nan, P: nan, Adjusted: nan}
}

// rival is an estimate under test. Its mean and sd are of the paired
// differences, or of the logs of the ratios.
type rival struct {
	*Comparison
	mean, sd float64
	// kept counts the pairs that were not trimmed.
	kept int
	// fixed is set when more trials would only repeat the pairs.
	fixed bool
}

// compare sets each estimate against the one with the best centre. Trimming the
// pairs keeps a rare large miss from deciding a comparison, as it would a mean.
func (r *Row) compare(metric task.Metric, samples []sample, trim bool) {
	candidates, best := r.candidates(metric.Direction, func(e Estimate) float64 { return e.Centre })
	if len(candidates) < 2 {
		return
	}
	r.Against = best
	ratios := !IsCount(metric) && !slices.ContainsFunc(candidates, func(i int) bool {
		return slices.ContainsFunc(samples[i].values, func(value float64) bool { return value <= 0 })
	})
	var rivals []rival
	var differences []float64
	for _, i := range candidates {
		r.Estimates[i].Versus.Ratio = ratios
		if i == best {
			if r.Estimates[i].Versus.Effect = 0; ratios {
				r.Estimates[i].Versus.Effect = 1
			}
			continue
		}
		differences = differences[:0]
		for a, b := range samples[i].pairs(samples[best]) {
			if ratios {
				a, b = math.Log(a), math.Log(b)
			}
			differences = append(differences, a-b)
		}
		v := rival{Comparison: &r.Estimates[i].Versus, fixed: samples[i].allRepeated() && samples[best].allRepeated()}
		v.measure(differences, trim)
		if !math.IsNaN(v.P) {
			rivals = append(rivals, v)
		}
	}
	if len(rivals) == 0 {
		return
	}
	for _, i := range candidates {
		r.Estimates[i].Versus.Verdict = Open
	}
	r.Estimates[best].Versus.Verdict = Best
	judge(rivals, len(candidates), lossSign(metric.Direction), samples[best].points())
	for _, i := range candidates {
		if e := &r.Estimates[i]; e.Versus.Pairs > 1 && e.Centre == r.Estimates[best].Centre && samples[i].equals(samples[best]) {
			e.Versus.Verdict = Best
		}
	}
}

func (v *rival) measure(differences []float64, trim bool) {
	v.Pairs, v.kept = len(differences), len(differences)
	v.mean, v.sd = MeanSD(differences)
	if trim {
		v.mean, v.sd, v.kept = trimmed(differences)
	}
	v.Effect = v.mean
	switch n := float64(v.kept); {
	case v.sd > 0:
		standardError := v.sd / math.Sqrt(n)
		half := tCritical(n-1) * standardError
		v.Low, v.High, v.P = v.mean-half, v.mean+half, tTail(v.mean/standardError, n-1)
	case v.sd == 0 && v.mean == 0:
		v.P = 1
	case v.sd == 0:
		// Counts often differ by the same amount a few times running, which is no certainty.
		v.P = signTest(n)
	}
	if v.Ratio {
		v.Effect, v.Low, v.High = math.Exp(v.Effect), math.Exp(v.Low), math.Exp(v.High)
	}
}

// signTest is the two-sided p-value of n differences that all have one sign.
func signTest(n float64) float64 {
	return math.Exp2(1 - n)
}

// judge steps down from the smallest p. The best was picked from the data, so
// any pair of the methods still in the running could have been the one tested:
// each p is multiplied by the number of those pairs. Holm's method over the
// comparisons with the best alone would find false differences far too often.
func judge(rivals []rival, running int, sign float64, points int) {
	slices.SortStableFunc(rivals, func(a, b rival) int { return cmp.Compare(a.P, b.P) })
	adjusted := 0.0
	for _, v := range rivals {
		pairs := float64(running * (running - 1) / 2)
		adjusted = max(adjusted, min(1, pairs*v.P))
		v.Adjusted = adjusted
		worse := sign*v.mean > 0
		switch {
		case adjusted >= Alpha:
			v.MoreTrials = v.moreTrials(Alpha/pairs, points)
		case worse:
			v.Verdict = Worse
		default:
			v.Verdict = Conflicting
		}
		if worse {
			running--
		}
	}
}

// moreTrials finds how many more trials at each point give the test a power of
// 80% at a level, if the effect and the spread are what they now seem.
func (v rival) moreTrials(level float64, points int) int {
	const z80 = 0.8416
	if v.fixed || v.mean == 0 && v.sd == 0 {
		return 0
	}
	return 1 + sort.Search(MostTrials-1, func(i int) bool {
		n := float64(v.kept) * float64(v.Pairs+(i+1)*points) / float64(v.Pairs)
		if v.sd == 0 {
			return signTest(n) < level
		}
		// By the normal approximation to the noncentral t, the statistic exceeds t
		// in 80% of sweeps when shift = t + z80·√(1 + t²/2ν). Solve that for t.
		shift, a := math.Abs(v.mean)/v.sd*math.Sqrt(n), 1-z80*z80/(2*(n-1))
		t := (shift - math.Sqrt((1-a)*shift*shift+a*z80*z80)) / a
		return t > 0 && tTail(t, n-1) < level
	})
}
