// Package driven finds the modes of a series that noise keeps exciting. It is subspace
// identification, on the channels and on nonlinear functions of them, in which tests of
// significance choose the dictionary, the window and the rank.
//
// A series is a slice of centred channels, the strongest first.
package driven

import (
	"context"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/dsweep/dsweep/baseline/auto/internal/gram"
)

const (
	// linearTaps bounds the values in a window on the channels, and longestWindow its frames.
	linearTaps, longestWindow = 60, 4096
	// framesPerBump is the fewest frames that each bump is fitted on.
	framesPerBump = 40
)

// Model holds the modes, and what evaluates their eigenfunctions.
type Model struct {
	Modes []Mode
	// Summary says what was chosen.
	Summary string
	// features adds to a table of the channels the other features that state refers to.
	features func(t *table, y [][]float64)
	state    variates
}

// Fit finds the modes that are beyond chance. If harmonics is set, it also looks for the
// nonlinear eigenfunctions of a linear system whose frames show its state.
func Fit(ctx context.Context, y [][]float64, harmonics bool) (Model, error) {
	var t table
	frame := t.add(y, 0, 0)
	chosen, err := t.linear(frame)
	if err != nil {
		return Model{}, err
	}
	if err := ctx.Err(); err != nil {
		return Model{}, err
	}
	model, dictionary := Model{features: func(*table, [][]float64) {}}, "the channels"
	count := int(K("m1", 10))
	if len(y) > 1 {
		count = int(K("m2", 24))
	}
	if count = min(count, len(y[0])/framesPerBump); count >= 4 {
		b, linear := newBumps(y, count), chosen
		features := func(t *table, y [][]float64) (bumps, past, future window) {
			bumps = t.add(b.apply(y), 0, 0)
			if linear.rank() > 0 {
				past = t.addVariates(variates{linear.moments.windows[0], linear.past})
				future = t.addVariates(variates{linear.moments.windows[1], linear.future})
			}
			return bumps, past, future
		}
		bumps, past, future := features(&t, y)
		shown := harmonics && linear.rank() <= min(2, len(y))
		if len(bumps) > 0 && (shown || linear.rank() == 0 || t.nonlinear(frame, bumps, past, future)) {
			lifted, err := t.lifted(frame, bumps, past, future)
			if err != nil {
				return Model{}, err
			}
			if lifted.rank() > 0 && lifted.rank() >= min(linear.rank(), 2) {
				chosen, dictionary = lifted, fmt.Sprintf("the channels and %d bumps", len(b.centres))
				model.features = func(t *table, y [][]float64) { features(t, y) }
			}
		}
	}
	if err := ctx.Err(); err != nil {
		return Model{}, err
	}
	modes, err := t.modes(chosen)
	if err != nil {
		return Model{}, err
	}
	model.Modes, model.state = slices.DeleteFunc(modes, vague), chosen.state
	model.Summary = fmt.Sprintf("rank %d on %s, in a window of %d", chosen.rank(), dictionary, chosen.moments.from+1)
	return model, nil
}

// vague reports a mode whose interval is too wide to say anything.
func vague(m Mode) bool {
	reach := math.Hypot(m.Radial, m.Tangential)
	return !(reach < K("vague", 0.4) && reach < K("zero", 1.5)*cmplx.Abs(m.Eigenvalue))
}

// linear fits the operator on the channels alone.
func (t table) linear(frame window) (operator, error) {
	length := len(t[0].values)
	blocks := blockLengths(max(2, min(linearTaps, length/6)/len(frame)), min(longestWindow, length/10))
	order := 0
	// A long window dilutes the evidence of a short memory, so a short one is tried too.
	for _, count := range []int{len(blocks), min(3, len(blocks))} {
		if order == 0 {
			var err error
			if order, err = depth(t.moments(frame.stacked(blocks[:count]), frame.shifted(1)), count); err != nil {
				return operator{}, err
			}
		}
	}
	if order <= 1 || 6*len(frame) > length {
		return t.regress(frame)
	}
	past := frame.stacked(blocks[:min(len(blocks), int(K("mult", 2)*float64(order)))])
	return t.instrumented(past, past.mirrored(), K("cl", 1.6))
}

// blockLengths cuts up to span frames into count blocks: single frames at first, and then
// ever longer ones, which reach slow modes with few taps.
func blockLengths(count, span int) []int {
	blocks := slices.Repeat([]int{1}, count)
	single := max(2, count*2/3)
	length, total := 1.0, single
	growth := max(1.25, math.Pow(float64(span)/4, 1/float64(max(1, count-single))))
	for i := single; i < count; i++ {
		length *= min(3, growth)
		blocks[i] = max(1, min(int(length), span-total-(count-1-i)))
		total += blocks[i]
	}
	return blocks
}

// nonlinear reports whether the bumps improve on the linear prediction of the future.
func (t table) nonlinear(frame, bumps, past, future window) bool {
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

// lifted fits the operator on the channels and the bumps. past and future are the linear
// operator's variates, which bring its long window along.
func (t table) lifted(channels, bumps, past, future window) (operator, error) {
	frame := slices.Concat(channels, bumps)
	if K("nolin", 0) == 1 {
		frame = bumps
	}
	direct, err := t.regress(frame)
	if err != nil || direct.rank() == 0 || (t.markov(direct, past) && K("iv", 0) == 0) {
		return direct, err
	}
	blocks := []int{1, 1, 2, 4, 8}
	p, f := frame.stacked(blocks[:int(K("p", 2))]), frame.stacked(blocks[:int(K("f", 2))]).mirrored()
	if K("nozw", 0) == 0 {
		p, f = slices.Concat(p, past), slices.Concat(f, future)
	}
	return t.instrumented(p, f, K("ci", 1.2))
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

// Functions evaluates the modes' eigenfunctions along a series. It calls visit for each
// frame from first on, which is the first that has a whole window behind it.
func (m Model) Functions(y [][]float64) (first int, at func(mode, frame int) complex128) {
	var t table
	t.add(y, 0, 0)
	m.features(&t, y)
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
