package gapfill

import (
	"math"
	"slices"
)

// burg returns the prediction-error filter 1, a₁, a₂, … of a stable autoregression,
// by Burg's method. Akaike's criterion for so many observed values picks the order.
func burg(x []float64, highest, observed int) []float64 {
	const exact = 1e-12 // of the variance left, below which only rounding is fitted
	forward, backward := slices.Clone(x), slices.Clone(x)
	filter, best := []float64{1}, []float64{1}
	// The criterion is kept as a product, since logarithms differ between processors.
	left, penalty, least := 1.0, 1.0, 1.0
	for order := 1; order <= highest && left > exact; order++ {
		forward, backward = forward[1:], backward[:len(backward)-1]
		cross, power := 0.0, 0.0
		for t, f := range forward {
			cross += float64(f * backward[t])
			power += float64(f*f) + float64(backward[t]*backward[t])
		}
		if power == 0 {
			break
		}
		reflection := -2 * cross / power
		for t, f := range forward {
			forward[t], backward[t] = f+float64(reflection*backward[t]), backward[t]+float64(reflection*f)
		}
		previous := slices.Concat(filter, []float64{0})
		filter = make([]float64, order+1)
		for lag := range filter {
			filter[lag] = previous[lag] + float64(reflection*previous[order-lag])
		}
		left *= 1 - float64(reflection*reflection)
		if penalty *= 1 + 2/float64(observed-order); left*penalty < least {
			best, least = filter, left*penalty
		}
	}
	return best
}

// interpolate sets the missing values to their mean given all the others, under an
// autoregression. It leaves them as they are when the equations are singular.
func interpolate(x []float64, missing []int, filter []float64) {
	order, precision := len(filter)-1, precisionOf(filter, len(x))
	isMissing := func(t int) bool { _, found := slices.BinarySearch(missing, t); return found }

	// rows[i] is a row of the Cholesky factor, from column first[i] to the diagonal.
	rows, first, solution := make([][]float64, len(missing)), make([]int, len(missing)), make([]float64, len(missing))
	for i, t := range missing {
		first[i], _ = slices.BinarySearch(missing, t-order)
		row := make([]float64, i-first[i]+1)
		rows[i] = row
		for s := max(t-order, 0); s <= min(t+order, len(x)-1); s++ {
			if !isMissing(s) {
				solution[i] -= float64(precision(min(s, t), max(s, t)) * x[s])
			}
		}
		for j := first[i]; j <= i; j++ {
			sum, above := precision(missing[j], t), rows[j][first[i]-first[j]:]
			for k := range j - first[i] {
				sum -= float64(row[k] * above[k])
			}
			switch {
			case j < i:
				row[j-first[i]] = sum / above[len(above)-1]
				solution[i] -= float64(row[j-first[i]] * solution[j])
			case sum > 0:
				row[j-first[i]] = math.Sqrt(sum)
			default:
				return
			}
		}
		solution[i] /= row[len(row)-1]
	}
	for i, row := range slices.Backward(rows) {
		solution[i] /= row[len(row)-1]
		for k, factor := range row[:len(row)-1] {
			solution[first[i]+k] -= float64(factor * solution[i])
		}
	}
	// The series is scaled to about 1, so anything this large is rounding gone astray.
	const wild = 10
	if slices.ContainsFunc(solution, func(value float64) bool { return !(math.Abs(value) < wild) }) {
		return
	}
	for i, t := range missing {
		x[t] = solution[i]
	}
}

// precisionOf returns the entries, for s ≤ t ≤ s + order, of the inverse covariance
// of so many values of an autoregression. The length is at least twice the order.
func precisionOf(filter []float64, length int) func(s, t int) float64 {
	sums := make([][]float64, len(filter))
	for lag := range sums {
		sum := 0.0
		for k := range len(filter) - lag {
			sum += float64(filter[k] * filter[k+lag])
			sums[lag] = append(sums[lag], sum)
		}
	}
	return func(s, t int) float64 {
		partial := sums[t-s]
		return partial[min(s, length-1-t, len(partial)-1)]
	}
}
