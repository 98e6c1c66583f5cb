package iv

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dsweep/dsweep/internal/num/kernel"
	"github.com/dsweep/dsweep/internal/num/linalg"
)

const (
	folds = 5
	// leastRows leaves each fold a few lags.
	leastRows  = 16 * folds
	longestLag = 256
)

var (
	lagChoices  = []int{5, 50, 200}
	rankChoices = []int{1, 2, 3, 4, 6, 8, 10, 12, 14, 16, 20, 24, 28}
)

// covariances holds a block of columns for each lag h from 0 on: the covariance
// of the instruments with the targets h+1 frames later.
type covariances struct {
	*mat.Dense
	targets int
}

func (c covariances) lags(from, to int) *mat.Dense {
	return c.Slice(0, c.RawMatrix().Rows, from*c.targets, to*c.targets).(*mat.Dense)
}

// shift is the least squares problem of mapping the covariances at some lags to
// those a lag later, in the basis of their singular vectors.
type shift struct {
	axes linalg.Axes
	gram linalg.Gram
}

func newShift(c covariances, lags int) (shift, error) {
	now, next, last := c.lags(0, lags), c.lags(1, lags+1), c.lags(lags, lags+1)
	both := linalg.Product(last, last.T())
	square := linalg.Product(now, now.T())
	both.Add(both, square)
	axes, err := linalg.PrincipalAxes(both)
	if err != nil {
		return shift{}, err
	}
	turn := func(m *mat.Dense) *mat.Dense {
		return linalg.Product(axes.Directions.T(), linalg.Product(m, axes.Directions))
	}
	return shift{axes, linalg.Gram{XX: turn(square), XY: turn(linalg.Product(now, next.T()))}}, nil
}

// operator advances the coordinates instruments·basis by a frame.
type operator struct {
	basis, step *mat.Dense
}

// solve truncates to a rank, or to all directions when there are fewer.
func (s shift) solve(rank int) (operator, error) {
	rank = min(rank, len(s.axes.Energies))
	corner := func(m *mat.Dense) *mat.Dense { return m.Slice(0, rank, 0, rank).(*mat.Dense) }
	step, err := linalg.Gram{XX: corner(s.gram.XX), XY: corner(s.gram.XY)}.Ridge(1e-12 * s.axes.Energies[0])
	if err != nil {
		return operator{}, err
	}
	return operator{s.axes.Leading(rank), mat.DenseCopyOf(step.T())}, nil
}

// fitOperator centres z in place, and returns the mean that it took out. Every
// lag is averaged over the same instruments, so that the covariances of a
// deterministic signal obey the shift exactly.
func fitOperator(z, g kernel.Matrix, lags, rank int) (operator, []float32, error) {
	future := windows(g.Slice(1, g.Rows), lags+1)
	mean := means(z.Slice(0, future.Rows))
	subtract(z, mean)
	s, err := newShift(covariances{moment(z.Slice(0, future.Rows), future), g.Cols}, lags)
	if err != nil {
		return operator{}, nil, err
	}
	o, err := s.solve(rank)
	return o, mean, err
}

// fold holds the moments within one block of the series.
type fold struct {
	covariances
	square *mat.Dense
}

// newFold counts only pairs of frames that both lie in the block.
func newFold(z, g kernel.Matrix, longest int) fold {
	padded := kernel.NewMatrix(g.Rows+longest, g.Cols)
	padded.Slice(0, g.Rows-1).CopyFrom(g.Slice(1, g.Rows))
	f := fold{covariances{moment(z, windows(padded, longest+1)), g.Cols}, moment(z, z)}
	for lag := range longest + 1 {
		block := f.lags(lag, lag+1)
		block.Scale(float64(z.Rows)/float64(z.Rows-1-lag), block)
	}
	return f
}

