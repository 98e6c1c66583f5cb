package driven

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// highestPower bounds the powers of a mode that are listed.
const highestPower = 4

// powers returns a lone real mode and its powers, if its eigenfunction is a Gaussian
// process: then each Hermite polynomial of it is an eigenfunction too, and a power is far
// more precise than an estimate of its own. It returns nil if some polynomial does not
// decay as its power says.
func powers(mode Mode, eigenfunction []float64) []Mode {
	eigenvalue, frames := real(mode.Eigenvalue), len(eigenfunction)-1
	mean, sd := stat.MeanStdDev(eigenfunction, nil)
	modes, values, errs := []Mode{mode}, make([]float64, frames+1), make([]float64, frames)
	for k := 2; k <= highestPower; k++ {
		power := math.Pow(eigenvalue, float64(k))
		if math.Abs(power) < 5/math.Sqrt(float64(frames)) {
			break // too faint to be checked
		}
		for t, v := range eigenfunction {
			values[t] = hermite(k, (v-mean)/sd)
		}
		floats.AddConst(-stat.Mean(values, nil), values)
		floats.Mul(floats.AddScaledTo(errs, values[1:], -power, values[:frames]), values[:frames])
		if !(math.Abs(floats.Sum(errs)) < 3.5*floats.Norm(errs, 2)) {
			// The highest polynomial rests on a few far frames, and vouches only for itself.
			if k == highestPower {
				break
			}
			return nil
		}
		modes = append(modes, Mode{
			Eigenvalue: complex(power, 0), Radial: mode.Radial * float64(k) * math.Abs(power/eigenvalue), vector: mode.vector, degree: k,
		})
	}
	return modes
}

// hermite evaluates the probabilists' Hermite polynomial.
func hermite(degree int, x float64) float64 {
	before, value := 0.0, 1.0
	for k := range degree {
		before, value = value, x*value-float64(k)*before
	}
	return value
}
