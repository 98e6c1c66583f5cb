package koopman

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/dsweep/dsweep/task"
)

const (
	// flat is the flatness above which an eigenfunction may be taken for the constant.
	flat = 0.995
	// A series is noiseless when its modes leave less than this share of its variance. Two
	// exponents are then distinct if they part by leastResolved over the series.
	noiseless, leastResolved = 1e-9, 0.05
)

// flatness is 1 for a constant, and 0 for a function of mean 0.
func flatness(values []complex128) float64 {
	if size := rootMeanSquare(values); size > 0 {
		return cmplx.Abs(mean(values)) / size
	}
	return 0
}

// expand gives the modes their eigenfunctions, shapes and amplitudes. second may be nil.
func (d *Decomposition) expand(spectrum task.Spectrum, whole record, second *Decomposition) error {
	functions, first, err := evaluate(spectrum, whole.Series)
	if err != nil {
		return err
	}
	d.First = first
	r := whole.slice(first, whole.Len())
	if !slices.Contains(r.blank, false) {
		return errors.New("every value after the method's first window is missing")
	}
	if err := d.markTrend(functions, r, second); err != nil {
		return err
	}
	if err := d.extend(functions, r, second); err != nil {
		return err
	}
	r = whole.slice(d.First, whole.Len())
	d.separateTrend(functions, r)
	for j, values := range functions {
		normalise(values, r.blank)
		d.Modes[j].Eigenfunction = values
	}

	varying, constant := d.withoutConstants(functions, r)
	d.constant = constant
	fit, err := regress(varying, r)
	if err != nil {
		return err
	}
	joined := d.joinTwins(functions, fit, r)
	if joined != nil {
		if fit, err = regress(varying, r); err != nil {
			return err
		}
	}
	d.Explained = min(1, max(0, 1-fit.unexplained))
	if d.Explained < 0.5 && len(d.Modes) > 1 {
		d.Notes = append(d.Notes, fmt.Sprintf("the modes account for only %.0f%% of the series' variance", 100*d.Explained))
	}
	d.Offset = fit.offset
	for j, values := range functions {
		mode := &d.Modes[j]
		mode.Shape, mode.Amplitude = fit.shapes[j], cmplxs.Norm(fit.shapes[j], 2)
		if course := bestPowers(values, mode.Eigenvalue, r.blank); course.free() && !course.transient(d.First) && !mode.Trend {
			mode.StartAmplitude = mode.Amplitude * cmplx.Abs(course.start)
		}
	}
	d.moveOffset()
	for _, j := range joined {
		if d.Modes[j].StartAmplitude = math.NaN(); d.First == 0 {
			d.Modes[j].StartAmplitude = d.Modes[j].Amplitude * cmplx.Abs(functions[j][0])
		}
	}
	if d.cancels(r) {
		d.Notes = append(d.Notes, "some amplitudes far exceed the series and cancel one another: their eigenvalues nearly coincide")
	}
	if slices.ContainsFunc(d.Modes, func(m Mode) bool { return m.Trend }) {
		return d.describeTrend(r)
	}
	return nil
}

// moveOffset gives the offset to the constant mode, if there is one.
func (d *Decomposition) moveOffset() {
	if d.constant < 0 {
		return
	}
	mode := &d.Modes[d.constant]
	cmplxs.AddScaled(mode.Shape, 1/mean(mode.Eigenfunction), d.Offset)
	mode.Amplitude = cmplxs.Norm(mode.Shape, 2)
	mode.StartAmplitude = mode.Amplitude
	clear(d.Offset)
}

// centreSpurious takes the mean out of each spurious mode, so that the constant is not made
// to cancel it.
func (d *Decomposition) centreSpurious(blank []bool) {
	for j := range d.Modes {
		mode := &d.Modes[j]
		level := mean(without(mode.Eigenfunction, blank))
		if !mode.Spurious || j == d.constant || cmplx.Abs(level) > flat {
			continue
		}
		cmplxs.AddScaled(d.Offset, level, mode.Shape)
		cmplxs.AddConst(-level, mode.Eigenfunction)
		cmplxs.Scale(1/normalise(mode.Eigenfunction, blank), mode.Shape)
		mode.Amplitude = cmplxs.Norm(mode.Shape, 2)
	}
	d.moveOffset()
}

// normalise returns the factor that it applied.
func normalise(values []complex128, blank []bool) complex128 {
	size := rootMeanSquare(without(values, blank))
	if size < 1e-300 {
		return 1
	}
	factor := cmplx.Rect(1/size, -cmplx.Phase(values[0]))
	cmplxs.Scale(factor, values)
	return factor
}

// removeProjection makes values orthogonal to other.
func removeProjection(values, other []complex128, blank []bool) {
	seen := without(other, blank)
	cmplxs.AddScaled(values, -cmplxs.Dot(seen, without(values, blank))/cmplxs.Dot(seen, seen), other)
}

// extend continues the functions back to frame 0 if the frames before them differ from the
// rest. Most of a transient may lie within the method's first window.
func (d *Decomposition) extend(functions [][]complex128, r record, second *Decomposition) (err error) {
	if d.First == 0 {
		return nil
	}
	courses, needed := make([]powers, len(functions)), false
	for j, values := range functions {
		courses[j] = bestPowers(values, d.Modes[j].Eigenvalue, r.blank)
		// Going back magnifies a fast mode enormously, so it must not be an accident of one window.
		magnified := math.Pow(cmplx.Abs(courses[j].eigenvalue), float64(d.First)) < 0.01
		if magnified && !courses[j].exact() && second != nil && !second.hasFree(d.Modes[j].Eigenvalue) {
			courses[j].peak = 0
		}
		needed = needed || d.Modes[j].Trend || courses[j].transient(d.First)
	}
	if !needed {
		return nil
	}
	for j, values := range functions {
		if !d.Modes[j].Trend {
			functions[j] = courses[j].extend(values, d.First)
		} else if functions[j], err = extendTrend(values, d.Modes[j].Eigenvalue, d.First); err != nil {
			return err
		}
	}
	d.First = 0
	return nil
}

// withoutConstants returns the functions with nil for the constants, and the index of the
// flattest, or -1. A shape fitted to a constant's wobble would dwarf the series.
func (d *Decomposition) withoutConstants(functions [][]complex128, r record) (varying [][]complex128, constant int) {
	varying, constant = slices.Clone(functions), -1
	flattest := flat
	for j, values := range functions {
		f := flatness(values)
		if f <= flat {
			continue
		}
		slow := cmplx.Abs(cmplx.Log(d.Modes[j].Eigenvalue))*float64(r.Len()) > leastResolved/2
		if slow && fitPowers(values, d.Modes[j].Eigenvalue, r.blank).exact() {
			continue
		}
		if varying[j] = nil; f > flattest+1e-12 {
			constant, flattest = j, f
		}
	}
	return varying, constant
}

// cancels reports whether a mode is far larger than any change in the series.
func (d *Decomposition) cancels(r record) bool {
	largest := 0.0
	for t := range r.Len() {
		for c := range r.Channels {
			largest = max(largest, cmplx.Abs(r.at(t, c)-r.at(0, c)))
		}
	}
	for j, mode := range d.Modes {
		if j != d.constant && mode.Amplitude > 2*largest*math.Sqrt(float64(r.Channels)) {
			return true
		}
	}
	return false
}
