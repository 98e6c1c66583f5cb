package neural

import (
	"github.com/dsweep/dsweep/internal/num/nn"
	"github.com/dsweep/dsweep/task"
)

// objective is the training loss on a batch of windows. Rows run through the
// batch first and through time second.
type objective struct {
	batch, window int
	// offsets[k] is the frame, counted from its window's start, in block k of
	// inputs: the window, the frame after it, and then the far targets.
	offsets []int
	inputs  *nn.Node
	// first is the belief before the window, last the belief after it.
	first, last *nn.Node
	// noise is filled with standard normal values before each step, or nil.
	noise *nn.Node
	loss  *nn.Node
}

// farHorizons picks the horizons beyond 1 that are trained.
func farHorizons(p task.Params, length int) []int {
	furthest := min(p.Int("rollout"), (length-p.Int("window"))/4)
	if p.Float("rollout_weight") == 0 {
		return nil
	}
	return nn.RolloutHorizons(furthest)
}

func (m *model) newObjective(g *nn.Graph, p task.Params, shape task.Shape) *objective {
	o := &objective{batch: p.Int("batch"), window: p.Int("window")}
	far := farHorizons(p, shape.Length)
	for t := range o.window + 1 {
		o.offsets = append(o.offsets, t)
	}
	for _, h := range far {
		o.offsets = append(o.offsets, o.window-1+h)
	}
	o.inputs = g.Input(len(o.offsets)*o.batch, shape.Channels)
	blocks := func(from, to int) *nn.Node { return g.Rows(o.inputs, from*o.batch, to*o.batch) }

	seen := m.coder.Encode(g, blocks(0, o.window), m.encoding)
	var entropy *nn.Node
	if jitter := p.Float("jitter"); m.encoding == Variational || jitter > 0 {
		o.noise = g.Input(seen.Features.Rows(), seen.Features.Cols())
		spread := g.Scale(o.noise, float32(jitter))
		if m.encoding == Variational {
			spread, entropy = sample(g, seen.Variance, o.noise, jitter)
		}
		seen.Features = g.Add(seen.Features, spread)
	}

	start, meanWidth := m.dynamics.Start()
	o.first = g.Input(o.batch, len(start))
	o.last = o.first
	var means, surprises []*nn.Node
	for t := range o.window {
		var surprise *nn.Node
		o.last, surprise = m.dynamics.Filter(g, o.last, seen.rows(g, t*o.batch, (t+1)*o.batch))
		means, surprises = append(means, g.Columns(o.last, 0, meanWidth)), append(surprises, surprise)
	}

	predictionLoss := func(means []*nn.Node, targets *nn.Node) *nn.Node {
		return m.coder.loss(g, m.dynamics.Emit(g, g.JoinRows(means...)), targets)
	}
	weight := float32(1)
	if m.encoding == Variational {
		weight = float32(p.Float("prediction_weight"))
	}
	if weight > 0 {
		o.loss = predictionLoss(means, blocks(1, o.window+1))
		if len(far) > 0 {
			farLoss := predictionLoss(m.rollOut(g, means[o.window-1], far), blocks(o.window+1, len(o.offsets)))
			o.loss = g.Combine(1, o.loss, float32(p.Float("rollout_weight")), farLoss)
		}
	}
	if m.encoding == Variational {
		// The bound, in the units of the codec's loss: nats per pixel, or a
		// squared error per channel.
		unit := 1 / float64(shape.Channels)
		if !m.coder.pictures {
			unit *= 2 * p.Float("emission_variance")
		}
		divergence := g.Sub(average(g, g.JoinRows(surprises...)), entropy)
		bound := g.Combine(1, m.coder.loss(g, seen.Features, blocks(0, o.window)), float32(unit), divergence)
		if weight > 0 {
			bound = g.Combine(1, bound, weight, o.loss)
		}
		o.loss = bound
	}
	return o
}

// rollOut returns the means at ascending horizons, given the mean at horizon 1.
func (m *model) rollOut(g *nn.Graph, mean *nn.Node, horizons []int) []*nn.Node {
	var means []*nn.Node
	reached := 1
	for _, h := range horizons {
		for ; reached < h; reached++ {
			mean = m.dynamics.Drift(g, mean)
		}
		means = append(means, mean)
	}
	return means
}

// sample returns a draw's offset from the encoder's mean, and the entropy per
// frame short of a constant. floor is the least deviation.
func sample(g *nn.Graph, variance, noise *nn.Node, floor float64) (offset, entropy *nn.Node) {
	// The encoder starts near variance 1, which would drown the warm start.
	const startVariance = 0.01
	logVariance := Log(g, g.AddRow(g.Scale(variance, startVariance), Filled(g, 1, variance.Cols(), float32(float64(floor*floor)+1e-6))))
	offset = g.Mul(g.Exp(g.Scale(logVariance, 0.5)), noise)
	return offset, average(g, g.MatMul(logVariance, Filled(g, variance.Cols(), 1, 0.5)))
}

// average returns the mean of a column.
func average(g *nn.Graph, column *nn.Node) *nn.Node {
	return g.MatMul(Filled(g, 1, column.Rows(), 1/float32(column.Rows())), column)
}
