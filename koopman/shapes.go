package koopman

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dsweep/dsweep/internal/num/linalg"
	"github.com/dsweep/dsweep/task"
)

// chunkFrames is how many frames join the regression at a time.
const chunkFrames = 2048

// expand normalises the eigenfunctions and regresses the frames on them. The
// regression is about the means, so that a large offset cannot leak into the
// modes; a constant eigenfunction is given the offset afterwards.
func (d *Decomposition) expand(functions [][]complex128, s task.Series) error {
	means := make([]complex128, len(functions))
	constant, flattest := -1, 0.995
	for j, values := range functions {
		if size := rootMeanSquare(values); size > 0 {
			cmplxs.Scale(cmplx.Rect(1/size, -cmplx.Phase(values[0])), values)
		}
		means[j] = cmplxs.Sum(values) / complex(float64(len(values)), 0)
		if flatness := cmplx.Abs(means[j]); flatness > flattest {
			constant, flattest = j, flatness
		}
	}
	d.Offset = make([]complex128, s.Channels)
	for i := range s.Data {
		d.Offset[i%s.Channels] += sample(s, i) * complex(1/float64(s.Len()), 0)
	}

	// A complex equation is two real ones, in the unknowns' real and then
	// imaginary parts.
	count := len(functions)
	sum := linalg.Gram{XX: mat.NewDense(2*count, 2*count, nil), XY: mat.NewDense(2*count, s.Channels, nil)}
	for from := 0; from < s.Len(); from += chunkFrames {
		rows := min(chunkFrames, s.Len()-from)
		x, y := mat.NewDense(2*rows, 2*count, nil), mat.NewDense(2*rows, s.Channels, nil)
		for t := range rows {
			re, im := x.RawRowView(2*t), x.RawRowView(2*t+1)
			for j, values := range functions {
				if j != constant {
					v := values[from+t] - means[j]
					re[j], re[count+j], im[j], im[count+j] = real(v), -imag(v), imag(v), real(v)
				}
			}
			for c, mean := range d.Offset {
				v := sample(s, (from+t)*s.Channels+c) - mean
				y.Set(2*t, c, real(v))
				y.Set(2*t+1, c, imag(v))
			}
		}
		gram := linalg.NewGram(x, y)
		sum.XX.Add(sum.XX, gram.XX)
		sum.XY.Add(sum.XY, gram.XY)
	}
	weights, err := sum.Ridge(1e-12 * float64(s.Len()))
	if err != nil {
		return err
	}

	for j := range d.Modes {
		shape := cmplxs.Complex(make([]complex128, s.Channels), weights.RawRowView(j), weights.RawRowView(count+j))
		cmplxs.AddScaled(d.Offset, -means[j], shape)
		d.Modes[j].Shape, d.Modes[j].Eigenfunction = shape, functions[j]
		d.Modes[j].Amplitude = math.Hypot(floats.Norm(weights.RawRowView(j), 2), floats.Norm(weights.RawRowView(count+j), 2))
	}
	if d.cancels(s) {
		d.Notes = append(d.Notes, "some amplitudes far exceed the series and cancel one another: their eigenvalues nearly coincide, as they do for a trend")
	}
	if constant >= 0 {
		mode := &d.Modes[constant]
		cmplxs.ScaleTo(mode.Shape, 1/means[constant], d.Offset)
		mode.Amplitude = cmplxs.Norm(mode.Shape, 2)
		clear(d.Offset)
	}
	return nil
}

// cancels reports whether a mode is far larger than any change in the series.
func (d *Decomposition) cancels(s task.Series) bool {
	largest := 0.0
	for i := range s.Data {
		largest = max(largest, cmplx.Abs(sample(s, i)-sample(s, i%s.Channels)))
	}
	return slices.ContainsFunc(d.Modes, func(m Mode) bool { return m.Amplitude > 10*largest*math.Sqrt(float64(s.Channels)) })
}

func sample(s task.Series, i int) complex128 {
	if s.Imag == nil {
		return complex(s.Data[i], 0)
	}
	return complex(s.Data[i], s.Imag[i])
}

func rootMeanSquare(values []complex128) float64 {
	return cmplxs.Norm(values, 2) / math.Sqrt(float64(len(values)))
}
