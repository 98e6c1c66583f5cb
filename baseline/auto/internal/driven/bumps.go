package driven

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dsweep/dsweep/baseline/auto/internal/gram"
	"github.com/dsweep/dsweep/internal/num/linalg"
)

const (
	// bumpChannels is how many of the leading channels the bumps lie on.
	bumpChannels = 3
	// sampleFrames bounds the frames that place them.
	sampleFrames = 2000
)

// bumps are Gaussians on single frames, normalised to sum to 1: a soft partition.
type bumps struct {
	centres [][]float64
	gamma   float64
	// axes combines them into uncorrelated features. On discrete data those are fewer.
	axes *mat.Dense
}

// newBumps spreads up to count centres evenly over where the frames lie, however rarely
// they come there, since slow modes change most where frames are few. Outliers get none.
// It returns [linalg.ErrNoVariance] if nothing but outliers differs from the other frames.
func newBumps(y [][]float64, count int) (bumps, error) {
	y = y[:min(len(y), bumpChannels)]
	length := len(y[0])
	points := gram.NewColumns(min(length, sampleFrames), len(y))
	for i, point := range points {
		for c := range point {
			point[c] = y[c][i*length/len(points)]
		}
	}
	var b bumps
	if len(y) == 1 {
		b.spreadEvenly(slices.Concat(points...), count)
	} else {
		b.spreadApart(points, count)
	}
	spacing := 0.0
	for i, centre := range b.centres {
		nearest := math.Inf(1)
		for j, other := range b.centres {
			if i != j {
				nearest = min(nearest, squaredDistance(centre, other))
			}
		}
		spacing += math.Sqrt(nearest) / float64(len(b.centres))
	}
	if !(spacing > 1e-6) || math.IsInf(spacing, 0) {
		return bumps{}, linalg.ErrNoVariance
	}
	b.gamma = 1 / (2 * spacing * spacing)

	shares := mat.NewDense(len(points), len(b.centres), nil)
	for i, point := range points {
		b.evaluate(shares.RawRowView(i), point)
	}
	shares, _ = linalg.Centre(shares)
	axes, err := linalg.PrincipalAxes(gram.Mul(shares.T(), shares))
	if err != nil {
		return bumps{}, err
	}
	b.axes = axes.Leading(floats.Count(func(energy float64) bool { return energy > 1e-8*axes.Energies[0] }, axes.Energies))
	return b, nil
}

// spreadEvenly puts the centres of one channel at equal steps between its outliers.
func (b *bumps) spreadEvenly(values []float64, count int) {
	slices.Sort(values)
	outliers := max(2, int(0.005*float64(len(values))))
	low, high := values[outliers], values[len(values)-1-outliers]
	for _, centre := range floats.Span(make([]float64, count), low, high) {
		b.centres = append(b.centres, []float64{centre})
	}
}

// spreadApart takes as each centre the point that is, but for outliers, the farthest from
// those before. A few rounds of k-means then even them out.
func (b *bumps) spreadApart(points [][]float64, count int) {
	distances, farthest := make([]float64, len(points)), make([]float64, max(3, len(points)/100))
	for i, point := range points {
		distances[i] = floats.Dot(point, point)
	}
	for len(b.centres) < count {
		clear(farthest)
		for _, distance := range distances {
			if distance > farthest[0] {
				i, _ := slices.BinarySearch(farthest, distance)
				copy(farthest, farthest[1:i])
				farthest[i-1] = distance
			}
		}
		if farthest[0] < 1e-12 && len(b.centres) > 0 {
			break
		}
		centre := points[max(0, slices.Index(distances, farthest[0]))]
		for i, point := range points {
			if d := squaredDistance(point, centre); d < distances[i] || len(b.centres) == 0 {
				distances[i] = d
			}
		}
		b.centres = append(b.centres, slices.Clone(centre))
	}
	for range 8 {
		b.recentre(points)
	}
}

// recentre moves each centre to the mean of the points nearest to it.
func (b bumps) recentre(points [][]float64) {
	sums, members := gram.NewColumns(len(b.centres), len(points[0])), make([]float64, len(b.centres))
	distances := make([]float64, len(b.centres))
	for _, point := range points {
		for j, centre := range b.centres {
			distances[j] = squaredDistance(point, centre)
		}
		nearest := floats.MinIdx(distances)
		floats.Add(sums[nearest], point)
		members[nearest]++
	}
	for j, count := range members {
		if count > 0 {
			floats.ScaleTo(b.centres[j], 1/count, sums[j])
		}
	}
}

// evaluate fills dst with every bump's value at a point.
func (b bumps) evaluate(dst, point []float64) {
	for j, centre := range b.centres {
		dst[j] = squaredDistance(point, centre)
	}
	nearest := floats.Min(dst)
	for j, distance := range dst {
		// The floor keeps products of two values from being denormal, and slow.
		dst[j] = math.Exp(max(-80, b.gamma*(nearest-distance)))
	}
	floats.Scale(1/floats.Sum(dst), dst)
}

// apply returns the features along a series.
func (b bumps) apply(y [][]float64) [][]float64 {
	point, values := make([]float64, len(b.centres[0])), make([]float64, len(b.centres))
	return gram.Combine(b.axes, len(y[0]), func(dst []float64, from, rows int) {
		for i := range rows {
			for c := range point {
				point[c] = y[c][from+i]
			}
			b.evaluate(values, point)
			for j, v := range values {
				dst[j*rows+i] = v
			}
		}
	})
}

func squaredDistance(a, b []float64) (sum float64) {
	for i, v := range a {
		sum += (v - b[i]) * (v - b[i])
	}
	return sum
}
