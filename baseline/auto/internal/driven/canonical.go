package driven

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/dsweep/dsweep/baseline/auto/internal/gram"
	"github.com/dsweep/dsweep/internal/num/linalg"
)

// collinear is the share of a tap's variance below which it adds nothing to others.
const collinear = 1e-10

// canonical holds the canonical pairs of a past and a future that are beyond chance.
type canonical struct {
	correlations []float64
	// past and future have the weights of a variate in each column.
	past, future *mat.Dense
}

func (c canonical) rank() int { return len(c.correlations) }

// correlate analyses windows 0 and 1. A pair is kept if its statistic is caution times
// what independent windows reach once in a hundred times.
func correlate(m moments, caution float64) (canonical, error) {
	past, rows := gram.Whiten(m.between(0, 0), collinear)
	future, cols := gram.Whiten(m.between(1, 1), collinear)
	cross := gram.Mul(past.T(), m.between(0, 1), future)
	axes, err := linalg.PrincipalAxes(gram.Mul(cross.T(), cross))
	if errors.Is(err, linalg.ErrNoVariance) {
		return canonical{}, nil
	} else if err != nil {
		return canonical{}, err
	}
	var c canonical
	count := m.count() - float64(rows+cols+1)/2
	for i, square := range axes.Energies[:min(len(axes.Energies), rows, cols)] {
		if -count*math.Log(max(1-square, 1e-16)) < caution*chanceLevel(rows-i, cols-i) {
			break
		}
		c.correlations = append(c.correlations, math.Sqrt(square))
	}
	if c.rank() > 0 {
		c.past, c.future = gram.Mul(past, cross, axes.Whitener(c.rank())), gram.Mul(future, axes.Leading(c.rank()))
	}
	return c, nil
}

// chanceLevel is the 99th percentile, by the Tracy-Widom law, of the largest squared
// singular value of a matrix of standard normal values.
func chanceLevel(rows, cols int) float64 {
	a, b := math.Sqrt(float64(rows)), math.Sqrt(float64(cols))
	return (a+b)*(a+b) + 2*(a+b)*math.Cbrt(1/a+1/b)
}

// depth returns how many blocks of a stacked past, window 0, help to predict the next
// frame, window 1.
func depth(m moments, blocks int) (int, error) {
	c, err := correlate(m, 1)
	if err != nil || c.rank() == 0 {
		return 0, err
	}
	whitener, _ := gram.Whiten(m.between(0, 0), collinear)
	// Each row is what one more tap adds to the prediction of each variate.
	gains := gram.Mul(whitener.T(), m.between(0, 1), c.future)
	width := len(m.windows[0]) / blocks
	left := mat.NewDense(c.rank(), c.rank(), nil)
	for i := range c.rank() {
		left.Set(i, i, 1+collinear)
	}
	best, least, freedom := 0, math.Inf(1), 0.0
	for block := range blocks {
		for i := block * width; i < (block+1)*width; i++ {
			if whitener.At(i, i) != 0 {
				left.RankOne(left, -1, gains.RowView(i), gains.RowView(i))
				if block > 0 {
					freedom += float64(c.rank())
				}
			}
		}
		logDet, _ := mat.LogDet(left)
		// Akaike's criterion, with a margin that keeps chance from adding a few taps.
		criterion := (m.count()-float64((block+1)*width)/2)*logDet + K("aic", 2)*freedom + K("aicm", 2)*math.Sqrt(2*freedom)
		if criterion < least {
			best, least = block+1, criterion
		}
	}
	return best, nil
}
