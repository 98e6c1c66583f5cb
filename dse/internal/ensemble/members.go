package ensemble

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dsweep/dsweep/dse/internal/classic"
)

// fewestValues is what a channel needs for more than the naive forecast.
const fewestValues = 8

// recipe says which members a channel has, so that they can be fitted both to
// the first part of it and to the whole.
type recipe struct {
	// given are the user's seasons. If there are none, seasons are looked for.
	given []classic.Season
	// window bounds the work on a structural model.
	window int
	trends []classic.Trend
	// network is its weight before any evidence. It needs many frames to learn from.
	network float64
	// log adds members that work on logarithms, where trend and seasons multiply.
	log bool
}

func newRecipe(in Input) recipe {
	s := in.Series
	r := recipe{window: max(200, int(1500/math.Sqrt(float64(s.Channels)))), trends: []classic.Trend{classic.Both}}
	r.network = min(float64(s.Len())/300, 3)
	if s.Channels > 1 { // only the network sees one channel in another
		r.network *= 3
	}
	if s.Len() <= r.window/2 { // a longer series settles the kind of its trend
		r.trends = append(r.trends, classic.Steady, classic.Local)
	}
	for _, period := range slices.Compact(slices.Sorted(slices.Values(in.Seasons))) {
		r.given = append(r.given, classic.Season{Period: period, Exact: true})
	}
	return r
}

// logHelps reports whether x is positive, and varies enough for its logarithm
// to have another shape.
func logHelps(x []float64) bool {
	x = slices.DeleteFunc(slices.Clone(x), math.IsNaN)
	return floats.Min(x) > 0 && floats.Max(x) > 1.1*floats.Min(x)
}

// The naive forecasts are the first members.
const lastValue, lastSeason = 0, 1

// priors returns the weights, before any evidence, of the members in the order
// of fit, and then of the network.
func (r recipe) priors() []float64 {
	const naive, autoregression, structural = 0.3, 1, 8
	onOneScale := append([]float64{autoregression, autoregression}, slices.Repeat([]float64{structural / float64(len(r.trends))}, len(r.trends))...)
	floats.Scale(1/float64(len(r.scales())), onOneScale)
	return slices.Concat([]float64{naive, naive}, slices.Repeat(onOneScale, len(r.scales())), []float64{r.network})
}

// scales says, for each set of members, whether it works on logarithms.
func (r recipe) scales() []bool {
	if r.log {
		return []bool{false, true}
	}
	return []bool{false}
}

func (r recipe) seasons(x []float64) []classic.Season {
	filled := classic.Fill(x, nil)
	if len(filled) < fewestValues || classic.Constant(filled) {
		return nil
	}
	if r.given != nil {
		return slices.DeleteFunc(slices.Clone(r.given), func(s classic.Season) bool { return s.Period == 1 })
	}
	if r.log {
		// A season that grows with the level is steadier, and so plainer, in logarithms.
		logs := slices.Clone(x)
		for t, v := range logs {
			logs[t] = math.Log(v)
		}
		if found := classic.FindSeasons(logs); len(found) > 0 {
			return found
		}
	}
	return classic.FindSeasons(x)
}

// naiveLag returns the lag of the seasonal naive forecast: the longest season.
func naiveLag(seasons []classic.Season) int {
	if len(seasons) == 0 {
		return 1
	}
	return int(math.Round(seasons[len(seasons)-1].Period))
}

// fit fits the members to x, in which NaN is a missing value.
func (r recipe) fit(ctx context.Context, x []float64, seasons []classic.Season) ([]*classic.Model, error) {
	if x = classic.Fill(x, seasons); x == nil {
		x = []float64{1} // nothing to go by, and so no favourite
	}
	if len(x) < fewestValues || classic.Constant(x) {
		return slices.Repeat([]*classic.Model{classic.Naive(x, 1)}, len(r.priors())-1), nil
	}
	seasons = slices.DeleteFunc(slices.Clone(seasons), func(s classic.Season) bool { return s.Period >= float64(len(x)-1) })
	lags := min(max(40, 2*naiveLag(seasons)+10), r.window)
	members := []*classic.Model{classic.Naive(x, 1), classic.Naive(x, naiveLag(seasons))}
	for _, log := range r.scales() {
		members = append(members, classic.Autoregression(x, lags, log), classic.Changes(x, lags, log))
		for _, trend := range r.trends {
			model, err := classic.Structural(ctx, x, trend, seasons, r.window, log)
			if err != nil {
				return nil, err
			}
			members = append(members, model)
		}
	}
	return members, nil
}
