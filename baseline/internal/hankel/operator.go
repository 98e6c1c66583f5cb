package hankel

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dsweep/dsweep/internal/num/linalg"
	"github.com/dsweep/dsweep/task"
)

const (
	// Up to fewDirections, too few singular values are noise to tell its level.
	fewDirections = 16
	// mostDirections bounds a rank that the singular values choose. A spectrum
	// of hundreds of eigenvalues lies near any reference, and says nothing.
	mostDirections = 28
)

// operator advances a window's coordinates, window·basis, by one frame. The
// columns of basis are orthogonal.
type operator struct {
	basis, step *mat.Dense
}

// project is exact DMD: least squares within the top singular directions.
func (w *windows) project(delays, rank int) (operator, error) {
	axes, err := linalg.PrincipalAxes(w.block(0, 0, delays))
	if err != nil {
		return operator{}, err
	}
	basis := axes.Whitener(w.directions(axes.Energies, delays, rank))
	return operator{basis, linalg.Product(basis.T(), linalg.Product(w.block(0, 1, delays), basis))}, nil
}

// regressOnPast is subspace DMD. It projects windows 2 and 3 on windows 0 and 1,
// which share no observation noise with them when a window is one frame, and
// finds the map between the halves of the projection's top singular vectors.
func (w *windows) regressOnPast(delays, rank int) (operator, error) {
	// Two successive windows cover delays+1 frames, all but the ends twice.
	// Weighting those stands in for the copies, at an eighth of the work.
	width := w.lift.width
	side := delays * width
	weight := func(i int) float64 {
		if i < width || i >= side {
			return 1
		}
		return math.Sqrt2
	}
	past := w.block(0, 0, delays+1)
	factor, err := linalg.Cholesky(past, 1e-15*mat.Trace(past))
	if err != nil {
		return operator{}, err
	}
	future := mat.DenseCopyOf(w.block(0, 2, delays+1))
	future.Apply(func(_, j int, v float64) float64 { return v * weight(j) }, future)
	blas64.Trsm(blas.Left, blas.Trans, 1, factor.RawTriangular(), future.RawMatrix())
	axes, err := linalg.PrincipalAxes(linalg.Product(future.T(), future))
	if err != nil {
		return operator{}, err
	}
	vectors := axes.Leading(w.directions(axes.Energies, delays, rank))
	vectors.Apply(func(i, _ int, v float64) float64 { return v / weight(i) }, vectors)
	earlier, later := linalg.Rows(vectors, 0, side), linalg.Rows(vectors, width, side+width)
	if axes, err = linalg.PrincipalAxes(linalg.Product(earlier.T(), earlier)); err != nil {
		return operator{}, err
	}
	whitener := axes.Whitener(w.whole(len(axes.Energies)))
	basis := linalg.Product(earlier, whitener)
	return operator{basis, linalg.Product(linalg.Product(later, whitener).T(), basis)}, nil
}

// whole rounds a count of real directions down to whole complex ones.
func (w *windows) whole(directions int) int {
	return max(w.lift.parts, directions-directions%w.lift.parts)
}

// directions returns how many real directions to keep. For rank 0 those are the
// ones above Gavish and Donoho's threshold for white noise of unknown level.
func (w *windows) directions(energies []float64, delays, rank int) int {
	parts, side := w.lift.parts, delays*w.lift.width
	available := w.whole(min(len(energies), side))
	if rank > 0 {
		return min(available, parts*rank)
	}
	possible := min(side, parts*w.rows)
	if w.lift.designed || possible <= parts*fewDirections {
		return available
	}
	if possible/2 < available {
		aspect := float64(possible) / float64(max(side, parts*w.rows))
		threshold := ((0.56*aspect-0.95)*aspect+1.82)*aspect + 1.43
		floor := threshold * threshold * energies[possible/2]
		if above := slices.IndexFunc(energies, func(e float64) bool { return e <= floor }); above >= 0 {
			available = min(available, max(2, above))
		}
		return w.whole(min(available, parts*mostDirections))
	}
	return available
}

// eigenpairs decomposes the step. The real form of a complex map has each
// eigenvalue and also its conjugate. Adding a large multiple of i's own real
// form moves the true ones into the upper half plane, and the copies below.
func (o operator) eigenpairs(parts int) (linalg.Eigenpairs, error) {
	if parts == 1 {
		return linalg.Eigen(o.step)
	}
	shift := 1 + 2*mat.Norm(o.step, 2)
	squares := linalg.Product(o.basis.T(), o.basis)
	shifted := linalg.Product(o.basis.T(), timesI(o.basis))
	shifted.Apply(func(i, j int, v float64) float64 { return o.step.At(i, j) - shift*v/squares.At(i, i) }, shifted)
	all, err := linalg.Eigen(shifted)
	var pairs linalg.Eigenpairs
	for j, value := range all.Values {
		if imag(value) > 0 {
			pairs.Values = append(pairs.Values, value-complex(0, shift))
			pairs.Vectors = append(pairs.Vectors, all.Vectors[j])
		}
	}
	return pairs, err
}

func (o operator) spectrum(w *windows, delays int) (task.Spectrum, error) {
	pairs, err := o.eigenpairs(w.lift.parts)
	if err != nil {
		return task.Spectrum{}, err
	}
	basis := o.basis
	if w.mean != nil {
		pairs = o.withConstant(pairs, w)
		// A column of zeros, for the constant to be written in.
		basis = mat.NewDense(o.basis.RawMatrix().Rows, o.basis.RawMatrix().Cols+1, nil)
		basis.Copy(o.basis)
	}
	first := w.lift.history + delays - 1
	return task.Spectrum{Eigenvalues: pairs.Values, Eigenfunctions: func(s task.Series) ([][]complex128, int, error) {
		x := w.coordinates(s, delays, basis)
		if x == nil {
			return nil, 0, fmt.Errorf("a series of %d frames is shorter than a window of %d", s.Len(), first+1)
		}
		if w.mean != nil {
			x.SetCol(basis.RawMatrix().Cols-1, slices.Repeat([]float64{1}, x.RawMatrix().Rows))
		}
		return pairs.Functions(x), first, nil
	}}, nil
}

// withConstant extends the pairs of a map between centred windows to those of
// the affine map, whose last coordinate is 1.
func (o operator) withConstant(pairs linalg.Eigenpairs, w *windows) linalg.Eigenpairs {
	side, rank := o.basis.Dims()
	drift := floats.SubTo(make([]float64, side), w.mean[w.lift.width:][:side], w.mean[:side])
	drifts := pairs.Functions(linalg.Product(mat.NewDense(1, side, drift), o.basis))[0]
	extended := linalg.Eigenpairs{Values: append([]complex128{1}, pairs.Values...), Vectors: [][]complex128{append(make([]complex128, rank), 1)}}
	for j, value := range pairs.Values {
		var offset complex128
		// A trend has no fixed point to be measured from.
		if cmplx.Abs(value-1) > 1e-9 {
			offset = drifts[j] / (value - 1)
		}
		extended.Vectors = append(extended.Vectors, append(pairs.Vectors[j], offset))
	}
	return extended
}
