package summary

import (
	"iter"
	"math"
	"slices"
)

// sample is one metric of one column, at a run of points.
type sample struct {
	// values runs by point, then trial, and is NaN where a cell has none.
	values []float64
	// repeated says, for each point, whether its trials are one observation.
	repeated []bool
}

func (g *Grid) sample(column int, metric string) sample {
	s := sample{values: g.values(column, metric), repeated: make([]bool, g.Points())}
	if metric != Seconds {
		for point := range s.repeated {
			// What a method reports of itself may vary when its scores do not.
			s.repeated[point] = g.repeats(column, point) && constant(s.at(point, point+1).values)
		}
	}
	return s
}

func (s sample) points() int {
	return len(s.repeated)
}

// at keeps the points from (inclusive) to to (exclusive).
func (s sample) at(from, to int) sample {
	trials := len(s.values) / s.points()
	return sample{s.values[from*trials : to*trials], s.repeated[from:to]}
}

func (s sample) allRepeated() bool {
	return !slices.Contains(s.repeated, false)
}

// pairs yields the values of the trials that both samples have. A point at which
// both repeat themselves gives one pair. Where only one does, its value is a
// constant that each of the other's trials is set against.
func (s sample) pairs(other sample) iter.Seq2[float64, float64] {
	return func(yield func(a, b float64) bool) {
		trials := len(s.values) / s.points()
		for point, repeated := range s.repeated {
			for i := point * trials; i < (point+1)*trials; i++ {
				a, b := s.values[i], other.values[i]
				if math.IsNaN(a) || math.IsNaN(b) {
					continue
				}
				if !yield(a, b) {
					return
				}
				if repeated && other.repeated[point] {
					break
				}
			}
		}
	}
}

// equals reports whether the samples agree in every trial that both have.
func (s sample) equals(other sample) bool {
	for a, b := range s.pairs(other) {
		if a != b {
			return false
		}
	}
	return true
}

// repeats reports whether a column has several trials at a point, all with the
// same data and the same scores.
func (g *Grid) repeats(column, point int) bool {
	c := &g.columns[column]
	if g.Trials < 2 || !g.source.Recorded && !c.origins.data[point].single() || g.Count(column, point, point+1).Done < 2 {
		return false
	}
	for metric, values := range c.values {
		if metric != Seconds && !IsSelfReported(metric) && !constant(values[point*g.Trials:(point+1)*g.Trials]) {
			return false
		}
	}
	return true
}

// constant reports whether the values that are not NaN are all the same.
func constant(values []float64) bool {
	// Machines may round differently, which makes no new observation.
	const rounding = 1e-9
	first := math.NaN()
	for _, value := range values {
		if math.IsNaN(first) {
			first = value
		} else if math.Abs(value-first) > rounding*math.Abs(first) {
			return false
		}
	}
	return true
}

// RepeatedPoints counts the points at which a column's trials are one observation.
func (g *Grid) RepeatedPoints(column int) (points int) {
	for point := range g.Points() {
		if g.repeats(column, point) {
			points++
		}
	}
	return points
}
