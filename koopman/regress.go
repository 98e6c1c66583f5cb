package koopman

import (
	"slices"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/mat"

	"github.com/dsweep/dsweep/internal/num/linalg"
)

// chunkFrames is how many frames join the regression at a time.
const chunkFrames = 2048

// regression is the least-squares fit of frame t by offset + Σ functions[j][t]·shapes[j].
type regression struct {
	shapes [][]complex128
	offset []complex128
	// unexplained is the share of the frames' variance that is left.
	unexplained float64
}

// design is the functions of a regression, each standardised, and then a constant.
type design struct {
	functions     [][]complex128
	means, scales []complex128
}

// rows returns two rows for each frame: a complex equation is two real ones, in the
// unknowns' real and then imaginary parts.
func (d design) rows(frames []int) *mat.Dense {
	count := len(d.functions) + 1
	x := mat.NewDense(2*len(frames), 2*count, nil)
	for i, t := range frames {
		re, im := x.RawRowView(2*i), x.RawRowView(2*i+1)
		re[count-1], im[2*count-1] = 1, 1
		for j, values := range d.functions {
			if d.scales[j] != 0 {
				v := (values[t] - d.means[j]) * d.scales[j]
				re[j], re[count+j], im[j], im[count+j] = real(v), -imag(v), imag(v), real(v)
			}
		}
	}
	return x
}

// regress fits the observed values of r, which has some. It works about the means, so that
// a large offset cannot leak into the shapes. A nil or constant function gets a zero shape.
func regress(functions [][]complex128, r record) (regression, error) {
	d := design{functions, make([]complex128, len(functions)), make([]complex128, len(functions))}
	for j, values := range functions {
		if values != nil {
			values = without(values[:r.Len()], r.blank)
			if spread := rootMeanSquare(centred(values)); spread > 1e-9*rootMeanSquare(values) && spread > 1e-300 {
				d.means[j], d.scales[j] = mean(values), complex(1/spread, 0)
			}
		}
	}
	means, spread := r.moments()
	if spread == 0 {
		spread = 1
	}
	var frames []int
	for t, blank := range r.blank {
		if !blank {
			frames = append(frames, t)
		}
	}
	var sum linalg.Gram
	total, gaps := 0.0, make([][]int, r.Channels)
	for chunk := range slices.Chunk(frames, chunkFrames) {
		y := mat.NewDense(2*len(chunk), r.Channels, nil)
		for i, t := range chunk {
			for c, mean := range means {
				if !r.observed(t, c) {
					gaps[c] = append(gaps[c], t)
					continue
				}
				v := (r.at(t, c) - mean) / complex(spread, 0)
				y.Set(2*i, c, real(v))
				y.Set(2*i+1, c, imag(v))
				total += square(v)
			}
		}
		sum.Add(linalg.NewGram(d.rows(chunk), y))
	}
	weights, err := d.solve(sum, gaps, 1e-12*float64(len(frames)))
	if err != nil {
		return regression{}, err
	}

	sum.XY.MulElem(sum.XY, weights)
	fit := regression{offset: means, unexplained: 1 - mat.Sum(sum.XY)/total}
	weights.Scale(spread, weights)
	row := func(j int) []complex128 {
		return cmplxs.Complex(make([]complex128, r.Channels), weights.RawRowView(j), weights.RawRowView(len(functions)+1+j))
	}
	cmplxs.Add(fit.offset, row(len(functions)))
	for j := range functions {
		shape := row(j)
		cmplxs.Scale(d.scales[j], shape)
		cmplxs.AddScaled(fit.offset, -d.means[j], shape)
		fit.shapes = append(fit.shapes, shape)
	}
	return fit, nil
}

// solve returns a column of weights for each channel. A channel that lacks frames which
// others have is solved by itself, with those frames taken out of the sums.
func (d design) solve(sum linalg.Gram, gaps [][]int, ridge float64) (*mat.Dense, error) {
	weights, err := sum.Ridge(ridge)
	if err != nil {
		return nil, err
	}
	for c, frames := range gaps {
		if frames == nil {
			continue
		}
		var inGaps linalg.Gram
		for chunk := range slices.Chunk(frames, chunkFrames) {
			inGaps.Add(linalg.NewGram(d.rows(chunk), mat.NewDense(2*len(chunk), 1, nil)))
		}
		column, err := solveObserved(sum.XX, inGaps.XX, mat.DenseCopyOf(sum.XY.ColView(c)), ridge)
		if err != nil {
			return nil, err
		}
		weights.SetCol(c, mat.Col(nil, 0, column))
	}
	return weights, nil
}

// solveObserved solves (all − inGaps)·w = xy. A function that lives almost wholly in the gaps
// could get any weight, so each pass holds the fit there lightly to that of the pass before,
// starting from 0. The other weights converge at once.
func solveObserved(all, inGaps, xy *mat.Dense, ridge float64) (w *mat.Dense, err error) {
	const hold, passes = 0.03, 5
	var held, matrix mat.Dense
	held.Scale(hold, inGaps)
	matrix.Sub(all, inGaps)
	matrix.Add(&matrix, &held)
	target := xy
	for range passes {
		if w, err = (linalg.Gram{XX: &matrix, XY: target}).Ridge(ridge); err != nil {
			return nil, err
		}
		target = linalg.Product(&held, w)
		target.Add(target, xy)
	}
	return w, nil
}
