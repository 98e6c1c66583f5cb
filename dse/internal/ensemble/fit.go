package ensemble

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dsweep/dsweep/dse/internal/classic"
	"github.com/dsweep/dsweep/dse/internal/track"
	"github.com/dsweep/dsweep/task"
)

// Input is what an ensemble is fitted to.
type Input struct {
	// Series is real, with NaN for each missing value.
	Series task.Series
	// Seasons, if any, are the periods to use in place of those found.
	Seasons []float64
	// Train fits the network to the first frames of the series. It returns nil
	// if they do not suffice.
	Train func(frames int) (*track.Model, error)
}

// LongestSeason is the longest period, in frames, that a member can follow.
const LongestSeason = classic.LongestMemory / 2

// mostChannels is the most that each get members of their own.
const mostChannels = 256

// Takes reports whether a real series gets an ensemble. Pictures and very wide
// series have the network alone: see [Calibrate].
func Takes(s task.Series) bool {
	return s.Height == 0 && s.Channels <= mostChannels
}

// Fit weighs the members and the network on the end of the series, and then
// fits the members to all of it.
func Fit(ctx context.Context, in Input) (Model, *Report, error) {
	s := in.Series
	h := newHoldOut(s, longestHorizon)
	network, err := h.networkForecasts(ctx, in)
	if err != nil {
		return nil, nil, err
	}
	r := newRecipe(in)
	model, report := make(Model, s.Channels), &Report{Frames: s.Len() - h.split, Steps: h.steps, Scores: make([]Score, s.Channels)}
	for c := range model {
		x, size := column(s, c)
		if size == 0 {
			return nil, nil, fmt.Errorf("every value of channel %d is missing", c)
		}
		for _, forecast := range network[c] {
			for i, e := range forecast {
				forecast[i] = classic.Estimate{Mean: e.Mean / size, SD: e.SD / size}
			}
		}
		if model[c], report.Scores[c], err = fitChannel(ctx, r, h, x, network[c]); err != nil {
			return nil, nil, err
		}
		model[c].Size = size
		report.Scores[c].scale(size)
	}
	return model, report, nil
}

// column returns a channel in units of a power of two, so that no bit is lost,
// and that unit. It is 0 if the channel has no value.
func column(s task.Series, channel int) (x []float64, size float64) {
	x, largest := make([]float64, s.Len()), -1.0
	for t := range x {
		if x[t] = s.Frame(t)[channel]; math.Abs(x[t]) > largest {
			largest = math.Abs(x[t])
		}
	}
	if largest < 0 {
		return nil, 0
	}
	_, exponent := math.Frexp(largest)
	size = math.Ldexp(0.5, exponent)
	for t := range x {
		x[t] /= size
	}
	return x, size
}

func fitChannel(ctx context.Context, r recipe, h holdOut, x []float64, network forecasts) (Channel, Score, error) {
	r.log = logHelps(x)
	seasons, early := r.seasons(x), r.seasons(x[:h.split])
	if 2*naiveLag(seasons) > h.split { // the first part is too short to find it
		early = seasons
	}
	if len(seasons) == 0 && floats.HasNaN(x[h.split:]) { // late gaps may have hidden it
		seasons = early
	}
	members, err := r.fit(ctx, x[:h.split], early)
	if err != nil {
		return Channel{}, Score{}, err
	}
	contest := contest{holdOut: h, truth: x}
	for _, member := range members {
		if err := ctx.Err(); err != nil {
			return Channel{}, Score{}, err
		}
		contest.entries = append(contest.entries, h.forecast(member, x))
	}
	if network != nil {
		contest.entries = append(contest.entries, network)
	}
	c := contest.weigh(r.priors())
	score := contest.score(c, len(members[lastSeason].Reflections))
	for _, season := range seasons {
		score.Seasons = append(score.Seasons, season.Period)
	}
	if c.Members, err = r.fit(ctx, x, seasons); err != nil {
		return Channel{}, Score{}, err
	}
	if classic.Constant(classic.Fill(x, nil)) {
		c = Channel{Members: c.Members[:1], Blends: []Blend{{Weights: []float64{1, 0}, Widen: 1}}}
	}
	c.prune()
	return c, score, nil
}

// prune drops the members that have no weight, but for the first, which a
// filter falls back on.
func (c *Channel) prune() {
	for i := len(c.Members) - 1; i > 0; i-- {
		if c.uses(i) {
			continue
		}
		c.Members = slices.Delete(c.Members, i, i+1)
		for k := range c.Blends {
			c.Blends[k].Weights = slices.Delete(c.Blends[k].Weights, i, i+1)
		}
	}
}
