package koopman

import (
	"fmt"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/cmplxs"
)

// joinTwins looks for two cycles that are too close to be told apart, and that cancel. That
// is how a method mimics one cycle whose amplitude drifts. The slower takes the course of
// both, and the other is marked. It returns the modes that took one.
func (d *Decomposition) joinTwins(functions [][]complex128, fit regression, r record) (joined []int) {
	length := float64(r.Len())
	for i := range d.Modes {
		for j := range d.Modes {
			keeper, twin := &d.Modes[i], &d.Modes[j]
			a, b := cmplx.Log(keeper.Eigenvalue), cmplx.Log(twin.Eigenvalue)
			apart := cmplx.Abs(a-b) * length
			slower := math.Abs(imag(a)) < math.Abs(imag(b)) || imag(a) == imag(b) && real(a) < real(b)
			if !slower || !(apart < math.Pi) || math.Abs(imag(a))*length < 2*math.Pi || keeper.Spurious || twin.Spurious {
				continue
			}
			if fit.unexplained < noiseless && apart > leastResolved {
				continue
			}
			size := cmplxs.Norm(fit.shapes[i], 2)
			direction := cmplxs.ScaleRealTo(make([]complex128, r.Channels), 1/size, fit.shapes[i])
			weight := cmplxs.Dot(direction, fit.shapes[j]) / complex(size, 0)
			both := cmplxs.AddScaledTo(make([]complex128, r.Len()), functions[i], weight, functions[j])
			if !(rootMeanSquare(both) < 0.75*max(1, cmplx.Abs(weight))) {
				continue
			}
			copy(functions[i], both)
			removeProjection(functions[j], both, r.blank)
			normalise(functions[i], r.blank)
			normalise(functions[j], r.blank)
			keeper.FrequencyInterval = [2]float64{
				min(keeper.FrequencyInterval[0], twin.FrequencyInterval[0]), max(keeper.FrequencyInterval[1], twin.FrequencyInterval[1]),
			}
			twin.Spurious, twin.Reason = true, fmt.Sprintf("it only lets the amplitude at period %.4g drift", keeper.Period)
			joined = append(joined, i)
			break
		}
	}
	return joined
}
