package exact

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	mostTerms, highestDegree = 36, 3
	// patience is how many terms in a row may fail to pay before the search ends. Several
	// cycles may pay only together, as the autoregression mimics those that are left.
	patience = 3
)

// search adds terms one at a time, while they shorten the description of the series as
// terms plus autoregressive noise.
type search struct {
	y       [][]float64
	length  int
	spectra periodograms
}

// state is a model and what it leaves.
type state struct {
	Model
	residual [][]float64
	// weights are the inverse variances of the residual, and filters whiten it.
	weights []float64
	filters [][]float64
	score   float64
	// joint is set when the terms were fitted together.
	joint bool
}

// price is the gain in twice the log likelihood that a term must bring. Noise offers as
// much, at any frequency and decay, in about one series of a thousand.
func (s search) price() float64 {
	return 2*math.Log(float64(s.length)) + 16 + 4.5*float64(len(s.y)-1)
}

// bin is the angle of one cycle over the series.
func (s search) bin() float64 { return 2 * math.Pi / float64(s.length) }

// cost charges for a model's size.
func (s search) cost(m Model) float64 {
	cost := 0.0
	for j, term := range m.Terms {
		// A cluster of cycles is more often one mode that noise drives, so it costs more.
		if cost += s.price(); slices.ContainsFunc(m.Terms[:j], func(t Term) bool {
			return t.Turns && term.Turns && math.Abs(t.Angle-term.Angle) < min(0.02, 5*s.bin())
		}) {
			cost += 2 * s.price()
		}
	}
	if m.Degree > 0 {
		cost += s.price() * (0.5 + 0.25*float64(m.Degree))
	}
	return cost
}

func (s search) newState(m Model, residual [][]float64, joint bool) state {
	st := state{Model: m, residual: residual, weights: inverseVariances(residual), score: s.cost(m), joint: joint}
	for _, column := range residual {
		criterion, filter := autoregression(column, min(s.length/6, max(12, min(32, 64/len(residual)))))
		st.score += criterion
		st.filters = append(st.filters, filter)
	}
	return st
}

func inverseVariances(columns [][]float64) []float64 {
	weights := make([]float64, len(columns))
	for c, column := range columns {
		weights[c] = 1 / (floats.Dot(column, column)/float64(len(column)) + Floor)
	}
	return weights
}

func (s search) fit(m Model, weights []float64) state {
	fitted := m.refine(s.y, weights, 8)
	return s.newState(fitted.Model, fitted.residual(s.y), true)
}

func (s search) run(ctx context.Context) (Model, error) {
	best := s.fit(Model{}, inverseVariances(s.y))
	// Most rounds add a term; the others only refit.
	for range 2 * mostTerms {
		if err := ctx.Err(); err != nil {
			return Model{}, err
		}
		next, better := s.improve(best)
		if !better {
			break
		}
		best = next
	}
	best.Crowded = len(best.Terms) >= mostTerms
	return best.Model, nil
}

// improve looks for a state with a lower score.
func (s search) improve(best state) (state, bool) {
	current := best
	for try := range patience {
		if len(current.Terms) >= min(mostTerms, s.length/8) || floats.Min(current.weights) > 0.1/Floor {
			break
		}
		term, height := s.highestPeak(current)
		if height < s.price()/4 {
			break
		}
		if current = s.add(current, term); current.score < best.score-1 || try == 0 && s.isolated(best, term) {
			return current, true
		}
		if try > 0 {
			continue
		}
		// A weak cycle may stand out of the noise at its own frequency alone.
		if term, height := s.sharpestPeak(best); height > s.price()/2 {
			if next := s.add(best, term); next.score < best.score-1 {
				return next, true
			}
		}
	}
	return best, false
}

// isolated reports a peak far higher than its surroundings. Without noise, an autoregression
// predicts many cycles almost as well as their terms do, and the score cannot choose.
func (s search) isolated(st state, peak Term) bool {
	if peak.Decay != 0 || peak.Angle < neighbours*s.bin()/2 {
		return false
	}
	size := paddedSize(s.length)
	power := make([]float64, size/2+1)
	for c, column := range st.residual {
		s.spectra.add(power, column, hann(s.length), st.weights[c])
	}
	from, to := band(peak, s.length, size)
	slices.Sort(power[from:to])
	return power[to-1] > 1e4*power[(2*from+to)/3]
}

