// Package neural trains and runs the forecast baselines that put a learned
// state-space model between the shared encoder and decoder.
package neural

import (
	"github.com/dsweep/dsweep/internal/num/nn"
)

// Dynamics is a recurrent model of encoded frames. A belief is one row: what
// the model knows of the next frame before seeing it. Its first values are the
// mean, which is all that a forecast carries forward.
type Dynamics interface {
	Params() []*nn.Param
	// Start returns the belief before any frame, and the width of its mean.
	Start() (belief []float32, meanWidth int)
	// Filter takes in a frame and returns the belief about the one after it.
	// Surprise is the frame's negative log-likelihood, a row each, or nil if
	// the model has none.
	Filter(g *nn.Graph, belief *nn.Node, frame Encoded) (next, surprise *nn.Node)
	// Drift moves a mean on by one frame that is not seen.
	Drift(g *nn.Graph, mean *nn.Node) *nn.Node
	// Emit returns the features that a mean expects.
	Emit(g *nn.Graph, mean *nn.Node) *nn.Node
}

// Encoded is frames as the dynamics see them. Variance is nil for [Point].
type Encoded struct {
	Features, Variance *nn.Node
}

func (e Encoded) rows(g *nn.Graph, from, to int) Encoded {
	part := Encoded{Features: g.Rows(e.Features, from, to)}
	if e.Variance != nil {
		part.Variance = g.Rows(e.Variance, from, to)
	}
	return part
}

// Encoding says what the encoder gives the dynamics.
type Encoding int

const (
	// Point is features alone.
	Point Encoding = iota
	// Uncertain adds a variance to each feature.
	Uncertain
	// Variational trains on samples of that distribution, by the evidence lower
	// bound, and forecasts from its mean. The method declares [BoundParams].
	Variational
)
