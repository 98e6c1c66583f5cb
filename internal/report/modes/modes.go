// Package modes decomposes a user's series and presents the modes as a table,
// JSON or a figure.
package modes

import (
	"cmp"
	"context"
	"fmt"
	"math/cmplx"
	"slices"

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
	// modes has one mode for each conjugate pair of a real series, the largest first.
	modes []koopman.Mode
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
	found, err := koopman.Decompose(ctx, bounded{method}, average(data.Series, o.Block),
		koopman.Options{Dt: data.Dt * float64(o.Block), Seed: o.Seed, Params: o.Params})
	if err != nil {
		return nil, err
	}
	r.Notes, r.modes = found.Notes, found.Modes
	for i := range r.modes {
		mode := &r.modes[i]
		if o.Block > 1 {
			// Eigenvalues are per step of the file.
			mode.Eigenvalue = cmplx.Pow(mode.Eigenvalue, complex(1/float64(o.Block), 0))
		}
		r.eigenvalues = append(r.eigenvalues, mode.Eigenvalue)
	}
	if data.Series.Imag == nil {
		r.modes = joinPairs(r.modes)
	}
	return r, nil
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
	}
	slices.SortStableFunc(joined, func(a, b koopman.Mode) int { return cmp.Compare(b.Amplitude, a.Amplitude) })
	return joined
}
