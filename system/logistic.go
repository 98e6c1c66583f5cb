package system

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/dsweep/dsweep/internal/num/repro"
)

// logisticOrder is half the power of the cosine in the density of the map's noise.
const logisticOrder = 10

// Logistic is the noisy logistic map x′ = 4x(1 − x) + e mod 1, where e has a density
// proportional to cos²⁰(πe) on [−½, ½] (Ostruszka et al. 2000; Kostic et al. 2022). Its
// reference is the leading complex pair.
func Logistic() System {
	return process{name: "logistic", summary: "noisy logistic map", dt: 1, start: startLogistic, truth: logisticTruth}.system()
}

func logisticMap(x float64) float64 {
	return float64(4 * x * (1 - x))
}

func startLogistic(rng *rand.Rand) func() float64 {
	x := float64(rng.Float64())
	next := func() float64 {
		x = logisticMap(x) + logisticNoise(rng)
		x -= math.Floor(x)
		return x
	}
	// Each step leaves about a quarter of the distance to the stationary law.
	for range 100 {
		next()
	}
	return next
}

// logisticNoise samples by rejection.
func logisticNoise(rng *rand.Rand) float64 {
	for {
		e := float64(rng.Float64()) - 0.5
		c, density := repro.Cos(float64(math.Pi*e)), 1.0
		for range logisticOrder {
			density *= c * c
		}
		if rng.Float64() < density {
			return e
		}
	}
}

func logisticTruth() Truth {
	return slowest(2, markovSpectrum(logisticOperator()))
}

// fourierModes evaluates an orthonormal basis of the trigonometric polynomials of the
// noise's order.
func fourierModes(x float64) []float64 {
	values := append(make([]float64, 0, 2*logisticOrder+1), 1)
	for m := 1.0; m <= logisticOrder; m++ {
		angle := float64(2 * math.Pi * m * x)
		values = append(values, math.Sqrt2*repro.Cos(angle), math.Sqrt2*repro.Sin(angle))
	}
	return values
}

// expectedModes is the mean of fourierModes one step after x. The noise shrinks those of
// frequency m by C(20, 10 + m) / C(20, 10).
func expectedModes(x float64) []float64 {
	values, shrink := fourierModes(logisticMap(x)), 1.0
	for m := 1; m <= logisticOrder; m++ {
		shrink *= float64(logisticOrder+1-m) / float64(logisticOrder+m)
		values[2*m-1] *= shrink
		values[2*m] *= shrink
	}
	return values
}

// logisticOperator is the Koopman operator's matrix on fourierModes. The noise erases every
// higher frequency, so the matrix has all the nonzero eigenvalues.
func logisticOperator() *mat.Dense {
	const size, cells = 2*logisticOrder + 1, 2000
	// Two-point Gauss-Legendre quadrature in each cell.
	operator, offset := make([]float64, size*size), 1/math.Sqrt(12)
	for cell := range cells {
		for _, node := range []float64{0.5 - offset, 0.5 + offset} {
			x := (float64(cell) + node) / cells
			after := expectedModes(x)
			for i, before := range fourierModes(x) {
				weight := before / (2 * cells)
				for j, value := range after {
					operator[i*size+j] += float64(weight * value)
				}
			}
		}
	}
	return mat.NewDense(size, size, operator)
}
