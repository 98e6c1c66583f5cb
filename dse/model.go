package dse

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/dsweep/dsweep/dse/internal/ensemble"
	"github.com/dsweep/dsweep/dse/internal/track"
	"github.com/dsweep/dsweep/internal/base/param"
	"github.com/dsweep/dsweep/task"
)

// Options adjust [Fit]. The zero value suits most series.
type Options struct {
	// Params overrides the defaults, which depend on the number of channels.
	// [Method.Describe] lists the parameters.
	Params task.Params
	// Seed decides the initial weights and the order of the batches. The same
	// series, parameters and seed give the same model. The default is 0.
	Seed uint64
	// Dt is the time between frames, 1 by default, and TimeUnit its unit.
	// Names names the channels. The model only keeps these three for its users.
	Dt       float64
	TimeUnit string
	Names    []string
	// Progress, when set, is called after each epoch.
	Progress func(done, total int)

	// Ensemble adds what dsweep fit does by default: classical models of each
	// channel's trend and seasons, which are weighed against the network on the
	// end of the series. See [Model.HeldOut]. The network and its spectrum stay
	// the same, but a second one is trained for the weighing. Defaults shrink to
	// fit a series of as few as 16 frames.
	Ensemble bool
	// Seasons gives an ensemble the seasons' periods, in frames. By default it
	// finds them. A period of 1 stands for none.
	Seasons []float64
	// Missing, parallel to the series' Data, marks the values that are only
	// filled in. The network trains on them, and an ensemble never scores them.
	Missing []bool
}

// Model is a fitted DSE. It never changes, and is safe for concurrent use.
type Model struct {
	options Options
	shape   task.Shape
	track   *track.Model
	// ensemble is empty when the network forecasts alone.
	ensemble ensemble.Model
	heldOut  *ensemble.Report
	// tail is the end of the training series, from which forecasts continue.
	tail task.Series
}

const (
	// Errors are measured up to this many steps ahead.
	longestHorizon, longestPictureHorizon = 200, 20
	// tailFrames is what a filter gets to settle in, beyond the model's delays.
	tailFrames = 100
)

// Fit learns a model of a series without gaps, of any scale and offset. Each
// complex channel is taken as two, its real and its imaginary part. An error in
// the parameters, a series too short for them included, is a [*task.ParamError].
func Fit(ctx context.Context, s task.Series, o Options) (*Model, error) {
	if err := param.CheckLayout(s); err != nil {
		return nil, err
	}
	if o.Dt = cmp.Or(o.Dt, 1); !(o.Dt > 0) || math.IsInf(o.Dt, 0) {
		return nil, fmt.Errorf("option Dt must be positive and finite, got %v", o.Dt)
	}
	if err := o.checkEnsemble(s); err != nil {
		return nil, err
	}
	info := Method{}.Describe()
	if o.Ensemble {
		info.Defaults = shrunk(info)
	}
	params, err := param.ForMethod(info, task.KindForecast, s.Shape(), param.FromGo(o.Params))
	if err != nil {
		return nil, err
	}
	m := &Model{shape: s.Shape(), options: Options{
		Params: params, Seed: o.Seed, Dt: o.Dt, TimeUnit: o.TimeUnit, Names: slices.Clone(o.Names),
		Ensemble: o.Ensemble, Seasons: slices.Clone(o.Seasons),
	}}
	if m.track, err = fitNetwork(ctx, task.Input{Train: s.Real(), Seed: o.Seed, Params: params}, o.progress(0)); err != nil {
		return nil, err
	}
	m.tail = s.Real()
	if o.Ensemble {
		m.tail = observed(s, o.Missing)
		if err := m.fitEnsemble(ctx, s.Real(), m.tail, o.progress(1)); err != nil {
			return nil, err
		}
	}
	m.tail = last(m.tail, max(params.Int("delays"), m.ensemble.Memory())+tailFrames)
	m.tail.Data = slices.Clone(m.tail.Data)
	return m, nil
}

// fitNetwork trains on a real series, and measures the errors at every horizon.
func fitNetwork(ctx context.Context, in task.Input, progress func(done, total int)) (*track.Model, error) {
	longest := longestHorizon
	if in.Train.Height > 0 {
		longest = longestPictureHorizon
	}
	recent := last(in.Train, in.Params.Int("epoch_frames"))
	for steps := range max(2, min(longest, recent.Len()/4)) {
		in.Horizons = append(in.Horizons, steps+1)
	}
	network, err := fit(ctx, in, progress)
	if err != nil {
		return nil, err
	}
	return network, network.Measure(ctx, recent)
}

// Options returns the options that the model was fitted with, every default
// filled in. It leaves out Progress and Missing.
func (m *Model) Options() Options {
	o := m.options
	o.Params, o.Names, o.Seasons = maps.Clone(o.Params), slices.Clone(o.Names), slices.Clone(o.Seasons)
	return o
}

// Shape returns the shape of the training series.
func (m *Model) Shape() task.Shape {
	return m.shape
}

// Tail returns the end of the training series, which the model keeps to
// forecast from. It is real, and in an ensemble's a missing value is NaN.
func (m *Model) Tail() task.Series {
	tail := m.tail
	tail.Data = slices.Clone(tail.Data)
	return tail
}

// Spectrum returns the Koopman eigenvalues, in discrete time and by descending
// modulus, and their eigenfunctions. They are the network's, also in an ensemble.
func (m *Model) Spectrum() (task.Spectrum, error) {
	if m.track.Net.Config.Neural {
		return task.Spectrum{}, &task.ParamError{Name: "operators", Reason: "neural operators have no eigenvalues; fit with ridge for a spectrum"}
	}
	return spectrum(m.track.Net)
}

// Forecast predicts the steps frames that follow history, in which NaN is a
// missing value. An empty history stands for the training series.
func (m *Model) Forecast(history task.Series, steps int) ([]Estimate, error) {
	if len(history.Data) == 0 {
		history = m.tail
	}
	if err := param.CheckLayout(history); err != nil {
		return nil, err
	}
	history = history.Real()
	filter := m.NewFilter()
	for t := range history.Len() {
		if _, err := filter.Step(history.Frame(t)); err != nil {
			return nil, fmt.Errorf("frame %d: %w", t, err)
		}
	}
	return filter.Forecast(steps)
}
