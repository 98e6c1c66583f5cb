package ensemble

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/dsweep/dsweep/dse/internal/classic"
)

const (
	// reach is the doublings of the horizon over which evidence fades by 1/e.
	reach = 2
	// enoughErrors is how many independent ones double their horizon's own say.
	enoughErrors = 20
	// priorErrors is how many errors the members' own deviations count for.
	priorErrors = 8
	// wildest is the most deviations that an error counts for in widening a band.
	wildest = 4
)

// contest holds the held-out forecasts of one channel.
type contest struct {
	holdOut
	truth []float64
	// entries are the members' forecasts and then, if it takes part, the network's.
	entries []forecasts
}

// blendOf returns the index of the blend that is nearest to a horizon.
func blendOf(steps int) int {
	return int(math.Round(math.Log2(float64(steps))))
}

// each shows visit every entry's estimate of every value that is not missing.
func (c contest) each(visit func(steps int, estimates []classic.Estimate, truth float64)) {
	estimates := make([]classic.Estimate, len(c.entries))
	for o, origin := range c.origins {
		for step, truth := range c.truth[origin:][:len(c.entries[0][o])] {
			if math.IsNaN(truth) {
				continue
			}
			for i, entry := range c.entries {
				estimates[i] = entry[o][step]
			}
			visit(step+1, estimates, truth)
		}
	}
}

// independent returns about how many of the errors behind each blend are
// independent: forecasts that overlap share their surprises.
func (c contest) independent(counts []float64) []float64 {
	frames := 0.0
	for _, truth := range c.truth[c.split:] {
		if !math.IsNaN(truth) {
			frames++
		}
	}
	independent := make([]float64, len(counts))
	for b, count := range counts {
		independent[b] = min(count, frames/math.Exp2(float64(b)))
	}
	return independent
}

// nearness returns how much the evidence at each horizon counts for blend b.
// The more it has of its own, the less it borrows.
func nearness(b int, independent []float64) []float64 {
	shares := make([]float64, len(independent))
	for other, count := range independent {
		if count > 0 {
			shares[other] = math.Exp(-math.Abs(float64(other-b)) / reach)
		}
	}
	shares[b] *= 1 + independent[b]/enoughErrors
	if total := floats.Sum(shares); total > 0 {
		floats.Scale(1/total, shares)
	}
	return shares
}

// weigh returns a channel's blends. An entry's weight is its prior over a power
// of its squared error, and the power grows with the evidence. Unlike weights
// fitted by least squares, these never count on two errors to cancel.
func (c contest) weigh(priors []float64) Channel {
	blends := blendOf(c.steps) + 1
	counts, losses := make([]float64, blends), make([][]float64, len(c.entries))
	for i := range losses {
		losses[i] = make([]float64, blends)
	}
	c.each(func(steps int, estimates []classic.Estimate, truth float64) {
		b := blendOf(steps)
		counts[b]++
		for i, e := range estimates {
			losses[i][b] += (e.Mean - truth) * (e.Mean - truth)
		}
	})
	for _, loss := range losses {
		for b := range loss {
			if !(loss[b] < math.MaxFloat64) { // it diverged
				loss[b] = math.MaxFloat64
			}
			loss[b] = math.Log(loss[b] + 1e-40)
		}
	}
	independent := c.independent(counts)
	var channel Channel
	for b := range blends {
		shares := nearness(b, independent)
		power := math.Sqrt(floats.Dot(shares, independent))
		weights := make([]float64, len(priors))
		entered := weights[:len(c.entries)]
		for i := range entered {
			entered[i] = math.Log(priors[i]) - power*floats.Dot(shares, losses[i])
		}
		total := floats.LogSumExp(entered)
		for i := range entered {
			const negligible = 0.01
			if entered[i] = math.Exp(entered[i] - total); entered[i] < negligible {
				entered[i] = 0
			}
		}
		floats.Scale(1/floats.Sum(weights), weights)
		channel.Blends = append(channel.Blends, Blend{Weights: weights, Widen: 1})
	}
	c.widen(channel, counts)
	return channel
}

// eachMixed shows visit the channel's estimate of every value that is not missing.
func (c contest) eachMixed(channel Channel, visit func(steps int, mixed classic.Estimate, truth float64)) {
	weights := make([]float64, len(channel.Blends[0].Weights))
	c.each(func(steps int, estimates []classic.Estimate, truth float64) {
		channel.blendAt(weights, steps)
		visit(steps, mix(estimates, weights), truth)
	})
}

// widen scales each blend's band to its held-out errors, as far as there are
// enough of them to overrule the members' own deviations.
func (c contest) widen(channel Channel, counts []float64) {
	squares := make([]float64, len(counts))
	c.eachMixed(channel, func(steps int, mixed classic.Estimate, truth float64) {
		z := min(math.Abs(mixed.Mean-truth)/max(mixed.SD, 1e-300), wildest)
		squares[blendOf(steps)] += z * z / counts[blendOf(steps)]
	})
	independent := c.independent(counts)
	for b := range channel.Blends {
		shares := nearness(b, independent)
		evidence := floats.Dot(shares, independent)
		channel.Blends[b].Widen = math.Sqrt((evidence*floats.Dot(shares, squares) + priorErrors) / (evidence + priorErrors))
	}
}
