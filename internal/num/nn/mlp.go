package nn

// Layer is one affine map; Weight has a row per input.
type Layer struct {
	Weight, Bias *Param
}

// NewLayer returns a layer with Xavier weights and zero biases.
func NewLayer(rng *RNG, inputs, outputs int) Layer {
	return Layer{Weight: Xavier(rng, inputs, outputs), Bias: NewParam(1, outputs)}
}

// Apply adds the layer, followed by an activation, to a graph.
func (l Layer) Apply(g *Graph, x *Node, a Activation) *Node {
	return g.Affine(x, g.Param(l.Weight), g.Param(l.Bias), a)
}

// Params returns the weight and the bias.
func (l Layer) Params() []*Param { return []*Param{l.Weight, l.Bias} }

// MLPConfig describes a multi-layer perceptron.
type MLPConfig struct {
	// Sizes runs from the input's width to the output's.
	Sizes []int
	// Hidden follows every layer but the last, Output the last. The default is Linear.
	Hidden, Output Activation
	// Dropout is the share of hidden units dropped in training, below 1. The default is 0.
	Dropout float64
}

// MLP is a multi-layer perceptron, usable in any number of graphs.
type MLP struct {
	Layers []Layer
	config MLPConfig
	infer  *Func
}

// NewMLP returns a freshly initialised network.
func NewMLP(rng *RNG, config MLPConfig) *MLP {
	m := &MLP{config: config}
	for i, outputs := range config.Sizes[1:] {
		m.Layers = append(m.Layers, NewLayer(rng, config.Sizes[i], outputs))
	}
	m.infer = NewFunc(config.Sizes[0], m.Apply)
	return m
}

// Apply adds the network to a graph.
func (m *MLP) Apply(g *Graph, x *Node) *Node {
	last := len(m.Layers) - 1
	for _, l := range m.Layers[:last] {
		x = g.affine(x, g.Param(l.Weight), g.Param(l.Bias), m.config.Hidden, float32(m.config.Dropout))
	}
	return m.Layers[last].Apply(g, x, m.config.Output)
}

// Params returns the weights and biases, layer by layer.
func (m *MLP) Params() []*Param {
	var params []*Param
	for _, l := range m.Layers {
		params = append(params, l.Params()...)
	}
	return params[:len(params):len(params)]
}

// Infer maps each row of src to a row of dst, without dropout.
func (m *MLP) Infer(dst, src Matrix) { m.infer.Infer(dst, src) }
