package rkn

import (
	"slices"

	"github.com/dsweep/dsweep/baseline/internal/neural"
	"github.com/dsweep/dsweep/internal/num/nn"
)

// cell's belief is five vectors of one size: the means of the observed (upper)
// and the memory (lower) half of the state, their variances, and the
// covariance of each upper value with its lower one.
type cell struct {
	band band
	// upper and lower have a row per basis: the two banded blocks that give
	// that half of the next state.
	upper, lower *nn.Param
	mixer        nn.Layer
	// noise becomes the transition's variances.
	noise   *nn.Param
	readOut *nn.Param
}

func newCell(rng *nn.RNG, b band, bases int) *cell {
	// The paper starts every basis as a slow rotation of each pair. A little
	// noise tells the bases apart, and damping keeps a long rollout in bounds.
	const keep, turn, scatter = 0.95, 0.2, 0.01
	m := b.size
	c := &cell{
		band:  b,
		upper: nn.Uniform(rng, bases, 2*b.entries(), scatter), lower: nn.Uniform(rng, bases, 2*b.entries(), scatter),
		mixer: nn.NewLayer(rng, 2*m, bases),
		noise: neural.FilledParam(2*m, -1), readOut: nn.NewParam(2*m, m),
	}
	for i := range m {
		left, right := b.reach*m+i, b.entries()+b.reach*m+i
		for k := range bases {
			c.upper.Value.Row(k)[left] += keep
			c.upper.Value.Row(k)[right] += turn
			c.lower.Value.Row(k)[left] -= turn
			c.lower.Value.Row(k)[right] += keep - turn
		}
		c.readOut.Value.Set(i, i, 1)
	}
	return c
}

func (c *cell) Params() []*nn.Param {
	return append(c.mixer.Params(), c.upper, c.lower, c.noise, c.readOut)
}

func (c *cell) Start() (belief []float32, meanWidth int) {
	const variance = 10
	m := c.band.size
	return slices.Concat(make([]float32, 2*m), slices.Repeat([]float32{variance}, 2*m), make([]float32, m)), 2 * m
}

func (c *cell) Filter(g *nn.Graph, belief *nn.Node, frame neural.Encoded) (next, surprise *nn.Node) {
	mean, variances, cross := c.update(g, belief, frame)
	upper, lower := c.transition(g, mean)

	// Row i of A·Σ, at the places where row i of A is not zero.
	b := c.band
	variances, cross = b.spread(g, variances), b.spread(g, g.JoinColumns(cross, cross))
	timesCovariance := func(blocks *nn.Node) *nn.Node {
		swapped := g.JoinColumns(g.Columns(blocks, b.entries(), 2*b.entries()), g.Columns(blocks, 0, b.entries()))
		return g.Add(g.Mul(blocks, variances), g.Mul(swapped, cross))
	}
	upperTimes, lowerTimes := timesCovariance(upper), timesCovariance(lower)
	nextVariances := g.AddRow(g.JoinColumns(b.fold(g, upperTimes, upper), b.fold(g, lowerTimes, lower)), g.Positive(g.Param(c.noise)))
	return g.JoinColumns(c.move(g, mean, upper, lower), nextVariances, b.fold(g, upperTimes, lower)), nil
}

// update is the factorized Kalman update.
func (c *cell) update(g *nn.Graph, belief *nn.Node, frame neural.Encoded) (mean, variances, cross *nn.Node) {
	m := c.band.size
	part := func(i int) *nn.Node { return g.Columns(belief, i*m, (i+1)*m) }
	upper, lower, upperVariance, lowerVariance, cross := part(0), part(1), part(2), part(3), part(4)

	precision := g.Apply(reciprocal{}, belief.Rows(), m, g.Add(upperVariance, frame.Variance))
	upperGain, lowerGain := g.Mul(upperVariance, precision), g.Mul(cross, precision)
	residual := g.Sub(frame.Features, upper)
	mean = g.JoinColumns(g.Add(upper, g.Mul(upperGain, residual)), g.Add(lower, g.Mul(lowerGain, residual)))
	variances = g.JoinColumns(g.Mul(upperGain, frame.Variance), g.Sub(lowerVariance, g.Mul(lowerGain, cross)))
	return mean, variances, g.Mul(lowerGain, frame.Variance)
}

// transition mixes the bases by weights that depend on the mean.
func (c *cell) transition(g *nn.Graph, mean *nn.Node) (upper, lower *nn.Node) {
	weights := neural.Softmax(g, c.mixer.Apply(g, mean, nn.Linear))
	return g.MatMul(weights, g.Param(c.upper)), g.MatMul(weights, g.Param(c.lower))
}

func (c *cell) move(g *nn.Graph, mean, upper, lower *nn.Node) *nn.Node {
	neighbours := c.band.spread(g, mean)
	return g.JoinColumns(c.band.fold(g, upper, neighbours), c.band.fold(g, lower, neighbours))
}

func (c *cell) Drift(g *nn.Graph, mean *nn.Node) *nn.Node {
	upper, lower := c.transition(g, mean)
	return c.move(g, mean, upper, lower)
}

func (c *cell) Emit(g *nn.Graph, mean *nn.Node) *nn.Node {
	return g.MatMul(mean, g.Param(c.readOut))
}
