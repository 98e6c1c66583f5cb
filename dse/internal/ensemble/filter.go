package ensemble

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dsweep/dsweep/dse/internal/classic"
	"github.com/dsweep/dsweep/dse/internal/track"
)

// Filter runs the filters of an ensemble side by side, and blends them.
type Filter struct {
	model Model
	// network is nil when no channel has a use for it.
	network *track.Filter
	members [][]*classic.Filter
	// gaps counts, for each channel, the steps since it was observed.
	gaps []int
}

// NewFilter returns a filter that has seen no frame. Of an empty model it is
// the network's own.
func (m Model) NewFilter(network *track.Model) *Filter {
	f := &Filter{model: m, members: make([][]*classic.Filter, len(m)), gaps: make([]int, len(m))}
	if len(m) == 0 || slices.ContainsFunc(m, func(c Channel) bool { return c.uses(len(c.Members)) }) {
		f.network = network.NewFilter()
	}
	for i, c := range m {
		for _, member := range c.Members {
			f.members[i] = append(f.members[i], member.NewFilter())
		}
	}
	return f
}

// Clone returns a filter that goes on from here without moving this one. The
// two must not run at the same time.
func (f *Filter) Clone() *Filter {
	clone := &Filter{model: f.model, members: make([][]*classic.Filter, len(f.model)), gaps: slices.Clone(f.gaps)}
	if f.network != nil {
		clone.network = f.network.Clone()
	}
	for i, members := range f.members {
		for _, member := range members {
			clone.members[i] = append(clone.members[i], member.Clone())
		}
	}
	return clone
}

// Step takes the next frame, in which NaN is a missing value and nil all of
// them, and returns its estimate.
func (f *Filter) Step(frame []float64) (mean, sd []float64, err error) {
	if err := f.check(frame); err != nil {
		return nil, nil, err
	}
	if f.network == nil {
		mean, sd = make([]float64, len(f.model)), make([]float64, len(f.model))
	} else if mean, sd, err = f.network.Step(frame); err != nil {
		return nil, nil, err
	}
	if frame == nil {
		frame = slices.Repeat([]float64{math.NaN()}, len(mean))
	}
	for i, c := range f.model {
		e := f.step(i, frame[i]/c.Size, classic.Estimate{Mean: mean[i] / c.Size, SD: sd[i] / c.Size})
		mean[i], sd[i] = e.Mean*c.Size, e.SD*c.Size
	}
	return mean, sd, nil
}

// farthest is the most times the largest training value that a value may be.
const farthest = 1e12

func (f *Filter) check(frame []float64) error {
	if frame == nil || len(f.model) == 0 {
		return nil
	}
	if len(frame) != len(f.model) {
		return fmt.Errorf("a frame has %d values, and the model was fitted to %d", len(frame), len(f.model))
	}
	for i, c := range f.model {
		if math.Abs(frame[i]/c.Size) > farthest {
			return fmt.Errorf("channel %d is %g, more than %g times the largest training value; mark a missing value with NaN", i, frame[i], farthest)
		}
	}
	return nil
}

func (f *Filter) step(channel int, value float64, network classic.Estimate) classic.Estimate {
	members := f.members[channel]
	if f.gaps[channel]++; !math.IsNaN(value) {
		f.gaps[channel] = 0
	}
	estimates, weights := make([]classic.Estimate, len(members)+1), make([]float64, len(members)+1)
	widen := f.model[channel].blendAt(weights, max(1, f.gaps[channel]))
	for i, member := range members {
		if estimates[i] = member.Step(value); member.Lost() {
			weights[i] = 0
		}
	}
	estimates[len(members)] = network
	if floats.Sum(weights) == 0 {
		weights[0] = 1 // the first member takes any value
	}
	mixed := mix(estimates, weights)
	mixed.SD *= widen
	return mixed
}
