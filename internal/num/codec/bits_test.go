package codec

import (
	"testing"

	"github.com/dsweep/dsweep/internal/num/kernel"
	"github.com/dsweep/dsweep/internal/num/nn"
	"github.com/dsweep/dsweep/internal/testkit/testenv"
)

// The checksums are those of amd64.
func TestTrainingGivesTheSameBitsOnEveryArchitecture(t *testing.T) {
	if kernel.Path() == "generic" {
		t.Skip("needs an assembly path")
	}
	const side = 16
	for kind, want := range map[Kind]string{
		"mlp":   "408a5faf74d4a098",
		"conv":  "a7736bec709278ea",
		"dense": "e7c380514a7aea10",
	} {
		rng, frames := nn.NewRNG(1), kernel.NewMatrix(12, side*side)
		for i := range frames.Data {
			frames.Data[i] = rng.Float32()
		}
		c := mustNew(t, rng, Config{Kind: kind, Inputs: side * side, Height: side, Width: side, Features: 5})
		if err := c.WarmStart(t.Context(), rng, frames, WarmStart{Epochs: 2, Batch: 4}); err != nil {
			t.Fatal(err)
		}
		var weights []any
		for _, p := range c.Params() {
			weights = append(weights, p.Value.Data)
		}
		if got := testenv.Checksum(weights...); got != want {
			t.Errorf("%s: checksum %s, want %s", kind, got, want)
		}
	}
}
