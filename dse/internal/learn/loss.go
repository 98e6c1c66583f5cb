package learn

import "github.com/dsweep/dsweep/internal/num/nn"

// objective builds the losses of the paper's Algorithm 2 on a graph.
type objective struct {
	g      *nn.Graph
	config Config
	nets   *networks
	// transfer and observation hold V_A and V_B of the batch's fold.
	transfer, observation nn.Matrix
	// target marks a node that a loss pulls toward but must not move.
	target func(*nn.Node) *nn.Node
}

// predict follows the causal path from the last state x_{t-1} to the predicted
// encoding m̂_t, and returns with it the loss on the way there.
func (o objective) predict(last, x, anchor, m *nn.Node) (encoding, loss *nn.Node) {
	g, nets, c := o.g, o.nets, o.config
	var misfits []*nn.Node
	// apply takes features one operator further, toward dictionary(next).
	apply := func(features *nn.Node, solved nn.Matrix, neural, dictionary *nn.MLP, next *nn.Node, lambda float64) *nn.Node {
		switch {
		case c.Joint:
			return g.MatMul(features, ridge(g, features, dictionary.Apply(g, next), lambda))
		case c.Neural:
			moved := neural.Apply(g, features)
			misfits = append(misfits, g.MeanSquare(moved, o.target(dictionary.Apply(g, next))))
			return moved
		}
		return g.MatMul(features, g.Constant(solved))
	}
	state := nets.readA.Apply(g, apply(nets.phi.Apply(g, last), o.transfer, nets.neuralA, nets.phi, x, c.RidgeA))
	encoding = nets.readB.Apply(g, apply(nets.phi.Apply(g, state), o.observation, nets.neuralB, nets.psi, m, c.RidgeB))
	loss = g.MeanSquare(state, anchor)
	for _, misfit := range misfits {
		loss = g.Add(loss, misfit)
	}
	return encoding, loss
}

// reconstruct returns r_B(ψ(m)).
func (o objective) reconstruct(m *nn.Node) *nn.Node {
	return o.nets.readB.Apply(o.g, o.nets.psi.Apply(o.g, m))
}

// phase1 is the loss on given states and encodings, a row per step.
func (o objective) phase1(last, x, m *nn.Node) *nn.Node {
	g := o.g
	predicted, loss := o.predict(last, x, x, m)
	return g.Add(loss, g.Add(g.MeanSquare(predicted, m), g.MeanSquare(o.reconstruct(m), m)))
}

// phase2 is the loss on a block of consecutive inputs, the first Window+1 of
// which are only context. The predicted states are held to anchor, the states
// as they were when the epoch began, or to the present ones when it is nil.
func (o objective) phase2(y, anchor *nn.Node, r realization) *nn.Node {
	g, nets, c := o.g, o.nets, o.config
	rows := y.Value().Rows
	steps := rows - c.Window - 1
	encoded := nets.codec.Encode(g, y)
	states, correlation := o.states(encoded, r)
	m, frames := g.Rows(encoded, c.Window+1, rows), g.Rows(y, c.Window+1, rows)
	misfit := func(encoding *nn.Node) *nn.Node { return nets.codec.Loss(g, nets.codec.Decode(g, encoding), frames) }

	x := g.Rows(states, 1, steps+1)
	if anchor == nil {
		// With a gradient into their target, the states would shrink to meet it.
		anchor = o.target(x)
	}
	predicted, loss := o.predict(g.Rows(states, 0, steps), x, anchor, m)
	loss = g.Add(loss, misfit(predicted))
	if c.Reconstruction > 0 {
		loss = g.Combine(1, loss, float32(c.Reconstruction), misfit(o.reconstruct(m)))
	}
	if correlation != nil {
		loss = g.Combine(1, loss, float32(-c.CCAWeight), correlation)
	}
	return loss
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
