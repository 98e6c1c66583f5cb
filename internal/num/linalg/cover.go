package linalg

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// Cover spreads up to count bumps over the rows of x, as wide as their spacing.
// On a line they lie evenly between the 0.5% and 99.5% quantiles, and in more
// dimensions k-means places them. count must be at least 2.
func Cover(x *mat.Dense, count int, rng *rand.Rand) RBF {
	var d RBF
	if x.RawMatrix().Cols == 1 {
		sorted := mat.Col(nil, 0, x)
		slices.Sort(sorted)
		low, high := stat.Quantile(0.005, stat.Empirical, sorted, nil), stat.Quantile(0.995, stat.Empirical, sorted, nil)
		if low == high {
			low, high = sorted[0], sorted[len(sorted)-1]
		}
		d = RBF{Centres: mat.NewDense(count, 1, floats.Span(make([]float64, count), low, high)), Gamma: 1}
	} else {
		d = NewRBF(x, count, 1, rng)
	}
	if spacing := d.spacing(); !math.IsInf(spacing, 0) {
		d.Gamma = 1 / (2 * spacing * spacing)
	}
	return d
}

// spacing returns the mean distance from a centre to the nearest other. Centres
// that differ only by rounding, as they do on discrete data, count as one.
func (d RBF) spacing() (mean float64) {
	for a := range d.Len() {
		least := math.Inf(1)
		for b := range d.Len() {
			if distance := squaredDistance(d.Centres.RawRowView(a), d.Centres.RawRowView(b)); d.Gamma*distance > 1e-20 {
				least = min(least, distance)
			}
		}
		mean += math.Sqrt(least) / float64(d.Len())
	}
	return mean
}

// Nearest returns the index of the centre nearest to each row of x.
func (d RBF) Nearest(x *mat.Dense) []int {
	nearest, distances := make([]int, x.RawMatrix().Rows), make([]float64, d.Len())
	for t := range nearest {
		d.distances(distances, x.RawRowView(t))
		nearest[t] = floats.MinIdx(distances)
	}
	return nearest
}

// Shares is [RBF.Apply] with each row scaled to sum to 1. A point far from every
// centre belongs wholly to the nearest.
func (d RBF) Shares(x *mat.Dense) *mat.Dense {
	shares := mat.NewDense(x.RawMatrix().Rows, d.Len(), nil)
	for t := range x.RawMatrix().Rows {
		row := shares.RawRowView(t)
		d.distances(row, x.RawRowView(t))
		least := floats.Min(row)
		for c, distance := range row {
			row[c] = math.Exp(max(-80, d.Gamma*(least-distance)))
		}
		floats.Scale(1/floats.Sum(row), row)
	}
	return shares
}

// distances fills dst with the squared distance from a point to each centre.
func (d RBF) distances(dst, point []float64) {
	for c := range dst {
		dst[c] = squaredDistance(point, d.Centres.RawRowView(c))
	}
}
