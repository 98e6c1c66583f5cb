package linalg

import (
	"cmp"
	"errors"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/dsweep/dsweep/internal/num/repro"
)

// Eigenpairs are the eigenvalues of a map W, by descending modulus, and its
// right eigenvectors. When next = x·W, x·Vectors[j] is an eigenfunction: it is
// multiplied by Values[j] at each step.
type Eigenpairs struct {
	Values  []complex128
	Vectors [][]complex128
}

// Eigen decomposes a square matrix.
func Eigen(w *mat.Dense) (Eigenpairs, error) {
	if !finite(w) {
		return Eigenpairs{}, ErrNotFinite
	}
	var eigen mat.Eigen
	if !eigen.Factorize(w, mat.EigenRight) {
		return Eigenpairs{}, errors.New("the eigenvalues did not converge")
	}
	values := eigen.Values(nil)
	var vectors mat.CDense
	eigen.VectorsTo(&vectors)
	order := make([]int, len(values))
	for j := range order {
		order[j] = j
	}
	slices.SortStableFunc(order, func(a, b int) int {
		return cmp.Compare(repro.Abs(values[b]), repro.Abs(values[a]))
	})
	var pairs Eigenpairs
	for _, j := range order {
		vector := make([]complex128, len(values))
		for i := range vector {
			vector[i] = vectors.At(i, j)
		}
		pairs.Values = append(pairs.Values, values[j])
		pairs.Vectors = append(pairs.Vectors, vector)
	}
	return pairs, nil
}

// Functions evaluates every eigenfunction at every row of x.
func (p Eigenpairs) Functions(x *mat.Dense) [][]complex128 {
	values := make([][]complex128, x.RawMatrix().Rows)
	for t := range values {
		values[t] = make([]complex128, len(p.Vectors))
		for j, vector := range p.Vectors {
			var re, im float64
			for i, v := range x.RawRowView(t) {
				re += float64(v * real(vector[i]))
				im += float64(v * imag(vector[i]))
			}
			values[t][j] = complex(re, im)
		}
	}
	return values
}
