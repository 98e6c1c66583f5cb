package neural

import (
	"testing"

	"github.com/dsweep/dsweep/internal/num/nn"
	"github.com/dsweep/dsweep/internal/num/nn/nncheck"
)

func TestSampleGradients(t *testing.T) {
	rng := nn.NewRNG(1)
	variance, noise := nncheck.Random(rng, 3, 4), nncheck.Random(rng, 3, 4)
	err := nncheck.Gradients(func(g *nn.Graph) *nn.Node {
		offset, entropy := sample(g, g.Positive(g.Param(variance)), g.Constant(noise.Value), 0.1)
		return g.JoinColumns(g.Reshape(offset, 1, 12), entropy)
	}, []*nn.Param{variance})
	if err != nil {
		t.Error(err)
	}
}