// chooseOrder cross-validates the number of lags and the rank, where they are 0,
// over blocks of the series. Few lags suit modes that soon lose their phase, and
// many tell apart those that keep it; the fewest win unless clearly beaten.
func chooseOrder(ctx context.Context, z, g kernel.Matrix, lags, rank int) (int, int, error) {
	bounds := linalg.Folds(z.Rows, folds, 1)
	longest := max(lags, min(longestLag, bounds[1]/2))
	tried, ranks := []int{lags}, []int{rank}
	if lags == 0 {
		tried = slices.Clone(lagChoices)
		for i := range tried {
			tried[i] = min(tried[i], longest)
		}
		tried = slices.Compact(tried)
	}
	if rank == 0 {
		ranks = rankChoices
	}

	var blocks []fold
	total := mat.NewDense(z.Cols, (longest+1)*g.Cols, nil)
	for k := range folds {
		blocks = append(blocks, newFold(z.Slice(bounds[k], bounds[k+1]), g.Slice(bounds[k], bounds[k+1]), longest))
		total.Add(total, blocks[k].Dense)
	}
	gains := mat.NewDense(len(tried), len(ranks), nil)
	others := covariances{mat.DenseCopyOf(total), g.Cols}
	for _, block := range blocks {
		others.Sub(total, block.Dense)
		others.Scale(1.0/(folds-1), others.Dense)
		for i, lags := range tried {
			if err := ctx.Err(); err != nil {
				return 0, 0, err
			}
			s, err := newShift(others, lags)
			if err != nil {
				return 0, 0, err
			}
			for j, rank := range ranks {
				gain := math.Inf(-1)
				if j == 0 || ranks[j-1] < len(s.axes.Energies) {
					gain = s.forecastGain(rank, others, block, longest)
				}
				gains.Set(i, j, gains.At(i, j)+gain)
			}
		}
	}

	all := gains.RawMatrix().Data
	best := floats.MaxIdx(all)
	if fewest := floats.MaxIdx(gains.RawRowView(0)); !beats(all[best], all[fewest]) {
		best = fewest
	}
	if math.IsInf(all[best], -1) {
		return 0, 0, errors.New("no operator predicts the held-out frames")
	}
	return tried[best/len(ranks)], ranks[best%len(ranks)], nil
}

// forecastGain returns the variance of a fold's targets that the operator's
// powers 0, 1, 2, 4, … explain, through a read-out fitted on the other folds.
// An operator that cannot be fitted, or overflows, gains −∞.
func (s shift) forecastGain(rank int, others covariances, tested fold, longest int) float64 {
	o, err := s.solve(rank)
	if err != nil {
		return math.Inf(-1)
	}
	rank = o.step.RawMatrix().Rows
	identity := mat.DenseCopyOf(mat.NewDiagDense(rank, slices.Repeat([]float64{1}, rank)))
	lags, powers := []int{0}, []*mat.Dense{identity}
	for lag, power := 1, o.step; lag <= longest; lag, power = 2*lag, linalg.Product(power, power) {
		lags, powers = append(lags, lag), append(powers, power)
	}
	var gram linalg.Gram
	for i, lag := range lags {
		gram.Add(linalg.NewGram(powers[i], linalg.Product(o.basis.T(), others.lags(lag, lag+1))))
	}
	readout, err := gram.Ridge(0)
	if err != nil {
		return math.Inf(-1)
	}
	gain, square := 0.0, linalg.Product(o.basis.T(), linalg.Product(tested.square, o.basis))
	for i, lag := range lags {
		gain += explained(linalg.Product(powers[i], readout), square, linalg.Product(o.basis.T(), tested.lags(lag, lag+1)))
	}
	if math.IsNaN(gain - gain) {
		return math.Inf(-1)
	}
	return gain
}

// explained returns by how much predicting y as x·weights lowers its mean
// square, given the moments of x with itself and with y.
func explained(weights, xx, xy *mat.Dense) float64 {
	w := weights.RawMatrix().Data
	return 2*floats.Dot(w, xy.RawMatrix().Data) - floats.Dot(w, linalg.Product(xx, weights).RawMatrix().Data)
}
