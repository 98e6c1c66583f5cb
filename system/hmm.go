package system

import (
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/dsweep/dsweep/internal/num/linalg"
)

// HiddenMarkov is a non-reversible Markov chain: a driven cycle of three states and a
// slow trap, which show the levels 0, 1, 3 and 2. Its reference is the three eigenvalues
// of its transition matrix besides 1.
func HiddenMarkov() System {
	levels := []float64{0, 1, 3, 2}
	transitions := [][]float64{
		{0.85, 0.12, 0.02, 0.01},
		{0.02, 0.85, 0.12, 0.01},
		{0.12, 0.02, 0.85, 0.01},
		{0.01, 0.01, 0.01, 0.97},
	}
	return process{
		name: "hmm", summary: "hidden Markov chain on four states", dt: 1,
		start: func(rng *rand.Rand) func() float64 {
			// The columns sum to 1 too, so the stationary law is uniform.
			state := rng.IntN(len(levels))
			return func() float64 {
				frame, row, u := levels[state], transitions[state], float64(rng.Float64())
				for state = 0; state < len(row)-1 && u >= row[state]; state++ {
					u -= row[state]
				}
				return frame
			}
		},
		truth: func() Truth {
			return slowest(3, markovSpectrum(mat.NewDense(len(levels), len(levels), slices.Concat(transitions...))))
		},
	}.system()
}

// markovSpectrum lists the eigenvalues of a transition operator of finite rank by
// descending modulus, from exactly 1 down to the 0 of all that it forgets at once.
func markovSpectrum(operator *mat.Dense) []complex128 {
	pairs, err := linalg.Eigen(operator)
	if err != nil {
		panic(err) // The matrices are constants.
	}
	return slices.Concat([]complex128{1}, pairs.Values[1:], []complex128{0})
}
