package hankel

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/dsweep/dsweep/internal/num/linalg"
	"github.com/dsweep/dsweep/task"
)

// stateChannels is how many channels of a wide frame are sketched for its state,
// unless its components need more.
const stateChannels = 64

// States turns a series into the points that bumps, kernels or clusters lie on:
// windows of standardised real frames, or their leading principal components.
type States struct {
	// Delays is the number of frames in a state.
	Delays int
	// Notes say what was reduced.
	Notes []string
	// channels counts the real channels of the training series.
	channels int
	apply    func(task.Series) *mat.Dense
}

// ComponentsParam declares the bound on a state's dimension.
func ComponentsParam() task.Param {
	return task.Param{Name: "components", Doc: "most coordinates of a state; a wider one keeps its leading principal components", Default: 10, Min: 1, Max: 500}
}

// DelaysParam declares the number of frames in a state.
func DelaysParam() task.Param {
	return task.Param{Name: "delays", Doc: "frames in a state; more than 1 suits a partly observed system", Default: 1, Min: 1, Max: maxDimension / 2}
}

// stateWidth is how many of a frame's channels enter a state.
func stateWidth(shape task.Shape, delays, components int) int {
	return max(1, min(shape.Channels, max(stateChannels, 2*components), parts(shape)*shape.Length, maxDimension/parts(shape)/delays))
}

// StatesCost estimates [NewStates] and one pass over the series, and returns the
// dimension of a state.
func StatesCost(shape task.Shape, delays, components int) (cost task.Cost, dimension float64) {
	length, channels := float64(shape.Length), float64(shape.Channels*parts(shape))
	width := float64(stateWidth(shape, delays, components) * parts(shape))
	side := width * float64(delays)
	dimension = min(side, float64(components))
	work := 30 * length * channels
	if width < channels {
		work += 9 * length * channels * width
	}
	if dimension < side {
		work += length*side*(width+dimension) + 8*side*side*side
	}
	return task.Cost{Seconds: work / 3e9, Bytes: 8 * (length*(3*channels+3*dimension) + 4*channels*width + 4*side*side + 2*chunkRows*side)}, dimension
}

// NewStates fits states of at most components coordinates to the training series.
func NewStates(ctx context.Context, in task.Input, delays, components int) (States, error) {
	shape := in.Train.Shape()
	if constant(in.Train.Data, shape.Channels) && constant(in.Train.Imag, shape.Channels) {
		return States{}, linalg.ErrNoVariance
	}
	frames := channels(in, plan{width: stateWidth(shape, delays, components), normalize: true})
	frames.parts = 1
	s := States{Delays: delays, channels: shape.Channels * parts(shape), apply: func(series task.Series) *mat.Dense {
		return linalg.Delays(frames.apply(series).RawMatrix().Data, frames.width, delays)
	}}
	dimension := delays * frames.width
	if dimension > components {
		w, err := sumWindows(ctx, in.Train, frames, delays, true)
		if err != nil {
			return States{}, err
		}
		axes, err := linalg.PrincipalAxes(w.gram)
		if err != nil {
			return States{}, err
		}
		basis := axes.Leading(components)
		dimension = basis.RawMatrix().Cols
		s.apply = func(series task.Series) *mat.Dense { return w.coordinates(series, delays, basis) }
	}
	if dimension < delays*s.channels {
		s.Notes = []string{fmt.Sprintf("states of %d values reduced to %d principal components", delays*s.channels, dimension)}
	}
	return s, nil
}

// constant reports whether each frame equals the one before.
func constant(data []float64, channels int) bool {
	return len(data) == 0 || slices.Equal(data[channels:], data[:len(data)-channels])
}

// Along returns the state at each frame of a series from frame Delays-1 on.
func (s States) Along(series task.Series) (*mat.Dense, error) {
	if err := suits(series, s.channels, s.Delays); err != nil {
		return nil, err
	}
	return s.apply(series), nil
}

// suits refuses a series that a fitted model cannot be evaluated on.
func suits(s task.Series, channels, frames int) error {
	if got := s.Channels * parts(s.Shape()); got != channels || s.Len() < frames {
		return fmt.Errorf("the model needs %d real channels and %d frames, got %d and %d", channels, frames, got, s.Len())
	}
	return nil
}

// Moments are the second moments of runs of consecutive states' features.
type Moments struct {
	states States
	sums   *windows
}

// Moments lifts the states of a series to width features each, and sums over
// every run of this many steps, about the mean if centre is set.
func (s States) Moments(ctx context.Context, series task.Series, lift func(*mat.Dense) *mat.Dense, width, steps int, centre bool) (Moments, error) {
	features := observables{width: width, parts: 1, history: s.Delays - 1, vectorized: true, apply: func(chunk task.Series) *mat.Dense {
		return lift(s.apply(chunk))
	}}
	sums, err := sumWindows(ctx, series, features, steps, centre)
	return Moments{s, sums}, err
}

// Runs returns how many runs were summed.
func (m Moments) Runs() int {
	return m.sums.rows
}

// Between returns the mean product of two stacks of features within a run. Each
// is given by its first step, and holds this many steps.
func (m Moments) Between(first, second, steps int) *mat.Dense {
	var mean mat.Dense
	mean.Scale(1/float64(m.sums.rows), m.sums.block(first, second, steps))
	return &mean
}

// Spectrum decomposes step, which advances a stack of features times basis by one
// frame. Centred moments add the eigenvalue 1.
func (m Moments) Spectrum(basis, step *mat.Dense) (task.Spectrum, error) {
	steps := basis.RawMatrix().Rows / m.sums.lift.width
	spectrum, err := operator{basis, step}.spectrum(m.sums, steps)
	if err != nil {
		return task.Spectrum{}, err
	}
	unchecked := spectrum.Eigenfunctions
	spectrum.Eigenfunctions = func(s task.Series) ([][]complex128, int, error) {
		if err := suits(s, m.states.channels, m.states.Delays+steps-1); err != nil {
			return nil, 0, err
		}
		return unchecked(s)
	}
	return spectrum, nil
}
