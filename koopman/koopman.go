// Package koopman turns any spectrum method's estimate into a mode
// decomposition: frame t ≈ Offset + Σ Eigenfunction(t) × Shape, over the modes.
// It also tests each mode, on frames that its fit never saw and against the
// method auto. docs/modes.md has the rules and how often they err.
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
	// Tolerance is the residual above which a mode is spurious. By default
	// it is 0.9, and other evidence can clear a mode: one that noise drives has
	// a large residual even when it is true.
	Tolerance float64
	// Missing, which is optional, marks the values of the series' Data that are
	// estimates. The method sees them, but no amplitude or residual scores them.
	Missing []bool
}

// Decomposition is a series taken apart into modes.
type Decomposition struct {
	// Modes has a mode for each eigenvalue that the method finds on the whole
	// series, both of a conjugate pair included, by descending amplitude.
	Modes []Mode
	// Offset is the constant part of each channel that no mode accounts for.
	Offset []complex128
	// First is the frame that each Eigenfunction starts at. Earlier frames fill
	// the method's windows. With a transient or a trend it is 0, and the
	// eigenfunctions are continued back over those frames.
	First int
	// Explained is the share of the series' variance that the modes account for. It
	// is NaN without eigenfunctions, and for a constant series.
	Explained float64
	// Trend is nil unless some modes are marked as one.
	Trend *Trend
	// Notes say what the method decided, and what could not be computed.
	Notes []string

	// constant indexes the constant mode until the modes are sorted, or is -1.
	constant int
}

// Mode is one eigenpair and its part in the series. For a method that gives no
// eigenfunctions, the amplitudes and Residual are NaN and the slices are nil.
type Mode struct {
	// Eigenvalue is in discrete time. Exponent is in continuous time: its
	// logarithm divided by Dt.
	Eigenvalue, Exponent complex128
	// Frequency is in cycles per unit of time, with the sign of the exponent's
	// imaginary part. Period is positive, and infinite at frequency 0.
	Frequency, Period float64
	// Decay is per unit of time, and negative for a mode that grows.
	Decay float64
	// FrequencyInterval and DecayInterval are 95% intervals, each a lower and an
	// upper bound. They are NaN for a method that gives none.
	FrequencyInterval, DecayInterval [2]float64
	// Amplitude is the norm of Shape. Each mode of the pair that makes up
	// A·cos ωt has amplitude A/2.
	Amplitude float64
	// StartAmplitude is the amplitude at frame 0, where Amplitude is the root mean
	// square over the series. It is NaN for a mode that does not follow
	// Eigenvalueᵗ, such as one that noise drives.
	StartAmplitude float64
	// Residual is the relative error with which the pair predicts its own
	// eigenfunction on the last fifth of the series, when fitted without it.
	// It is 0 for an exact eigenpair, about 1 for one that predicts nothing,
	// and NaN when the series is too short to hold any of it out.
	Residual float64
	// Spurious is set for a mode that should not be believed, and Reason says why.
	Spurious bool
	Reason   string
	// Trend is set for a mode that only stands for a part of [Decomposition.Trend].
	// Its Eigenfunction has mean 0, and is orthogonal to the other parts'.
	Trend bool
	// Shape is the mode in observation space, with a value per channel.
	Shape []complex128
	// Eigenfunction has a value per frame from First on. Its root mean square
	// is 1 and its first value is real.
	Eigenfunction []complex128
}

// ReasonResidual is the usual [Mode.Reason]: nothing tells the mode from noise.
const ReasonResidual = "it does not predict the last fifth of the series"

