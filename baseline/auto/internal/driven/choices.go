package driven

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dsweep/dsweep/baseline/auto/internal/gram"
)

// dictionary returns the bumps, and the channels that they do not nearly span. What such a
// channel adds lies in the far tails, where a few frames would make modes of their own.
func (t table) dictionary(bumps, channels window) window {
	whitener, _ := gram.Whiten(t.moments(slices.Concat(bumps, channels)).covariance, collinear)
	frame := slices.Clone(bumps)
	for c, channel := range channels {
		values, scale := t[channel.feature].values, whitener.At(len(bumps)+c, len(bumps)+c)
		if scale > 0 && 1/(scale*scale) > 0.03*floats.Dot(values, values)/float64(len(values)) {
			frame = append(frame, channel)
		}
	}
	return frame
}

// nonlinear reports whether the bumps improve on the linear prediction of the future.
func (t table) nonlinear(frame, bumps, past window) bool {
	known := slices.Concat(past, frame)
	extra := slices.Concat(bumps, bumps.shifted(-1))
	m := t.moments(slices.Concat(known, extra), frame.shifted(1))
	whitener, _ := gram.Whiten(m.between(0, 0), collinear)
	rows := len(known) + len(extra)
	identity := mat.NewDense(len(frame), len(frame), nil)
	for i := range frame {
		identity.Set(i, i, 1)
	}
	scores := t.scores(known, variates{m.windows[0], mat.DenseCopyOf(whitener.Slice(0, rows, len(known), rows))}, variates{m.windows[1], identity})
	return beyondChance(scores)
}

// beyondChance reports whether some column of standard normal scores is too large.
func beyondChance(scores *mat.Dense) bool {
	rows, cols := scores.Dims()
	// The Wilson-Hilferty cube root makes a sum of squares about normal. The limit is passed
	// by chance about once in a thousand times, whatever the number of columns.
	spread := 2 / (9 * float64(rows))
	for j := range cols {
		mean := mat.Dot(scores.ColView(j), scores.ColView(j)) / float64(rows)
		if (math.Cbrt(mean)-1+spread)/math.Sqrt(spread) > math.Sqrt(10+2*math.Log(float64(cols))) {
			return true
		}
	}
	return false
}

// markov reports whether the frames before the present add nothing to a direct operator's
// predictions.
func (t table) markov(direct operator, past window) bool {
	m, frame := direct.moments, direct.moments.windows[0]
	target := variates{m.windows[1], direct.future}
	// Under observation noise, what the frame before predicted of each variate corrects it.
	whitener, _ := gram.Whiten(m.between(0, 0), collinear)
	predicted := gram.Mul(whitener, gram.Mul(whitener.T(), m.between(0, 1), direct.past))
	extra := variates{slices.Concat(frame.shifted(-1), past), mat.NewDense(len(frame)+len(past), direct.rank()+len(past), nil)}
	extra.weights.Copy(predicted)
	for i := range past {
		extra.weights.Set(len(frame)+i, direct.rank()+i, 1)
	}
	scores := t.scores(frame, extra, target)
	sum := 0.0
	for i := range direct.rank() {
		sum += scores.At(i, i)
	}
	// The first test is for observation noise, and the second for any other memory.
	return sum < 3*math.Sqrt(float64(direct.rank())) && max(mat.Max(scores), -mat.Min(scores)) < 4.5
}

// scores tests whether extra, beyond known, helps to predict some variates of a later
// window. It returns a standard normal score for each tap of extra and each variate,
// which holds even where the noise depends on the state.
func (t table) scores(known window, extra, target variates) *mat.Dense {
	m := t.moments(known, extra.window, target.window)
	whitener, _ := gram.Whiten(m.between(0, 0), collinear)
	unexplained := func(i int, weights *mat.Dense) *mat.Dense {
		left := m.on(i, weights)
		left.Sub(left, m.on(0, gram.Mul(whitener, gram.Mul(whitener.T(), m.between(0, i), weights))))
		return left
	}
	rows, cols := extra.weights.RawMatrix().Cols, target.weights.RawMatrix().Cols
	scores, squares := mat.NewDense(rows, cols, nil), mat.NewDense(rows, cols, nil)
	product := make([]float64, gram.Chunk)
	t.each(m, beside(unexplained(1, extra.weights), unexplained(2, target.weights)), func(chunk [][]float64, _ int) {
		product := product[:len(chunk[0])]
		for i := range rows {
			for j := range cols {
				floats.MulTo(product, chunk[i], chunk[rows+j])
				scores.RawRowView(i)[j] += floats.Sum(product)
				squares.RawRowView(i)[j] += floats.Dot(product, product)
			}
		}
	})
	// The floor gives a score of 0 where nothing is left but rounding error.
	scores.Apply(func(i, j int, sum float64) float64 { return sum / math.Sqrt(squares.At(i, j)+1e-14*m.count()) }, scores)
	return scores
}
