// Package koopman turns any spectrum method's estimate into a mode
// decomposition: frame t ≈ Offset + Σ Eigenfunction(t) × Shape, over the modes.
// It also tests each mode on frames that its fit never saw.
package koopman

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/dsweep/dsweep/internal/base/param"
	"github.com/dsweep/dsweep/task"
)

// Options configures [Decompose]. The zero value is ready to use.
type Options struct {
	// Dt is the time between frames. The default is 1.
	Dt float64
	// Seed is the method's seed. The default is 0.
	Seed uint64
	// Params overrides the method's defaults.
	Params task.Params
	// Tolerance is the residual above which a mode is spurious. The default
	// is 0.9.
	Tolerance float64
}

// Decomposition is a series taken apart into modes.
type Decomposition struct {
	// Modes has a mode for each eigenvalue that the method finds on the whole
	// series, both of a conjugate pair included, by descending amplitude.
	Modes []Mode
	// Offset is the constant part of each channel that no mode accounts for.
	Offset []complex128
	// First is the frame that each Eigenfunction starts at. Earlier frames fill
	// the method's windows.
	First int
	// Notes say what the method decided, and what could not be computed.
	Notes []string
}

// Mode is one eigenpair and its part in the series. For a method that gives no
// eigenfunctions, Amplitude and Residual are NaN and the slices are nil.
type Mode struct {
	// Eigenvalue is in discrete time. Exponent is in continuous time: its
	// logarithm divided by Dt.
	Eigenvalue, Exponent complex128
	// Frequency is in cycles per unit of time, with the sign of the exponent's
	// imaginary part. Period is positive, and infinite at frequency 0.
	Frequency, Period float64
	// Decay is per unit of time, and negative for a mode that grows.
	Decay float64
	// Amplitude is the norm of Shape. Each mode of the pair that makes up
	// A·cos ωt has amplitude A/2.
	Amplitude float64
	// Residual is the relative error with which the pair predicts its own
	// eigenfunction on the last fifth of the series, when fitted without it.
	// It is 0 for an exact eigenpair, about 1 for one that predicts nothing,
	// and NaN when the series is too short to hold any of it out.
	Residual float64
	// Spurious is set when Residual is above the tolerance.
	Spurious bool
	// Shape is the mode in observation space, with a value per channel.
	Shape []complex128
	// Eigenfunction has a value per frame from First on. Its root mean square
	// is 1 and its first value is real.
	Eigenfunction []complex128
}

// Decompose fits method to the series twice: to all of it for the modes, and to
// its first four fifths for their residuals. A fault in Params is a
// [*task.ParamError].
func Decompose(ctx context.Context, method task.SpectrumMethod, s task.Series, o Options) (*Decomposition, error) {
	o.Dt, o.Tolerance = cmp.Or(o.Dt, 1), cmp.Or(o.Tolerance, 0.9)
	if err := check(s, o); err != nil {
		return nil, err
	}
	spectrum, err := fit(ctx, method, s, o)
	if err != nil {
		return nil, err
	}
	d := &Decomposition{Notes: slices.Clone(spectrum.Notes)}
	for _, eigenvalue := range spectrum.Eigenvalues {
		d.Modes = append(d.Modes, newMode(eigenvalue, o.Dt))
	}
	if spectrum.Eigenfunctions == nil {
		d.Notes = append(d.Notes, "no amplitudes or residuals: the method gives no eigenfunctions")
		return d, nil
	}
	functions, first, err := evaluate(spectrum, s)
	if err != nil {
		return nil, err
	}
	d.First = first
	if err := d.expand(functions, s.Slice(first, s.Len())); err != nil {
		return nil, err
	}

	residuals, err := heldOutResiduals(ctx, method, s, o, spectrum.Eigenvalues)
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	if err != nil {
		d.Notes = append(d.Notes, fmt.Sprintf("no residuals: with the last fifth held out, %v", err))
	}
	for j, residual := range residuals {
		d.Modes[j].Residual, d.Modes[j].Spurious = residual, residual > o.Tolerance
	}
	// The two modes of a pair differ only by rounding: the positive one goes first.
	slices.SortStableFunc(d.Modes, func(a, b Mode) int {
		if math.Abs(a.Amplitude-b.Amplitude) <= 1e-6*a.Amplitude {
			return cmp.Compare(b.Frequency, a.Frequency)
		}
		return cmp.Compare(b.Amplitude, a.Amplitude)
	})
	return d, nil
}

func check(s task.Series, o Options) error {
	switch {
	case !(o.Dt > 0) || math.IsInf(o.Dt, 1):
		return fmt.Errorf("option Dt must be finite and above 0, got %v", o.Dt)
	case !(o.Tolerance > 0):
		return fmt.Errorf("option Tolerance must be above 0, got %v", o.Tolerance)
	}
	return param.CheckSeries(s)
}

func fit(ctx context.Context, method task.SpectrumMethod, s task.Series, o Options) (task.Spectrum, error) {
	params, err := param.ForMethod(method.Describe(), task.KindSpectrum, s.Shape(), param.FromGo(o.Params))
	if err != nil {
		return task.Spectrum{}, err
	}
	spectrum, err := method.Spectrum(ctx, task.Input{Train: s, Dt: o.Dt, Seed: o.Seed, Params: params})
	if err == nil && (len(spectrum.Eigenvalues) == 0 || !finite(spectrum.Eigenvalues)) {
		err = errors.New("the method returned no eigenvalues, or one that is NaN or infinite")
	}
	return spectrum, err
}

func finite(values []complex128) bool {
	return !slices.ContainsFunc(values, func(v complex128) bool { return cmplx.IsNaN(v) || cmplx.IsInf(v) })
}

// evaluate returns a slice per eigenfunction, from frame first to the last.
func evaluate(spectrum task.Spectrum, s task.Series) (functions [][]complex128, first int, err error) {
	values, first, err := spectrum.Eigenfunctions(s)
	if err != nil {
		return nil, 0, err
	}
	if first < 0 || len(values) == 0 || first+len(values) != s.Len() {
		return nil, 0, fmt.Errorf("the method's eigenfunctions cover %d frames from frame %d, of %d", len(values), first, s.Len())
	}
	functions = make([][]complex128, len(spectrum.Eigenvalues))
	for j := range functions {
		functions[j] = make([]complex128, len(values))
	}
	for t, row := range values {
		if len(row) != len(functions) || !finite(row) {
			return nil, 0, fmt.Errorf("the method's eigenfunctions at frame %d are not %d finite values", first+t, len(functions))
		}
		for j, v := range row {
			functions[j][t] = v
		}
	}
	return functions, first, nil
}

func newMode(eigenvalue complex128, dt float64) Mode {
	growth, turn := math.Log(cmplx.Abs(eigenvalue))/dt, cmplx.Phase(eigenvalue)/dt
	return Mode{
		Eigenvalue: eigenvalue, Exponent: complex(growth, turn),
		Frequency: turn / (2 * math.Pi), Period: 2 * math.Pi / math.Abs(turn), Decay: 0 - growth,
		Amplitude: math.NaN(), Residual: math.NaN(),
	}
}