// highestPeak returns the term that explains most of the residual, on a grid of angles
// and decays, and about the gain that it would bring in white noise.
func (s search) highestPeak(st state) (term Term, height float64) {
	for decay := 0.0; decay < fastestDecay/2; decay = max(5*decay, 10/float64(s.length)) {
		frames := s.length
		if decay > 0 {
			frames = int(3 / decay)
		}
		power := make([]float64, paddedSize(frames)/2+1)
		for c, column := range st.residual {
			s.spectra.add(power, column[:frames], fading(decay), 2*st.weights[c])
		}
		if k := floats.MaxIdx(power); power[k] > height {
			term, height = Term{Decay: decay, Angle: math.Pi * float64(k) / float64(len(power)-1), Turns: true}, power[k]
		}
	}
	return term, height
}

// sharpestPeak is highestPeak for an undamped term in the whitened residual.
func (s search) sharpestPeak(st state) (term Term, height float64) {
	power := make([]float64, paddedSize(s.length)/2+1)
	for c, column := range st.residual {
		order := len(st.filters[c]) - 1
		white := make([]float64, s.length-order)
		for lag, v := range st.filters[c] {
			floats.AddScaled(white, v, column[order-lag:][:len(white)])
		}
		s.spectra.add(power, white, fading(0), 2*inverseVariances([][]float64{white})[0])
	}
	k := floats.MaxIdx(power)
	return Term{Angle: math.Pi * float64(k) / float64(len(power)-1), Turns: true}, power[k]
}

// add fits one more term, from a peak.
func (s search) add(st state, peak Term) state {
	width := 1.5*s.bin() + peak.Decay
	if peak.Angle < width || peak.Angle > math.Pi-width {
		return s.addReal(st, peak)
	}
	near := slices.ContainsFunc(st.Terms, func(t Term) bool {
		return math.Abs(t.Angle-peak.Angle) < 2*width+math.Abs(t.Decay)
	})
	if near && !st.joint {
		// The peak may be only the error of a term that was fitted before its neighbours.
		return s.fit(st.Model, st.weights)
	}
	alone := Model{Terms: []Term{peak}}.refine(st.residual, st.weights, 5)
	m := st.with(alone.Terms[0])
	if near || st.Degree > 0 || s.length < 1000 {
		return s.fit(m, st.weights)
	}
	return s.newState(m, alone.residual(st.residual), false)
}

// addReal explains a peak that may not turn at all: as a cycle, a real exponential or a
// trend, whichever fits best for its cost.
func (s search) addReal(st state, peak Term) state {
	cycle, plain := peak, Term{Decay: max(peak.Decay, s.bin()/4)}
	margin := (s.bin() + peak.Decay) / 2
	cycle.Angle = max(margin, min(math.Pi-margin, peak.Angle))
	var options []Model
	if peak.Angle > math.Pi/2 {
		plain = Term{Decay: peak.Decay, Angle: math.Pi}
	} else if peak.Decay == 0 {
		// A slow exponential and a trend are rivals, so each may take the other's place.
		rest := st.Without(func(t Term) bool { return !t.Turns && t.Angle == 0 && math.Abs(t.Decay) < s.bin() })
		for degree := st.Degree + 1; degree <= highestDegree; degree++ {
			options = append(options, Model{Degree: degree, Terms: rest.Terms})
		}
		if st.Degree > 0 {
			options = append(options, Model{Degree: 0, Terms: st.Terms}.with(plain))
		}
	}
	options = append(options, st.with(plain), st.with(cycle))
	best, least := st.Model, math.Inf(1)
	for _, option := range options {
		fitted := option.refine(s.y, st.weights, 5)
		values := float64(s.length * len(s.y))
		criterion := values*math.Log(max(0, fitted.loss)+Floor*floats.Sum(st.weights)) + s.cost(option)
		if criterion < least && !slices.ContainsFunc(fitted.Terms, s.unresolved) {
			best, least = fitted.Model, criterion
		}
	}
	return s.fit(best, st.weights)
}

// unresolved reports a pair that turns too little, before it dies or the series ends, to
// be told from a real term or a trend.
func (s search) unresolved(t Term) bool {
	return t.Turns && min(t.Angle, math.Pi-t.Angle) < max(0.75*s.bin(), math.Abs(t.Decay)/2)
}
