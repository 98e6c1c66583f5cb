package ensemble

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/dsweep/dsweep/dse/internal/classic"
	"github.com/dsweep/dsweep/dse/internal/track"
)

// Report says how well the last Frames frames were forecast, up to Steps ahead.
type Report struct {
	Frames int `json:"frames"`
	Steps  int `json:"steps"`
	// Scores has one for each channel or, where the network is alone, one for all.
	Scores []Score `json:"scores"`
}

// Score is dse.Score, which documents it, as a model file holds it.
type Score struct {
	Values    int       `json:"values"`
	Next      float64   `json:"next"`
	All       float64   `json:"all"`
	NaiveNext float64   `json:"naive_next"`
	NaiveAll  float64   `json:"naive_all"`
	NaiveLag  int       `json:"naive_lag"`
	Network   float64   `json:"network"`
	Seasons   []float64 `json:"seasons,omitempty"`
}

func (s *Score) scale(size float64) {
	s.Next, s.All, s.NaiveNext, s.NaiveAll = s.Next*size, s.All*size, s.NaiveNext*size, s.NaiveAll*size
}

// tally sums errors one step ahead, and at all horizons.
type tally struct {
	// nextNorm and norm are the roots of the sums of squares.
	nextNorm, norm   float64
	nextCount, count int
}

func (t *tally) add(steps int, miss float64) {
	if t.norm, t.count = math.Hypot(t.norm, miss), t.count+1; steps == 1 {
		t.nextNorm, t.nextCount = math.Hypot(t.nextNorm, miss), t.nextCount+1
	}
}

func (t *tally) rms() (next, all float64) {
	return t.nextNorm / math.Sqrt(float64(max(1, t.nextCount))), t.norm / math.Sqrt(float64(max(1, t.count)))
}

func newScore(own, naive tally, lag int) Score {
	s := Score{Values: own.count, NaiveLag: lag}
	s.Next, s.All = own.rms()
	s.NaiveNext, s.NaiveAll = naive.rms()
	return s
}

// score compares a channel with the better of the two naive forecasts.
func (c contest) score(channel Channel, lag int) Score {
	var own, value, season tally
	c.eachMixed(channel, func(steps int, mixed classic.Estimate, truth float64) { own.add(steps, mixed.Mean-truth) })
	c.each(func(steps int, estimates []classic.Estimate, truth float64) {
		value.add(steps, estimates[lastValue].Mean-truth)
		season.add(steps, estimates[lastSeason].Mean-truth)
	})
	s := newScore(own, value, 1)
	if season.norm < value.norm {
		s = newScore(own, season, lag)
	}
	for _, b := range channel.Blends {
		s.Network += b.Weights[len(b.Weights)-1] / float64(len(channel.Blends))
	}
	return s
}

// Calibrate is [Fit] for a series that has the network alone. It scores a second
// network, which has not seen the end of the series, and scales the errors that
// the first one expects to match. The report is nil if there is no second one.
func Calibrate(ctx context.Context, in Input, network *track.Model) (*Report, error) {
	s := in.Series
	h := newHoldOut(s, min(len(network.Horizons), 20))
	early, err := in.Train(h.split)
	if err != nil || early == nil {
		return nil, err
	}
	var own, naive tally
	made, expected := make([]float64, h.steps), make([]float64, h.steps)
	err = h.replay(ctx, early, s, func(o, step int, mean, sd []float64) {
		last := s.Frame(h.origins[o] - 1)
		for c, truth := range s.Frame(h.origins[o] + step) {
			if !math.IsNaN(truth + last[c]) {
				own.add(step+1, mean[c]-truth)
				naive.add(step+1, last[c]-truth)
				made[step], expected[step] = math.Hypot(made[step], mean[c]-truth), math.Hypot(expected[step], sd[c])
			}
		}
	})
	if err != nil {
		return nil, err
	}
	for i, horizon := range network.Horizons {
		if step := min(i, h.steps-1); expected[step] > 0 {
			ratio := made[step] / expected[step]
			floats.Scale(ratio*ratio, horizon.Error)
		}
	}
	score := newScore(own, naive, 1)
	score.Network = 1
	return &Report{Frames: s.Len() - h.split, Steps: h.steps, Scores: []Score{score}}, nil
}
