package driven

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dsweep/dsweep/baseline/auto/internal/gram"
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
}

// newBumps spreads up to count centres evenly over where the frames lie, however rarely
// they come there, since slow modes change most where frames are few. Outliers get none.
func newBumps(y [][]float64, count int) bumps {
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
	spacing *= K("width", 1)
	b.gamma = 1 / (2*spacing*spacing + 1e-12)
	return b
}

// spreadEvenly puts the centres of one channel at equal steps between its outliers.
func (b *bumps) spreadEvenly(values []float64, count int) {
	slices.Sort(values)
	outliers := max(2, int(K("q", 0.005)*float64(len(values))))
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

// apply returns every bump along a series, but for the last, which the others imply.
func (b bumps) apply(y [][]float64) [][]float64 {
	columns := gram.NewColumns(len(b.centres)-1, len(y[0]))
	point, values := make([]float64, len(b.centres[0])), make([]float64, len(b.centres))
	for t := range y[0] {
		for c := range point {
			point[c] = y[c][t]
		}
		for j, centre := range b.centres {
			values[j] = squaredDistance(point, centre)
		}
		nearest, sum := floats.Min(values), 0.0
		for j, distance := range values {
			// The floor keeps products of two values from being denormal, and slow.
			values[j] = math.Exp(max(-80, b.gamma*(nearest-distance)))
			sum += values[j]
		}
		for j, column := range columns {
			column[t] = values[j] / sum
		}
	}
	return columns
}

func squaredDistance(a, b []float64) (sum float64) {
	for i, v := range a {
		sum += (v - b[i]) * (v - b[i])
	}
	return sum
}
