// Package ensemble weighs DSE's network against the classical forecasters of
// each channel, by their errors on the end of the series when they are fitted
// without it.
package ensemble

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dsweep/dsweep/dse/internal/classic"
)

// Model is the part of an ensemble that is not the network.
type Model []Channel

// Channel forecasts one channel.
type Channel struct {
	// Size is the unit that the members work in, which keeps squares finite.
	Size    float64          `json:"size"`
	Members []*classic.Model `json:"members"`
	// Blends are for 1, 2, 4, 8, … steps ahead. Horizons between them are
	// interpolated, and the last serves for all beyond.
	Blends []Blend `json:"blends"`
}

// Blend says how forecasts some steps ahead are combined.
type Blend struct {
	// Weights has one for each member and then one for the network.
	Weights []float64 `json:"weights"`
	// Widen multiplies the standard deviation.
	Widen float64 `json:"widen"`
}

// Check refuses a model, read from a file, that is not one of so many channels.
func (m Model) Check(channels int) error {
	if len(m) != channels {
		return fmt.Errorf("the ensemble has %d channels, not %d", len(m), channels)
	}
	for i, c := range m {
		if err := c.check(); err != nil {
			return fmt.Errorf("channel %d of the ensemble: %w", i, err)
		}
	}
	return nil
}

func (c Channel) check() error {
	if c.Size <= 0 || len(c.Blends) == 0 || len(c.Members) == 0 || slices.Contains(c.Members, nil) {
		return errors.New("it lacks a size, blends or members")
	}
	for _, b := range c.Blends {
		if len(b.Weights) != len(c.Members)+1 || floats.Min(b.Weights) < 0 || floats.Sum(b.Weights) == 0 || b.Widen <= 0 {
			return errors.New("a blend does not fit the members")
		}
	}
	for _, member := range c.Members {
		if err := member.Check(); err != nil {
			return err
		}
	}
	return nil
}

// Memory returns the most frames that a forecast is made from.
func (m Model) Memory() (frames int) {
	for _, c := range m {
		for _, member := range c.Members {
			frames = max(frames, len(member.Reflections))
		}
	}
	return frames
}

// uses reports whether a member, or after the last the network, has any weight.
func (c Channel) uses(member int) bool {
	return slices.ContainsFunc(c.Blends, func(b Blend) bool { return b.Weights[member] > 0 })
}

// blendAt fills in weights for a horizon, and returns its widening.
func (c Channel) blendAt(weights []float64, steps int) (widen float64) {
	last := len(c.Blends) - 1
	whole, part := math.Modf(min(math.Log2(float64(steps)), float64(last)))
	near, far := c.Blends[int(whole)], c.Blends[min(int(whole)+1, last)]
	floats.AddScaled(floats.ScaleTo(weights, 1-part, near.Weights), part, far.Weights)
	return (1-part)*near.Widen + part*far.Widen
}

// mix returns the mean and deviation of a mixture, so that the band is wider
// where the members disagree.
func mix(estimates []classic.Estimate, weights []float64) (mixed classic.Estimate) {
	total, variance := floats.Sum(weights), 0.0
	for i, e := range estimates {
		if weights[i] > 0 { // one without weight may have diverged
			mixed.Mean += weights[i] / total * e.Mean
		}
	}
	for i, e := range estimates {
		if weights[i] > 0 {
			variance += weights[i] / total * (e.SD*e.SD + (e.Mean-mixed.Mean)*(e.Mean-mixed.Mean))
		}
	}
	mixed.SD = math.Sqrt(variance)
	return mixed
}
