// Package modes decomposes a user's series and presents the modes as a table,
// JSON or a figure.
package modes

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/dsweep/dsweep/internal/base/memory"
	"github.com/dsweep/dsweep/internal/data/dataset"
	"github.com/dsweep/dsweep/koopman"
	"github.com/dsweep/dsweep/task"
)

// Result is a data set's decomposition.
type Result struct {
	// Notes say what the method decided.
	Notes []string

	data        *dataset.Dataset
	method      string
	options     Options
	eigenvalues []complex128
	// modes has one mode for each conjugate pair of a real series, and one for the trend,
	// the largest first.
	modes []koopman.Mode
	trend *koopman.Trend
	// duration is the time from the first frame that was fitted to the last.
	duration float64
}

// Options sets up a fit.
type Options struct {
	Params task.Params
	Seed   uint64
	// Block is how many frames are averaged into one first. It is at least 1.
	Block int
}

// Find fits a method to the whole data set.
func Find(ctx context.Context, method task.SpectrumMethod, data *dataset.Dataset, o Options) (*Result, error) {
	r := &Result{data: data, method: method.Describe().Name, options: o}
	series, missing := average(data.Series, data.Missing, o.Block)
	options := koopman.Options{Dt: data.Dt * float64(o.Block), Seed: o.Seed, Params: o.Params, Missing: missing}
	found, err := koopman.Decompose(ctx, bounded{method}, series, options)
	if err != nil {
		return nil, err
	}
	r.duration = options.Dt * float64(series.Len()-1)
	if r.method == "auto" {
		if later, onset := fromOnset(ctx, bounded{method}, series, options, found); onset > 0 {
			found, r.duration = later, r.duration-options.Dt*float64(onset)
			found.Notes = append(found.Notes, fmt.Sprintf("the series is quiet at first, so these are the modes after its first %d frames", onset*o.Block))
		}
	}
	r.Notes, r.modes, r.trend = found.Notes, found.Modes, found.Trend
	for i := range r.modes {
		if o.Block > 1 {
			undoAverage(&r.modes[i], o.Block)
		}
		r.eigenvalues = append(r.eigenvalues, r.modes[i].Eigenvalue)
	}
	if r.trend != nil {
		r.joinTrend()
	}
	if data.Series.Imag == nil {
		r.modes = joinPairs(r.modes)
	}
	slices.SortStableFunc(r.modes, func(a, b koopman.Mode) int { return cmp.Compare(b.Amplitude, a.Amplitude) })
	return r, nil
}

// joinTrend makes one mode of those that stand for the trend. It has the shape of the largest.
func (r *Result) joinTrend() {
	isTrend := func(m koopman.Mode) bool { return m.Trend }
	joined, count := r.modes[slices.IndexFunc(r.modes, isTrend)], len(r.modes)
	r.modes = slices.DeleteFunc(r.modes, isTrend)
	if count-len(r.modes) > 1 || imag(joined.Eigenvalue) != 0 {
		// No one of their eigenvalues means anything.
		joined.Eigenvalue, joined.Exponent, joined.Frequency, joined.Period, joined.Decay = 1, 0, 0, math.Inf(1), 0
		joined.FrequencyInterval, joined.DecayInterval = [2]float64{math.NaN(), math.NaN()}, [2]float64{math.NaN(), math.NaN()}
	}
	if joined.Amplitude > 0 {
		cmplxs.ScaleReal(r.trend.Amplitude/joined.Amplitude, joined.Shape)
	}
	joined.Amplitude = r.trend.Amplitude
	r.modes = append(r.modes, joined)
}

// bounded stops before the eigenfunctions are evaluated if they would not fit in
// memory. Their number is known only once the method has run.
type bounded struct{ task.SpectrumMethod }

func (b bounded) Spectrum(ctx context.Context, in task.Input) (task.Spectrum, error) {
	spectrum, err := b.SpectrumMethod.Spectrum(ctx, in)
	if err != nil || spectrum.Eigenfunctions == nil {
		return spectrum, err
	}
	count, length := len(spectrum.Eigenvalues), in.Train.Len()
	if err := memory.Check(fmt.Sprintf("%d modes along %d frames", count, length), 4*16*float64(count)*float64(length+in.Train.Channels)); err != nil {
		return spectrum, &task.ParamError{Name: "rank", Reason: err.Error()}
	}
	return spectrum, nil
}

// joinPairs makes one oscillation of each conjugate pair, with the amplitude of both.
func joinPairs(all []koopman.Mode) []koopman.Mode {
	const tolerance = 1e-10
	joined := slices.DeleteFunc(slices.Clone(all), func(m koopman.Mode) bool { return imag(m.Eigenvalue) < -tolerance })
	paired := make([]bool, len(joined))
	for _, mode := range all {
		if imag(mode.Eigenvalue) >= -tolerance {
			continue
		}
		partner := -1
		for i := range paired {
			if !paired[i] && cmplx.Abs(joined[i].Eigenvalue-cmplx.Conj(mode.Eigenvalue)) < tolerance {
				partner = i
				break
			}
		}
		if partner < 0 {
			joined = append(joined, mode)
			continue
		}
		paired[partner] = true
		joined[partner].Amplitude += mode.Amplitude
		joined[partner].StartAmplitude += mode.StartAmplitude
	}
	return joined
}