// Decompose fits method to the series twice: to all of it for the modes, and to
// its first four fifths for their residuals. It fits auto once, as a cross-check.
// A fault in Params is a [*task.ParamError].
func Decompose(ctx context.Context, method task.SpectrumMethod, s task.Series, o Options) (*Decomposition, error) {
	strict := o.Tolerance != 0
	o.Dt, o.Tolerance = cmp.Or(o.Dt, 1), cmp.Or(o.Tolerance, 0.9)
	if err := check(s, o); err != nil {
		return nil, err
	}
	r := newRecord(s, o.Missing)
	spectrum, err := fit(ctx, method, s, o)
	if err != nil {
		return nil, err
	}
	d := newDecomposition(spectrum, o.Dt)
	if spectrum.Eigenfunctions == nil {
		d.Notes = append(d.Notes, "no amplitudes or residuals: the method gives no eigenfunctions")
		return d, nil
	}
	var second *Decomposition
	if !isAuto(method) {
		second = d.secondOpinion(ctx, r, o)
	}
	if err := d.expand(spectrum, r, second); err != nil {
		return nil, err
	}

	tests, err := heldOutTests(ctx, method, r, o, spectrum.Eigenvalues)
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	if err != nil {
		d.Notes = append(d.Notes, fmt.Sprintf("no residuals: with the last fifth held out, %v", err))
	}
	confirmed := make([]bool, len(d.Modes))
	for j, test := range tests {
		// auto's modes have passed its tests of significance. A steady cycle may need the
		// whole series for that, but another mode that does is more often an accident.
		confirmed[j] = isAuto(method) && (!test.alone || d.Modes[j].Decay == 0)
	}
	if second != nil {
		confirmed = d.crossCheck(second, r, o.Dt)
	}
	for j, test := range tests {
		mode := &d.Modes[j]
		switch mode.Residual = test.residual; {
		case mode.Spurious || mode.Trend || !(test.residual > o.Tolerance):
		case test.changed:
			mode.Spurious, mode.Reason = true, "it changes in the last fifth of the series"
		case strict || !confirmed[j] && !test.significant:
			mode.Spurious, mode.Reason = true, ReasonResidual
		}
	}
	d.centreSpurious(r.blank[d.First:])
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
	case o.Missing != nil && len(o.Missing) != len(s.Data):
		return fmt.Errorf("option Missing has %d values, and the series %d", len(o.Missing), len(s.Data))
	case len(o.Missing) > 0 && !slices.Contains(o.Missing, false):
		return errors.New("option Missing marks every value")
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
	if err == nil && spectrum.Intervals != nil && len(spectrum.Intervals) != len(spectrum.Eigenvalues) {
		err = fmt.Errorf("the method returned %d intervals for %d eigenvalues", len(spectrum.Intervals), len(spectrum.Eigenvalues))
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

func newDecomposition(spectrum task.Spectrum, dt float64) *Decomposition {
	d := &Decomposition{Explained: math.NaN(), Notes: slices.Clone(spectrum.Notes)}
	for j, eigenvalue := range spectrum.Eigenvalues {
		mode := newMode(eigenvalue, dt)
		if spectrum.Intervals != nil {
			mode.FrequencyInterval = holding(mode.Frequency, spectrum.Intervals[j].Angle, 2*math.Pi*dt)
			mode.DecayInterval = holding(mode.Decay, spectrum.Intervals[j].Decay, dt)
		}
		d.Modes = append(d.Modes, mode)
	}
	return d
}

// holding divides bounds by unit. Without noise they are so close that rounding may have
// left value outside them.
func holding(value float64, bounds [2]float64, unit float64) [2]float64 {
	return [2]float64{min(value, bounds[0]/unit), max(value, bounds[1]/unit)}
}

func newMode(eigenvalue complex128, dt float64) Mode {
	growth, turn := math.Log(cmplx.Abs(eigenvalue))/dt, cmplx.Phase(eigenvalue)/dt
	if math.Abs(growth*dt) < 3e-16 { // the rounding of a modulus of 1
		growth = 0
	}
	unknown := [2]float64{math.NaN(), math.NaN()}
	return Mode{
		Eigenvalue: eigenvalue, Exponent: complex(growth, turn),
		Frequency: turn / (2 * math.Pi), Period: 2 * math.Pi / math.Abs(turn), Decay: 0 - growth,
		FrequencyInterval: unknown, DecayInterval: unknown,
		Amplitude: math.NaN(), StartAmplitude: math.NaN(), Residual: math.NaN(),
	}
}
