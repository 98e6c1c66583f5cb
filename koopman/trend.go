package koopman

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/dsweep/dsweep/task"
)

// Trend is a drift that neither repeats nor settles within the series. A method can only
// mimic one with eigenvalues near 1, whose amplitudes cancel one another and the mean.
type Trend struct {
	// Amplitude is the root mean square of the drift about its mean, as a norm over the channels.
	Amplitude float64
	// Start and End are each channel's level at the first and the last frame: the values of a
	// cubic in time, fitted to the series less its cycles.
	Start, End []complex128
}

// polynomial is a least-squares fit of functions of the frame by powers of time.
type polynomial struct {
	regression
	length int
}

func (p polynomial) time(frame int) complex128 {
	return complex(2*float64(frame)/float64(max(1, p.length-1))-1, 0)
}

func fitPolynomial(r record, degree int) (p polynomial, err error) {
	p.length = r.Len()
	basis := make([][]complex128, degree)
	for k := range basis {
		basis[k] = make([]complex128, p.length)
		for t := range basis[k] {
			if basis[k][t] = p.time(t); k > 0 {
				basis[k][t] *= basis[k-1][t]
			}
		}
	}
	p.regression, err = regress(basis, r)
	return p, err
}

func (p polynomial) at(frame, channel int) complex128 {
	value := complex(0, 0)
	for _, shape := range slices.Backward(p.shapes) {
		value = (value + shape[channel]) * p.time(frame)
	}
	return value + p.offset[channel]
}

func asRecord(values []complex128) record {
	re, im := cmplxs.Real(make([]float64, len(values)), values), cmplxs.Imag(make([]float64, len(values)), values)
	return newRecord(task.Series{Channels: 1, Data: re, Imag: im}, nil)
}

// markTrend marks the modes that drift: their eigenfunctions are nearly cubics in time, and
// their eigenvalues neither turn nor decay much over the series.
func (d *Decomposition) markTrend(functions [][]complex128, r record, second *Decomposition) error {
	length := float64(d.First + r.Len())
	suspected := second != nil && second.Trend != nil
	found, exact := false, true
	for j, values := range functions {
		exponent := cmplx.Log(d.Modes[j].Eigenvalue) * complex(length, 0)
		if math.Abs(imag(exponent)) > 1.5*math.Pi || flatness(values) > 1-1e-14 {
			continue
		}
		course := bestPowers(values, d.Modes[j].Eigenvalue, r.blank)
		// A method may shrink a trend's eigenvalue by much, so a decay counts only if auto sees it.
		if real(exponent) < -2 && (!suspected || second.hasFree(d.Modes[j].Eigenvalue)) {
			continue
		}
		if flatness(values) > flat && second != nil && !suspected {
			continue // a constant, into which other modes leak
		}
		cubic, err := fitPolynomial(asRecord(values), 3)
		if err != nil {
			return err
		}
		if cubic.unexplained < 0.2 || suspected && cubic.unexplained < 0.7 || real(exponent) > 2 && course.free() {
			d.Modes[j].Trend, found = true, true
			exact = exact && course.exact() && cmplx.Abs(exponent) > leastResolved
		}
	}
	if !found || !exact {
		return nil
	}
	// Without noise a slow exponential can be told from a trend, and is a mode like any other.
	fit, err := regress(functions, r)
	if err == nil && fit.unexplained < noiseless {
		for j := range d.Modes {
			d.Modes[j].Trend = false
		}
	}
	return err
}

// hasFree reports a free mode, other than the constant, with about this eigenvalue.
func (d *Decomposition) hasFree(eigenvalue complex128) bool {
	return slices.ContainsFunc(d.Modes, func(m Mode) bool {
		return m.StartAmplitude > 0 && cmplx.Abs(m.Eigenvalue-eigenvalue) < math.Abs(1-cmplx.Abs(m.Eigenvalue))/2
	})
}

// extendTrend continues a drifting function back over the frames before it, as a parabola
// or as a growing exponential plus a constant, whichever fits it better.
func extendTrend(values []complex128, eigenvalue complex128, frames int) ([]complex128, error) {
	r := asRecord(values)
	parabola, err := fitPolynomial(r, 2)
	if err != nil {
		return nil, err
	}
	extended := append(make([]complex128, frames), values...)
	power := make([]complex128, len(extended))
	for t := 0; t < len(power) && cmplx.Abs(eigenvalue) > 1; t++ {
		power[t] = cmplx.Pow(eigenvalue, complex(float64(t-len(power)), 0))
	}
	growth, err := regress([][]complex128{power[frames:]}, r)
	if err != nil {
		return nil, err
	}
	for t := range frames {
		if extended[t] = parabola.at(t-frames, 0); growth.unexplained < parabola.unexplained {
			extended[t] = growth.offset[0] + growth.shapes[0][0]*power[t]
		}
	}
	return extended, nil
}

// separateTrend makes the trend's functions orthogonal to the constant and to one another,
// so that their shapes cannot cancel.
func (d *Decomposition) separateTrend(functions [][]complex128, r record) {
	earlier := [][]complex128{slices.Repeat([]complex128{1}, r.Len())}
	for j, values := range functions {
		if !d.Modes[j].Trend {
			continue
		}
		size := rootMeanSquare(values)
		for _, other := range earlier {
			removeProjection(values, other, r.blank)
		}
		if rootMeanSquare(without(values, r.blank)) > 1e-9*size {
			earlier = append(earlier, values)
		} else {
			clear(values)
		}
	}
}

// describeTrend sets d.Trend, once the modes have their shapes.
func (d *Decomposition) describeTrend(r record) error {
	trend := &Trend{}
	rest := task.Series{Channels: r.Channels, Data: slices.Clone(r.Data), Imag: make([]float64, len(r.Data))}
	copy(rest.Imag, r.Imag)
	for _, mode := range d.Modes {
		exponent := cmplx.Log(mode.Eigenvalue) * complex(float64(r.Len()), 0)
		if mode.Trend {
			trend.Amplitude = math.Hypot(trend.Amplitude, mode.Amplitude)
		} else if mode.StartAmplitude > 0 && math.Abs(imag(exponent)) > max(5*math.Pi, math.Abs(real(exponent))) {
			for i := range rest.Data {
				v := mode.Eigenfunction[i/r.Channels] * mode.Shape[i%r.Channels]
				rest.Data[i], rest.Imag[i] = rest.Data[i]-real(v), rest.Imag[i]-imag(v)
			}
		}
	}
	if r.Imag == nil {
		rest.Imag = nil
	}
	cubic, err := fitPolynomial(newRecord(rest, r.missing), 3)
	if err != nil {
		return err
	}
	for c := range r.Channels {
		trend.Start, trend.End = append(trend.Start, cubic.at(0, c)), append(trend.End, cubic.at(r.Len()-1, c))
	}
	d.Trend = trend
	return nil
}
