package report

import (
	"math"

	"github.com/dsweep/dsweep/internal/report/summary"
)

// details is what a row of CSV or JSON says beyond the mean: the medians, and
// the comparison with the best.
type details struct {
	Median         number          `json:"median"`
	Q1             number          `json:"q1"`
	Q3             number          `json:"q3"`
	Repeats        int             `json:"repeats"`
	Gaps           bool            `json:"gaps"`
	SelfReported   bool            `json:"self_reported"`
	Verdict        summary.Verdict `json:"verdict"`
	Against        string          `json:"against"`
	Pairs          number          `json:"pairs"`
	Ratio          number          `json:"ratio"`
	RatioLow       number          `json:"ratio_low"`
	RatioHigh      number          `json:"ratio_high"`
	Difference     number          `json:"difference"`
	DifferenceLow  number          `json:"difference_low"`
	DifferenceHigh number          `json:"difference_high"`
	P              number          `json:"p_paired"`
	Adjusted       number          `json:"p_adjusted"`
	MoreTrials     number          `json:"more_trials"`
}

func (p gridReport) details(metric string, row summary.Row, e summary.Estimate) details {
	none, c := number(math.NaN()), e.Versus
	count := func(n int) number {
		if n == 0 {
			return none
		}
		return number(n)
	}
	d := details{
		Median: number(e.Median), Q1: number(e.Q1), Q3: number(e.Q3), Repeats: e.Repeats, Gaps: e.N > 0 && e.Gaps,
		SelfReported: summary.IsSelfReported(metric), Verdict: c.Verdict, Pairs: count(c.Pairs),
		Ratio: none, RatioLow: none, RatioHigh: none, Difference: none, DifferenceLow: none, DifferenceHigh: none,
		P: number(c.P), Adjusted: number(c.Adjusted), MoreTrials: count(c.MoreTrials),
	}
	if !math.IsNaN(c.Effect) {
		d.Against = p.Columns[row.Estimates[row.Against].Column].Label
	}
	if c.Ratio {
		d.Ratio, d.RatioLow, d.RatioHigh = number(c.Effect), number(c.Low), number(c.High)
	} else {
		d.Difference, d.DifferenceLow, d.DifferenceHigh = number(c.Effect), number(c.Low), number(c.High)
	}
	return d
}
