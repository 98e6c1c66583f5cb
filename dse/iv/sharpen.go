package iv

import (
	"math/cmplx"

	"gonum.org/v1/gonum/mat"

	"github.com/dsweep/dsweep/internal/num/kernel"
	"github.com/dsweep/dsweep/internal/num/linalg"
	"github.com/dsweep/dsweep/internal/num/refit"
)

// sharpen refits the undamped eigenvalues in place, and returns how many there
// are. A row of the instruments z depends on gap frames. The eigenfunctions'
// moments follow from those of z, which saves running the networks again.
func sharpen(pairs linalg.Eigenpairs, basis *mat.Dense, z kernel.Matrix, gap int) (count int) {
	plan, ok := refit.NewPlan(z.Rows, gap)
	if !ok {
		return 0
	}
	states := kernel.NewMatrix(z.Rows, len(pairs.Values))
	kernel.Mul(states, z, narrow(basis))
	moments := make([][]complex128, len(pairs.Values))
	for _, m := range plan.Moments {
		products := pairs.Functions(moment(states.Slice(m.From, m.To), states.Slice(m.From+m.Lag, m.To+m.Lag)))
		for j, vector := range pairs.Vectors {
			var sum complex128
			for i, v := range vector {
				sum += cmplx.Conj(v) * products[i][j]
			}
			moments[j] = append(moments[j], sum)
		}
	}
	for j, value := range pairs.Values {
		if pairs.Values[j], ok = plan.Eigenvalue(value, moments[j]); ok {
			count++
		}
	}
	return count
}
