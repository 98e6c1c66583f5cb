package hankel

import (
	"context"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dsweep/dsweep/internal/num/linalg"

	"github.com/dsweep/dsweep/task"
)

const (
	// Frames of more than widest channels are reduced to sketched components.
	widest, sketched = 512, 128
	// More channels than this are taken for one field, and share one scale.
	scaledApart = 32
)

// observables lifts a series to a row of real numbers per frame.
type observables struct {
	width int
	// parts is 2 when the row holds complex numbers, as re, im pairs.
	parts int
	// history is how many frames at the start give no row.
	history int
	// designed is set for a dictionary, whose weak directions are not noise.
	designed bool
	// vectorized sums the moments with the vector kernels. Those round differently,
	// so the DMD methods, whose bits are fixed, leave it off.
	vectorized bool
	apply      func(task.Series) *mat.Dense
}

// fourier lifts the angle to 1, √2·cos kθ and √2·sin kθ. That is a unitary
// change from exp(ikθ), so the eigenvalues are the same at any rank.
func fourier(harmonics int) observables {
	width := 2*harmonics + 1
	return observables{width: width, parts: 1, designed: true, apply: func(s task.Series) *mat.Dense {
		s = s.Real()
		rows := mat.NewDense(s.Len(), width, nil)
		for t := range s.Len() {
			turn := complex(1, 0)
			if z := complex(s.Data[2*t], s.Data[2*t+1]); z != 0 {
				radius := cmplx.Abs(z)
				turn = complex(real(z)/radius, imag(z)/radius)
			}
			row, power := rows.RawRowView(t), complex(math.Sqrt2, 0)
			row[0] = 1
			for k := 1; k < width; k += 2 {
				power *= turn
				row[k], row[k+1] = real(power), imag(power)
			}
		}
		return rows
	}}
}

// channels passes the frames on at a safe magnitude, in p.width coordinates.
func channels(in task.Input, p plan) observables {
	parts := parts(in.Train.Shape())
	scaler := fitScaler(in.Train, p.normalize)
	scaled := func(s task.Series) *mat.Dense {
		s = s.Real()
		rows := mat.NewDense(s.Len(), s.Channels, nil)
		scaler.Apply(rows.RawMatrix().Data, s.Data)
		return rows
	}
	lift := observables{width: parts * p.width, parts: parts, apply: scaled}
	if p.width == in.Train.Channels {
		return lift
	}
	// One real basis serves real and imaginary parts alike, and so keeps the
	// series complex-linear.
	basis := linalg.Sketch(regroup(scaled(in.Train), parts, true), p.width, newRNG(in.Seed))
	lift.apply = func(s task.Series) *mat.Dense {
		return regroup(linalg.Product(regroup(scaled(s), parts, true), basis), parts, false)
	}
	return lift
}

// regroup splits each row of re, im pairs into a row of real and a row of
// imaginary parts, or joins them again.
func regroup(x *mat.Dense, parts int, split bool) *mat.Dense {
	if parts == 1 {
		return x
	}
	rows, cols := x.Dims()
	if split {
		out := mat.NewDense(2*rows, cols/2, nil)
		out.Apply(func(i, j int, _ float64) float64 { return x.At(i/2, 2*j+i%2) }, out)
		return out
	}
	out := mat.NewDense(rows/2, 2*cols, nil)
	out.Apply(func(i, j int, _ float64) float64 { return x.At(2*i+j%2, j/2) }, out)
	return out
}

// fitScaler gives both parts of a complex channel one scale. Without normalize
// it only divides everything by one number, which changes no eigenvalue.
func fitScaler(train task.Series, normalize bool) linalg.Scaler {
	s := train.Real()
	if !normalize {
		largest := floats.Norm(s.Data, math.Inf(1))
		return linalg.Scaler{Mean: make([]float64, s.Channels), Scale: slices.Repeat([]float64{largest}, s.Channels)}
	}
	scaler := linalg.FitScaler(mat.NewDense(s.Len(), s.Channels, s.Data))
	group := s.Channels / train.Channels
	if train.Channels > scaledApart {
		group = s.Channels
	}
	for scales := range slices.Chunk(scaler.Scale, group) {
		largest := slices.Max(scales)
		for i := range scales {
			scales[i] = largest
		}
	}
	return scaler
}

// bumps lifts windows of frames to a constant, their whitened principal
// components, and Gaussian bumps on those.
func bumps(ctx context.Context, in task.Input, frames observables, delays int) (observables, error) {
	frames.parts = 1
	w, err := sumWindows(ctx, in.Train, frames, delays, true)
	if err != nil {
		return observables{}, err
	}
	axes, err := linalg.PrincipalAxes(w.gram)
	if err != nil {
		return observables{}, err
	}
	whitener := axes.Whitener(in.Params.Int("components"))
	whitener.Scale(math.Sqrt(float64(w.rows)), whitener)
	states := func(s task.Series) *mat.Dense { return w.coordinates(s, delays, whitener) }
	dictionary := linalg.NewRBF(states(in.Train), in.Params.Int("centres"), in.Params.Float("width"), newRNG(in.Seed))
	components := whitener.RawMatrix().Cols
	width := 1 + components + dictionary.Len()
	return observables{width: width, parts: 1, history: delays - 1, designed: true, apply: func(s task.Series) *mat.Dense {
		x := states(s)
		rows := mat.NewDense(x.RawMatrix().Rows, width, nil)
		for t := range x.RawMatrix().Rows {
			row := rows.RawRowView(t)
			row[0] = 1
			copy(row[1:], x.RawRowView(t))
			dictionary.Evaluate(row[1+components:], x.RawRowView(t))
		}
		return rows
	}}, nil
}

func newRNG(seed uint64) *rand.Rand {
	return rand.New(rand.NewPCG(seed, 0x68616e6b656c))
}
