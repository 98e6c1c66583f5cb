// Package driven finds the modes of a series that noise keeps exciting. It is subspace
// identification, on the channels and on nonlinear functions of them, in which tests of
// significance choose the dictionary, the window and the rank.
//
// A series is a slice of centred channels, the strongest first.
package driven

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/dsweep/dsweep/internal/num/linalg"
)

const (
	// lineBumps is the size of the dictionary on one channel, and spaceBumps on several.
	lineBumps, spaceBumps = 11, 20
	// framesPerBump is the fewest frames that each bump is fitted on.
	framesPerBump = 40
	// linearTaps bounds the taps in a window on the channels.
	linearTaps = 40
	// liftedBlocks bounds the blocks in a window on the bumps, and liftedTaps the taps in all
	// but its first block.
	liftedBlocks, liftedTaps = 5, 66
)

// Model holds the modes, and what evaluates their eigenfunctions.
type Model struct {
	Modes []Mode
	// Bumps is the number in the dictionary, and Window the frames of past that it sees.
	Bumps, Window int

	bumps bumps
	// derived are the features that follow the channels and the bumps, in order.
	derived []variates
	state   variates
}

// fitter is a table that remembers how its features were derived.
type fitter struct {
	table
	derived []variates
}

func (f *fitter) derive(v variates) window {
	f.derived = append(f.derived, v)
	return f.addVariates(v)
}

// Fit finds the modes that are beyond chance. A linear system has products of its modes as
// modes too. They are looked for only if products is set and a frame shows the whole state.
func Fit(ctx context.Context, y [][]float64, products bool) (Model, error) {
	var f fitter
	channels := f.add(y, 0, 0)
	linear, err := f.linear(ctx, channels)
	if err != nil {
		return Model{}, err
	}
	plain, err := f.model(linear)
	count := lineBumps
	if len(y) > 1 {
		count = spaceBumps
	}
	if count = min(count, len(y[0])/framesPerBump); count < 4 || err != nil {
		return plain, err
	}

	dictionary, err := newBumps(y, count)
	if errors.Is(err, linalg.ErrNoVariance) {
		return plain, nil
	} else if err != nil {
		return Model{}, err
	}
	bumps := f.add(dictionary.apply(y), 0, 0)
	var past, future window
	if linear.rank() > 0 {
		past = f.derive(variates{linear.moments.windows[0], linear.past})
		if !f.nonlinear(channels, bumps, past) {
			if !products || linear.rank() > min(2, len(y)) {
				return plain, nil
			}
			if state := f.table[past[0].feature]; linear.rank() == 1 && len(plain.Modes) == 1 {
				if modes := powers(plain.Modes[0], state.values[state.before:]); modes != nil {
					plain.Modes = modes
					return plain, nil
				}
			}
		}
		// The bumps' short window serves for one or two linear modes.
		if linear.rank() > 2 {
			future = f.derive(variates{linear.moments.windows[1], linear.future})
		}
	}
	lifted, err := f.lifted(ctx, f.dictionary(bumps, channels), past, future)
	if err != nil || lifted.rank() < max(1, linear.rank()) {
		return plain, err
	}
	model, err := f.model(lifted)
	model.bumps, model.Bumps, model.derived = dictionary, len(dictionary.centres), f.derived
	return model, err
}

// model keeps the modes of an operator that say something.
func (t table) model(o operator) (Model, error) {
	modes, err := t.modes(o)
	if len(modes) == 0 {
		return Model{}, err
	}
	m := Model{Window: o.moments.from + 1, state: o.state}
	for _, mode := range modes {
		reach, modulus := math.Hypot(mode.Radial, mode.Tangential), cmplx.Abs(mode.Eigenvalue)
		if !(reach < widest(mode, modes, o.moments.count()) && reach < 3*modulus) {
			continue
		}
		// Noise inflates a modulus. Shrinking it keeps vague modes behind the sure ones.
		mode.Eigenvalue /= complex(math.Sqrt(1+reach*reach/(2*modulus*modulus)), 0)
		m.Modes = append(m.Modes, mode)
	}
	slices.SortStableFunc(m.Modes, func(a, b Mode) int { return cmp.Compare(cmplx.Abs(b.Eigenvalue), cmplx.Abs(a.Eigenvalue)) })
	return m, nil
}

