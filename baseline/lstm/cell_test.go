package lstm

import (
	"testing"

	"github.com/dsweep/dsweep/baseline/internal/forecasttest"
	"github.com/dsweep/dsweep/internal/num/nn"
)

func TestGradients(t *testing.T) {
	for _, shortcut := range []bool{true, false} {
		forecasttest.Gradients(t, newCell(nn.NewRNG(1), 3, 5, shortcut), 3)
	}
}
