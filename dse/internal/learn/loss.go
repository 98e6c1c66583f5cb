package learn

import (
	"slices"

	"github.com/dsweep/dsweep/internal/num/nn"
)

// objective builds the losses of the paper's Algorithm 2 on a graph.
type objective struct {
	g      *nn.Graph
	config Config
	nets   *networks
	// transfer and observation hold V_A and V_B of the batch's fold.
	transfer, observation nn.Matrix
	// sample is nil unless ψ learns through V_B.
	sample *operatorSample
	// target marks a node that a loss pulls toward but must not move.
	target func(*nn.Node) *nn.Node
}

// operator applies V_A, V_B or the network in its place to rows of features.
type operator func(features *nn.Node) *nn.Node

// prediction is the causal path from the last state x_{t-1} to the encoding m̂_t.
type prediction struct {
	// phi is φ(x_{t-1}).
	phi, encoding *nn.Node
	// loss is that of the way there, and may be nil.
	loss                  *nn.Node
	transfer, observation operator
}

func (o objective) predict(last, x, anchor, m *nn.Node, stateWeight float64) prediction {
	g, nets, c := o.g, o.nets, o.config
	var misfits []*nn.Node
	// apply takes features one operator further, toward dictionary(next).
	apply := func(features *nn.Node, solved func() *nn.Node, neural, dictionary *nn.MLP, next *nn.Node, lambda float64) (*nn.Node, operator) {
		if c.Neural {
			moved := neural.Apply(g, features)
			aim := dictionary.Apply(g, next)
			if dictionary != nets.psi || !c.TiePsi {
				aim = o.target(aim)
			}
			misfits = append(misfits, g.MeanSquare(moved, aim))
			return moved, func(x *nn.Node) *nn.Node { return neural.Apply(g, x) }
		}
		var matrix *nn.Node
		if c.Joint {
			matrix = ridge(g, features, dictionary.Apply(g, next), lambda)
		} else {
			matrix = solved()
		}
		return g.MatMul(features, matrix), func(x *nn.Node) *nn.Node { return g.MatMul(x, matrix) }
	}
	p := prediction{phi: nets.phi.Apply(g, last)}
	var moved, observed *nn.Node
	moved, p.transfer = apply(p.phi, func() *nn.Node { return g.Constant(o.transfer) }, nets.neuralA, nets.phi, x, c.RidgeA)
	state := nets.readA.Apply(g, moved)
	observed, p.observation = apply(nets.phi.Apply(g, state), o.observationNode, nets.neuralB, nets.psi, m, c.RidgeB)
	p.encoding = nets.readB.Apply(g, observed)
	if stateWeight > 0 {
		p.loss = o.add(nil, stateWeight, g.MeanSquare(state, anchor))
	}
	for _, misfit := range misfits {
		p.loss = o.add(p.loss, 1, misfit)
	}
	return p
}

// add returns sum + weight·term. A nil sum is zero.
func (o objective) add(sum *nn.Node, weight float64, term *nn.Node) *nn.Node {
	switch {
	case sum != nil:
		return o.g.Combine(1, sum, float32(weight), term)
	case weight != 1:
		return o.g.Scale(term, float32(weight))
	}
	return term
}

// observationNode returns V_B. With a sample, it also passes a gradient to ψ.
func (o objective) observationNode() *nn.Node {
	g := o.g
	if o.sample == nil {
		return g.Constant(o.observation)
	}
	share := g.MatMul(g.Constant(o.sample.weights), o.nets.psi.Apply(g, g.Constant(o.sample.m)))
	return g.Add(g.Constant(o.observation), g.Sub(share, o.target(share)))
}

// reconstruct returns r_B(ψ(m)).
func (o objective) reconstruct(m *nn.Node) *nn.Node {
	return o.nets.readB.Apply(o.g, o.nets.psi.Apply(o.g, m))
}

// phase1 is the loss on given states and encodings, a row per step.
func (o objective) phase1(last, x, m *nn.Node) *nn.Node {
	g, c := o.g, o.config
	p := o.predict(last, x, x, m, 1)
	misfit := g.MeanSquare(p.encoding, m)
	if !c.PsiByOperator {
		misfit = g.Add(misfit, g.MeanSquare(o.reconstruct(m), m))
	}
	loss := g.Add(p.loss, misfit)
	if c.ReadoutRidge > 0 {
		loss = o.penalize(o.penalize(loss, o.nets.readA, c.States), o.nets.readB, c.Features)
	}
	return loss
}

