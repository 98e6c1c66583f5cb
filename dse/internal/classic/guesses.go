package classic

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

// mostGuesses bounds the work of a step, which grows with its square.
const mostGuesses = 64

// guesses is a Kalman filter on the errors of the values that stand in for
// missing ones. Later readings correct them, so that a poor guess is not taken
// for part of a season or a trend. When it is full, the surest is let go.
type guesses struct {
	room int
	// lags says how many steps ago each guess was made.
	lags       []int
	covariance [][]float64
	// shared is each error's covariance with that of the present prediction.
	shared []float64
}

func (g guesses) clone() guesses {
	g.lags, g.covariance, g.shared = slices.Clone(g.lags), slices.Clone(g.covariance), nil
	for i, row := range g.covariance {
		g.covariance[i] = slices.Clone(row)
	}
	return g
}

// weigh returns the variance that the guesses add to a prediction with these
// weights. It must precede add and correct.
func (g *guesses) weigh(weights []float64) (variance float64) {
	g.shared = append(g.shared[:0], make([]float64, len(g.lags))...)
	for i, lag := range g.lags {
		floats.AddScaled(g.shared, weights[len(weights)-lag], g.covariance[i])
	}
	for i, lag := range g.lags {
		variance += weights[len(weights)-lag] * g.shared[i]
	}
	return max(0, variance)
}

// add takes the present prediction, which has this variance, as a guess.
func (g *guesses) add(variance float64) {
	if g.room == 0 {
		return
	}
	for i, row := range g.covariance {
		g.covariance[i] = append(row, g.shared[i])
	}
	g.lags, g.covariance = append(g.lags, 0), append(g.covariance, slices.Concat(g.shared, []float64{variance}))
	if len(g.lags) <= g.room {
		return
	}
	surest := 0
	for i, row := range g.covariance[:g.room/2] { // the next prediction leans on the newest
		if row[i] < g.covariance[surest][surest] {
			surest = i
		}
	}
	g.drop(surest)
}

// correct moves the guesses in past by their share of a reading's surprise.
func (g *guesses) correct(past []float64, surprise, variance float64) {
	if variance == 0 {
		return
	}
	for i, lag := range g.lags {
		share := g.shared[i] / variance
		past[len(past)-lag] += share * surprise
		floats.AddScaled(g.covariance[i], -share, g.shared)
	}
}

// age moves on a step, and forgets the guesses beyond the longest lag.
func (g *guesses) age(longest int) {
	for i := range g.lags {
		g.lags[i]++
	}
	if len(g.lags) > 0 && g.lags[0] > longest {
		g.drop(0)
	}
}

func (g *guesses) drop(i int) {
	g.lags, g.covariance = slices.Delete(g.lags, i, i+1), slices.Delete(g.covariance, i, i+1)
	for j, row := range g.covariance {
		g.covariance[j] = slices.Delete(row, i, i+1)
	}
}
