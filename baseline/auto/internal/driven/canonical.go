package driven

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dsweep/dsweep/baseline/auto/internal/gram"
	"github.com/dsweep/dsweep/internal/num/linalg"
)

const (
	// collinear is the share of a tap's variance below which it adds nothing to others.
	collinear = 1e-10
	// leastSupport is the fewest stretches of a series that a pair may rest on, unless it
	// is almost free of noise.
	leastSupport = 7
)

// canonical holds the canonical pairs of a past and a future that are beyond chance.
type canonical struct {
	correlations []float64
	// past and future have the weights of a variate in each column.
	past, future *mat.Dense
	// clarity is the log ratio of signal to noise in each pair, less what chance adds.
	clarity []float64
}

func (c canonical) rank() int { return len(c.correlations) }

// correlate analyses windows 0 and 1, and keeps the pairs that pass Bartlett's test.
func (t table) correlate(m moments) (canonical, error) {
	past, rows := gram.Whiten(m.between(0, 0), collinear)
	future, cols := gram.Whiten(m.between(1, 1), collinear)
	cross := gram.Mul(past.T(), m.between(0, 1), future)
	axes, err := linalg.PrincipalAxes(gram.Mul(cross.T(), cross))
	if errors.Is(err, linalg.ErrNoVariance) {
		return canonical{}, nil
	} else if err != nil {
		return canonical{}, err
	}
	// A mean over frames changes slowly, so chance correlates it as much as all those frames.
	pastSize, futureSize := m.windows[0].size(past), m.windows[1].size(future)
	// Windows that slide repeat their covariances along diagonals, which gathers chance
	// into fewer pairs, most of all when a frame has few features.
	width := float64(m.windows[0].at(0))
	caution := 1 + 0.25*math.Log(float64(len(m.windows[0]))/width)/math.Sqrt(width)
	count := m.count() - float64(pastSize+futureSize+1)/2
	// strength is the statistic of pair i over its critical value.
	strength := func(i int) float64 {
		return -count * math.Log(max(1e-12, 1-axes.Energies[i])) / (caution * chanceLevel(pastSize-i, futureSize-i))
	}
	rank := 0
	for rank < min(len(axes.Energies), rows, cols) && strength(rank) > 1 {
		rank++
	}
	if rank == 0 {
		return canonical{}, nil
	}
	past, future = gram.Mul(past, cross, axes.Whitener(rank)), gram.Mul(future, axes.Leading(rank))

	var c canonical
	keep, chance := mat.NewDense(rank, rank, nil), float64(pastSize+futureSize)/m.count()
	for i, support := range t.supports(m, past, future) {
		square := min(axes.Energies[i], 1-1e-12)
		if support < min(leastSupport, m.count()/20) && square < 0.98 {
			continue
		}
		keep.Set(i, c.rank(), 1)
		c.correlations = append(c.correlations, math.Sqrt(square))
		c.clarity = append(c.clarity, math.Log(max(1e-9, square/(1-square)*(1-min(0.9, chance))-chance)))
	}
	if c.rank() > 0 {
		kept := keep.Slice(0, rank, 0, c.rank())
		c.past, c.future = gram.Mul(past, kept), gram.Mul(future, kept)
	}
	return c, nil
}

// supports returns, for each pair, the effective number of stretches of the series that its
// correlation comes from. Bartlett's test takes a few rare excursions for a law.
func (t table) supports(m moments, past, future *mat.Dense) []float64 {
	const stretches = 50
	rank := past.RawMatrix().Cols
	sums := gram.NewColumns(rank, stretches)
	t.each(m, beside(m.on(0, past), m.on(1, future)), func(chunk [][]float64, from int) {
		for i := range chunk[0] {
			stretch := (from + i - m.from) * stretches / (m.to - m.from)
			for j, sum := range sums {
				sum[stretch] += chunk[j][i] * chunk[rank+j][i]
			}
		}
	})
	supports := make([]float64, rank)
	for j, sum := range sums {
		supports[j] = math.Pow(floats.Sum(sum), 2) / floats.Dot(sum, sum)
	}
	return supports
}

// chanceLevel is the 99.9th percentile, by the Tracy-Widom law, of the largest squared
// singular value of a matrix of standard normal values.
func chanceLevel(rows, cols int) float64 {
	a, b := math.Sqrt(float64(rows)), math.Sqrt(float64(cols))
	return (a+b)*(a+b) + 3.3*(a+b)*math.Cbrt(1/a+1/b)
}