// widest returns the half-width beyond which a mode is taken for noise. The closer a true
// mode is to the unit circle, the better it is determined, unless another is near it.
func widest(mode Mode, all []Mode, frames float64) float64 {
	reach, gap := math.Hypot(mode.Radial, mode.Tangential), max(0, 1-cmplx.Abs(mode.Eigenvalue))
	near := func(other Mode) bool {
		return slices.ContainsFunc([]complex128{other.Eigenvalue, cmplx.Conj(other.Eigenvalue)}, func(v complex128) bool {
			return v != mode.Eigenvalue && cmplx.Abs(v-mode.Eigenvalue) < reach
		})
	}
	if slices.ContainsFunc(all, near) {
		return 0.05 + 0.7*math.Sqrt(gap*(2-gap))
	}
	return 0.04 + math.Pow(gap, 1.5) + 2/math.Sqrt(frames)
}

// linear fits the operator on the channels alone.
func (f *fitter) linear(ctx context.Context, frame window) (operator, error) {
	direct, err := f.regress(frame)
	if err != nil {
		return operator{}, err
	}
	blocks := min(linearTaps, len(f.table[0].values)/8) / len(frame)
	stacked, err := f.chooseWindow(ctx, blocks, math.MaxInt, func(blocks []int) (past, future window) {
		past = frame.stacked(blocks)
		return past, past.mirrored()
	})
	if stacked.rank() < direct.rank() || stacked.rank() == direct.rank() && (direct.rank() == 0 || f.markov(direct, nil)) {
		return direct, err
	}
	return stacked, err
}

// lifted fits the operator on the channels and the bumps. past and future are the linear
// operator's variates, which bring its long window along.
func (f *fitter) lifted(ctx context.Context, frame, past, future window) (operator, error) {
	direct, err := f.regress(frame)
	if err != nil || direct.rank() == 0 || f.markov(direct, past) {
		return direct, err
	}
	// Farther frames need only the few functions that matter to the next one.
	earlier, later := frame, frame
	if 2*direct.rank() <= len(frame) {
		earlier, later = f.derive(variates{frame, direct.past}), f.derive(variates{frame, direct.future})
	}
	if future == nil {
		past = nil
	}
	return f.chooseWindow(ctx, min(liftedBlocks, 1+liftedTaps/len(earlier)), 2, func(blocks []int) (window, window) {
		return slices.Concat(frame, earlier.stacked(blocks)[len(earlier):], past),
			slices.Concat(slices.Concat(frame, later.stacked(blocks)[len(later):]).mirrored(), future)
	})
}

// Functions evaluates the modes' eigenfunctions along a series of at least Window frames,
// from the first frame that has a whole window behind it.
func (m Model) Functions(y [][]float64) (first int, at func(mode, frame int) complex128) {
	var t table
	t.add(y, 0, 0)
	if m.Bumps > 0 {
		t.add(m.bumps.apply(y), 0, 0)
	}
	for _, v := range m.derived {
		t.addVariates(v)
	}
	state := t.addVariates(m.state)
	t = t[state[0].feature:]
	first = t[0].before
	means, sds := make([]float64, len(t)), make([]float64, len(t))
	for i, f := range t {
		means[i], sds[i] = stat.PopMeanStdDev(f.values[first:], nil)
	}
	return first, func(j, frame int) (value complex128) {
		if degree := m.Modes[j].degree; degree > 0 {
			return complex(hermite(degree, (t[0].values[frame]-means[0])/cmp.Or(sds[0], 1)), 0)
		}
		for i, weight := range m.Modes[j].vector {
			value += weight * complex(t[i].values[frame]-means[i], 0)
		}
		return value
	}
}