// penalize adds the ridge on a read-out's weights. The paper sets it against a
// squared error that is summed over the outputs, and ours is their mean.
func (o objective) penalize(loss *nn.Node, readout *nn.MLP, outputs int) *nn.Node {
	for _, layer := range readout.Layers {
		w := o.g.Param(layer.Weight)
		weight := o.config.ReadoutRidge * float64(w.Rows()*w.Cols()) / float64(outputs)
		loss = o.add(loss, weight, o.g.MeanSquare(w, o.g.Input(w.Rows(), w.Cols())))
	}
	return loss
}

// phase2 is the loss on a block of consecutive inputs, the first Window+1 of
// which are only context. The predicted states are held to anchor, the states
// as they were when the epoch began, or to the present ones when it is nil.
func (o objective) phase2(y, anchor *nn.Node, r realization) *nn.Node {
	g, c := o.g, o.config
	rows := y.Value().Rows
	steps := rows - c.Window - 1
	encoded := o.nets.codec.Encode(g, y)
	states, correlation := o.states(encoded, r)
	m, frames := g.Rows(encoded, c.Window+1, rows), g.Rows(y, c.Window+1, rows)

	x := g.Rows(states, 1, steps+1)
	if anchor == nil {
		// With a gradient into their target, the states would shrink to meet it.
		anchor = o.target(x)
	}
	p := o.predict(g.Rows(states, 0, steps), x, anchor, m, c.StateWeight)
	loss := o.add(p.loss, 1, o.misfit(p.encoding, frames))
	if c.Reconstruction > 0 {
		loss = o.add(loss, c.Reconstruction, o.misfit(o.reconstruct(m), frames))
	}
	if correlation != nil {
		loss = o.add(loss, -c.CCAWeight, correlation)
	}
	if horizons := c.farHorizons(steps); len(horizons) > 0 {
		loss = o.add(loss, c.RolloutWeight, o.misfit(o.rollOut(p, frames, horizons)))
	}
	return loss
}

// misfit compares decoded encodings with frames.
func (o objective) misfit(encoding, frames *nn.Node) *nn.Node {
	g, codec := o.g, o.nets.codec
	if o.config.SquaredPixels && o.config.Codec != "mlp" {
		return g.MeanSquare(g.Activate(codec.Decode(g, encoding), nn.Sigmoid), frames)
	}
	return codec.Loss(g, codec.Decode(g, encoding), frames)
}

// farHorizons returns the horizons beyond 1 that a batch of this many steps trains.
func (c Config) farHorizons(steps int) []int {
	if c.RolloutWeight == 0 {
		return nil
	}
	return nn.RolloutHorizons(min(c.Rollout, steps/2))
}

// rollOut predicts as a forecast does, by repeating V_A, and returns the frames
// that it aims at. Each horizon starts from its own share of the batch's steps,
// so that all together cost less than one more pass of the decoder.
func (o objective) rollOut(p prediction, frames *nn.Node, horizons []int) (encoding, targets *nn.Node) {
	g := o.g
	share := (frames.Rows() - slices.Max(horizons) + 1) / len(horizons)
	var moved, aims []*nn.Node
	for i, horizon := range horizons {
		phi := g.Rows(p.phi, i*share, (i+1)*share)
		for range horizon {
			phi = p.transfer(phi)
		}
		moved, aims = append(moved, phi), append(aims, g.Rows(frames, i*share+horizon-1, (i+1)*share+horizon-1))
	}
	return o.nets.readB.Apply(g, p.observation(g.JoinRows(moved...))), g.JoinRows(aims...)
}

// states returns the states from time Window on, and the sum of the canonical
// correlations, which is nil when it earns no reward.
func (o objective) states(m *nn.Node, r realization) (states, correlation *nn.Node) {
	g, c, head := o.g, o.config, o.nets.head
	rows := m.Value().Rows
	if !c.CCA {
		return g.Rows(m, c.Window, rows), nil
	}
	pairs := rows - 2*c.Window + 1
	var past, future *nn.Node
	if c.MirrorPast {
		past = mirror(g, head.Apply(g, mirror(g, g.Rows(m, 0, rows-1))))
	} else {
		past = head.Apply(g, m)
	}
	states = g.Affine(past, g.Constant(r.state), g.Constant(r.offset), nn.Linear)
	if c.CCAWeight == 0 {
		return states, nil
	}
	if c.MirrorPast {
		future = head.Apply(g, g.Rows(m, c.Window, rows))
	} else {
		future = g.Rows(past, c.Window, c.Window+pairs)
	}
	u, v := g.MatMul(g.Rows(past, 0, pairs), g.Constant(r.past)), g.MatMul(future, g.Constant(r.future))
	return states, reward(g, u, v, r.loading)
}
