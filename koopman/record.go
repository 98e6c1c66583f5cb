package koopman

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/dsweep/dsweep/task"
)

// record is a series that knows which of its values were observed.
type record struct {
	task.Series
	// missing is [Options.Missing].
	missing []bool
	// incomplete marks the frames that lack a value, and blank those that lack all.
	incomplete, blank []bool
}

func newRecord(s task.Series, missing []bool) record {
	r := record{s, missing, make([]bool, s.Len()), make([]bool, s.Len())}
	for t := range len(missing) / s.Channels {
		frame := missing[t*s.Channels:][:s.Channels]
		r.incomplete[t], r.blank[t] = slices.Contains(frame, true), !slices.Contains(frame, false)
	}
	return r
}

func (r record) slice(from, to int) record {
	part := record{r.Slice(from, to), nil, r.incomplete[from:to], r.blank[from:to]}
	if r.missing != nil {
		part.missing = r.missing[from*r.Channels : to*r.Channels]
	}
	return part
}

func (r record) observed(t, channel int) bool {
	return r.missing == nil || !r.missing[t*r.Channels+channel]
}

func (r record) at(t, channel int) complex128 {
	i := t*r.Channels + channel
	if r.Imag == nil {
		return complex(r.Data[i], 0)
	}
	return complex(r.Data[i], r.Imag[i])
}

// scorable lists the frames in a range at which a prediction from steps earlier may be
// scored: both of its ends were observed, and so were most frames between them.
func (r record) scorable(from, to, steps int) []int {
	var frames []int
	gaps := 0
	for t := from - steps; t < to; t++ {
		if r.incomplete[t] {
			gaps++
		}
		if t < from {
			continue
		}
		if r.incomplete[t-steps] {
			gaps--
		} else if !r.incomplete[t] && 2*gaps <= steps {
			frames = append(frames, t)
		}
	}
	return frames
}

// moments returns each channel's mean, and the norm of the channels' standard deviations.
func (r record) moments() (means []complex128, spread float64) {
	means = make([]complex128, r.Channels)
	column := make([]complex128, 0, r.Len())
	for c := range means {
		column = column[:0]
		for t := range r.Len() {
			if r.observed(t, c) {
				column = append(column, r.at(t, c))
			}
		}
		if len(column) > 0 {
			means[c] = mean(column)
			cmplxs.AddConst(-means[c], column)
			spread = math.Hypot(spread, rootMeanSquare(column))
		}
	}
	return means, spread
}

// without returns the values of the frames that are not blank. It may return values itself.
func without(values []complex128, blank []bool) []complex128 {
	if !slices.Contains(blank, true) {
		return values
	}
	var kept []complex128
	for t, v := range values {
		if !blank[t] {
			kept = append(kept, v)
		}
	}
	return kept
}

func mean(values []complex128) complex128 {
	return cmplxs.Sum(values) / complex(float64(len(values)), 0)
}

func centred(values []complex128) []complex128 {
	result := slices.Clone(values)
	cmplxs.AddConst(-mean(values), result)
	return result
}

func rootMeanSquare(values []complex128) float64 {
	return cmplxs.Norm(values, 2) / math.Sqrt(float64(len(values)))
}
