// Package driven finds the modes of a series that noise keeps exciting. It is subspace
// identification, on the channels and on nonlinear functions of them, in which tests of
// significance choose the dictionary, the window and the rank.
//
// A series is a slice of centred channels, the strongest first.
package driven

import (
	"context"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dsweep/dsweep/baseline/auto/internal/gram"
)

const (
	// framesPerBump is the fewest frames that each bump is fitted on.
	framesPerBump = 40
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

// fitter builds a model.
type fitter struct {
	table
	Model
}

func (f *fitter) derive(v variates) window {
	f.derived = append(f.derived, v)
	return f.addVariates(v)
}

// Fit finds the modes that are beyond chance. If powers is set, it also looks for the
// nonlinear eigenfunctions of a linear system whose frames show its state.
func Fit(ctx context.Context, y [][]float64, powers bool) (Model, error) {
	var f fitter
	channels := f.add(y, 0, 0)
	chosen, err := f.linear(ctx, channels)
	if err != nil {
		return Model{}, err
	}
	count := int(K("m1", 10))
	if len(y) > 1 {
		count = int(K("m2", 20))
	}
	if count = min(count, len(y[0])/framesPerBump); count >= 4 {
		f.bumps = newBumps(y, count)
		bumps := f.add(f.bumps.apply(y), 0, 0)
		var past, future window
		if chosen.rank() > 0 {
			past = f.derive(variates{chosen.moments.windows[0], chosen.past})
			future = f.derive(variates{chosen.moments.windows[1], chosen.future})
		}
		shown := powers && chosen.rank() <= min(2, len(y))
		if len(bumps) > 0 && (shown || chosen.rank() == 0 || f.nonlinear(channels, bumps, past)) {
			lifted, err := f.lifted(ctx, f.dictionary(bumps, channels), past, future)
			if err != nil {
				return Model{}, err
			}
			if lifted.rank() > 0 && lifted.rank() >= chosen.rank() {
				chosen, f.Bumps = lifted, len(f.bumps.centres)
			}
		}
	}
	if f.Bumps == 0 {
		f.Model = Model{}
	}
	if chosen.rank() == 0 {
		return Model{}, nil
	}
	modes, err := f.modes(chosen)
	f.Modes, f.state, f.Window = slices.DeleteFunc(modes, vague), chosen.state, chosen.moments.from+1
	for j := range f.Modes {
		m := &f.Modes[j]
		v := (m.Radial*m.Radial + m.Tangential*m.Tangential) / 4 / math.Pow(cmplx.Abs(m.Eigenvalue), 2)
		m.Eigenvalue *= complex(math.Sqrt(1/(1+K("shr", 2)*v)), 0)
	}
	return f.Model, err
}

// vague reports a mode whose interval is too wide to say anything.
func vague(m Mode) bool {
	reach, modulus := math.Hypot(m.Radial, m.Tangential), cmplx.Abs(m.Eigenvalue)
	return !(reach < 0.05+K("vague", 0.5)*math.Sqrt(max(0, 1-modulus*modulus)) && reach < K("zero", 3)*modulus)
}

// linear fits the operator on the channels alone.
func (f *fitter) linear(ctx context.Context, frame window) (operator, error) {
	direct, err := f.regress(frame)
	if err != nil {
		return operator{}, err
	}
	blocks := min(int(K("taps", 40)), len(f.table[0].values)/8) / len(frame)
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
	if err != nil || direct.rank() == 0 || (f.markov(direct, past) && K("iv", 0) == 0) {
		return direct, err
	}
	// Farther frames need only the few functions that matter to the next one.
	earlier, later := frame, frame
	if 2*direct.rank() <= len(frame) && K("red", 1) == 1 {
		earlier, later = f.derive(variates{frame, direct.past}), f.derive(variates{frame, direct.future})
	}
	if K("nozw", 0) == 1 {
		past, future = nil, nil
	}
	return f.chooseWindow(ctx, min(int(K("lb", 5)), 1+int(K("bud", 66))/len(earlier)), 2, func(blocks []int) (window, window) {
		return slices.Concat(frame, earlier.stacked(blocks)[len(earlier):], past),
			slices.Concat(slices.Concat(frame, later.stacked(blocks)[len(later):]).mirrored(), future)
	})
}

// dictionary returns the bumps, and the channels that they do not nearly span. What such a
// channel adds lies in the far tails, where a few frames would make modes of their own.
func (t table) dictionary(bumps, channels window) window {
	whitener, _ := gram.Whiten(t.moments(slices.Concat(bumps, channels)).covariance, collinear)
	frame := slices.Clone(bumps)
	for c, channel := range channels {
		values, scale := t[channel.feature].values, whitener.At(len(bumps)+c, len(bumps)+c)
		if scale > 0 && 1/(scale*scale) > K("novel", 0.03)*floats.Dot(values, values)/float64(len(values)) {
			frame = append(frame, channel)
		}
	}
	return frame
}

// nonlinear reports whether the bumps improve on the linear prediction of the future.
func (t table) nonlinear(frame, bumps, past window) bool {
	known := slices.Concat(past, frame)
	extra := slices.Concat(bumps, bumps.shifted(-1))
	m := t.moments(slices.Concat(known, extra), slices.Concat(frame.shifted(1)))
	whitener, _ := gram.Whiten(m.between(0, 0), collinear)
	rows := len(known) + len(extra)
	identity := mat.NewDense(len(frame), len(frame), nil)
	for i := range frame {
		identity.Set(i, i, 1)
	}
	scores := t.scores(known, variates{m.windows[0], mat.DenseCopyOf(whitener.Slice(0, rows, len(known), rows))}, variates{m.windows[1], identity})
	return beyondChance(scores)
}

// beyondChance reports whether some column of standard normal scores is too large.
func beyondChance(scores *mat.Dense) bool {
	rows, cols := scores.Dims()
	// The Wilson-Hilferty cube root makes a sum of squares about normal.
	spread := 2 / (9 * float64(rows))
	for j := range cols {
		mean := mat.Dot(scores.ColView(j), scores.ColView(j)) / float64(rows)
		if (math.Cbrt(mean)-1+spread)/math.Sqrt(spread) > math.Sqrt(K("z", 10)+2*math.Log(float64(cols))) {
			return true
		}
	}
	return false
}

// markov reports whether the frames before the present add nothing to a direct operator's
// predictions.
func (t table) markov(direct operator, past window) bool {
	m, frame := direct.moments, direct.moments.windows[0]
	target := variates{m.windows[1], direct.future}
	// Under observation noise, what the frame before predicted of each variate corrects it.
	whitener, _ := gram.Whiten(m.between(0, 0), collinear)
	predicted := gram.Mul(whitener, gram.Mul(whitener.T(), m.between(0, 1), direct.past))
	extra := variates{slices.Concat(frame.shifted(-1), past), mat.NewDense(len(frame)+len(past), direct.rank()+len(past), nil)}
	extra.weights.Copy(predicted)
	for i := range past {
		extra.weights.Set(len(frame)+i, direct.rank()+i, 1)
	}
	scores := t.scores(frame, extra, target)
	sum := 0.0
	for i := range direct.rank() {
		sum += scores.At(i, i)
	}
	return sum < K("mk", 3)*math.Sqrt(float64(direct.rank())) && max(mat.Max(scores), -mat.Min(scores)) < K("mx", 4.5)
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
	first, length := t[0].before, len(y[0])
	means := make([]float64, len(t))
	for i, f := range t {
		for _, v := range f.values {
			means[i] += v / float64(length-first)
		}
	}
	return first, func(mode, frame int) (value complex128) {
		for i, weight := range m.Modes[mode].vector {
			value += weight * complex(t[i].values[frame]-means[i], 0)
		}
		return value
	}
}
