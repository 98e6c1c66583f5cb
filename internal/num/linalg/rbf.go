package linalg

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dsweep/dsweep/internal/num/repro"
)

// Centres are placed on a sample of this many rows, in this many rounds.
const (
	sampleRows = 4000
	rounds     = 4
)

// RBF is a dictionary of Gaussian radial basis functions, or bumps. It maps a
// point x to exp(−Gamma‖x − c‖²) for each centre c.
type RBF struct {
	Centres *mat.Dense
	Gamma   float64
}

// NewRBF spreads up to count centres over the rows of x by k-means. The bumps'
// standard deviation is width times the rows' root mean square distance from
// their mean, so the dictionary does not depend on the data's scale.
func NewRBF(x *mat.Dense, count int, width float64, rng *rand.Rand) RBF {
	rows, cols := x.Dims()
	sample := make([][]float64, 0, min(rows, sampleRows))
	for _, t := range rng.Perm(rows)[:cap(sample)] {
		sample = append(sample, x.RawRowView(t))
	}
	mean, spread := make([]float64, cols), 0.0
	for _, point := range sample {
		floats.AddScaled(mean, 1/float64(len(sample)), point)
	}
	for _, point := range sample {
		spread += squaredDistance(point, mean) / float64(len(sample))
	}
	d := RBF{Centres: mat.NewDense(min(count, len(sample)), cols, nil), Gamma: 1}
	if spread > 0 {
		d.Gamma = 1 / (2 * width * width * spread)
	}
	for c := range d.Len() {
		d.Centres.SetRow(c, sample[c])
	}
	for range rounds {
		d.recentre(sample)
	}
	return d
}

// Len returns the number of centres.
func (d RBF) Len() int {
	return d.Centres.RawMatrix().Rows
}

// recentre moves each centre to the mean of the points nearest to it.
func (d RBF) recentre(sample [][]float64) {
	sums, members := mat.NewDense(d.Len(), len(sample[0]), nil), make([]float64, d.Len())
	for _, point := range sample {
		nearest, least := 0, math.Inf(1)
		for c := range members {
			if distance := squaredDistance(point, d.Centres.RawRowView(c)); distance < least {
				nearest, least = c, distance
			}
		}
		floats.Add(sums.RawRowView(nearest), point)
		members[nearest]++
	}
	for c, count := range members {
		if count > 0 {
			floats.ScaleTo(d.Centres.RawRowView(c), 1/count, sums.RawRowView(c))
		}
	}
}

// Evaluate fills dst with the bumps' values at one point.
func (d RBF) Evaluate(dst, point []float64) {
	for c := range dst {
		// The floor keeps products of two values from being denormal, and slow.
		dst[c] = repro.Exp(max(-80, -d.Gamma*squaredDistance(point, d.Centres.RawRowView(c))))
	}
}

// Apply evaluates the dictionary at every row of x.
func (d RBF) Apply(x *mat.Dense) *mat.Dense {
	values := mat.NewDense(x.RawMatrix().Rows, d.Len(), nil)
	for t := range x.RawMatrix().Rows {
		d.Evaluate(values.RawRowView(t), x.RawRowView(t))
	}
	return values
}

func squaredDistance(a, b []float64) (sum float64) {
	for i, v := range a {
		sum += float64((v - b[i]) * (v - b[i]))
	}
	return sum
}
