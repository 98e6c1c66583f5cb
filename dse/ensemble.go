package dse

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/dsweep/dsweep/dse/internal/ensemble"
	"github.com/dsweep/dsweep/dse/internal/learn"
	"github.com/dsweep/dsweep/dse/internal/track"
	"github.com/dsweep/dsweep/internal/base/param"
	"github.com/dsweep/dsweep/task"
)

// HeldOut says how well an ensemble forecast the end of its training series,
// when the network and the classical models were fitted without that end. The
// weights were chosen on it, so the errors may run a little low.
type HeldOut struct {
	// Frames were held out, and forecast from 1 to Steps steps ahead.
	Frames, Steps int
	// Scores has one for each real channel. Pictures, and series of more than 256
	// channels, are forecast by the network alone and have one for all.
	Scores []Score
}

// Score holds root mean square errors, in the units of the data.
type Score struct {
	// Values counts the errors. If it is 0, every held-out value was missing.
	Values int
	// Next is the error one step ahead, and All that over all the steps.
	Next, All float64
	// NaiveNext and NaiveAll are those of repeating the last NaiveLag frames: the
	// last value or the longest season, whichever did better.
	NaiveNext, NaiveAll float64
	NaiveLag            int
	// Network is the network's weight, from 0 to 1, averaged over the horizons.
	Network float64
	// Seasons are the periods in frames, shortest first.
	Seasons []float64
}

// HeldOut returns the model's errors on held-out data. It has no scores if the
// model was fitted without [Options.Ensemble], or to too few pictures.
func (m *Model) HeldOut() HeldOut {
	if m.heldOut == nil {
		return HeldOut{}
	}
	h := HeldOut{Frames: m.heldOut.Frames, Steps: m.heldOut.Steps}
	for _, score := range m.heldOut.Scores {
		score.Seasons = slices.Clone(score.Seasons)
		h.Scores = append(h.Scores, Score(score))
	}
	return h
}

// fewestFrames is the shortest series that an ensemble is fitted to.
const fewestFrames = 16

func (o Options) checkEnsemble(s task.Series) error {
	if o.Ensemble && s.Len() < fewestFrames {
		return &task.ParamError{Name: "length", Reason: fmt.Sprintf("a fit needs at least %d frames, got %d", fewestFrames, s.Len())}
	}
	if o.Missing != nil && len(o.Missing) != len(s.Data) {
		return fmt.Errorf("option Missing has %d values, and the series %d", len(o.Missing), len(s.Data))
	}
	if len(o.Seasons) > 0 && (!o.Ensemble || !ensemble.Takes(s.Real())) {
		return &task.ParamError{Name: "season", Reason: "only an ensemble has seasons; pictures and more than 256 channels get the network alone"}
	}
	for _, period := range o.Seasons {
		if longest := min(s.Len()-2, ensemble.LongestSeason); period != 1 && !(period >= 2 && period <= float64(longest)) {
			return &task.ParamError{Name: "season", Reason: fmt.Sprintf("must be from 2 to %d frames, or 1 for none, got %v", longest, period)}
		}
	}
	return nil
}

// shrunk returns the method's defaults, with fewer delays and a shorter window
// for a series that they do not fit.
func shrunk(info task.Info) func(task.Kind, task.Shape) task.Params {
	return func(kind task.Kind, shape task.Shape) task.Params {
		params := info.Defaults(kind, shape)
		resolved, err := param.Resolve(info.Params, params)
		if c := learn.NewConfig(resolved); err == nil && shape.Length < c.Shortest() {
			params["delays"], params["window"] = min(c.Delays, shape.Length/6), min(c.Window, shape.Length/8)
		}
		return params
	}
}

// progress returns what reports the epochs of the first or the second network.
func (o Options) progress(network int) func(done, total int) {
	if o.Progress == nil || !o.Ensemble {
		return o.Progress
	}
	return func(done, total int) { o.Progress(network*total+done, 2*total) }
}

// observed returns a series as real, with NaN for each missing value.
func observed(s task.Series, missing []bool) task.Series {
	if !slices.Contains(missing, true) {
		return s.Real()
	}
	s.Data, s.Imag = slices.Clone(s.Data), slices.Clone(s.Imag)
	for i, absent := range missing {
		if absent {
			s.Data[i] = math.NaN()
		}
		if absent && s.Imag != nil {
			s.Imag[i] = math.NaN()
		}
	}
	return s.Real()
}

// fitEnsemble takes a real series both with its gaps filled and without.
func (m *Model) fitEnsemble(ctx context.Context, filled, observed task.Series, progress func(done, total int)) (err error) {
	in := ensemble.Input{Series: observed, Seasons: m.options.Seasons, Train: func(frames int) (*track.Model, error) {
		if frames < m.track.Net.Config.Shortest() {
			return nil, nil
		}
		first := last(filled.Slice(0, frames), m.track.Net.Config.EpochFrames)
		network, err := fitNetwork(ctx, task.Input{Train: first, Seed: m.options.Seed, Params: m.options.Params}, progress)
		if err != nil { // the first part may be constant: the network then takes no part
			return nil, ctx.Err()
		}
		return network, nil
	}}
	if ensemble.Takes(observed) {
		m.ensemble, m.heldOut, err = ensemble.Fit(ctx, in)
	} else {
		m.heldOut, err = ensemble.Calibrate(ctx, in, m.track)
	}
	return err
}
