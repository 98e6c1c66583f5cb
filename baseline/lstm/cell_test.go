package lstm

import (
	"testing"

	"github.com/dsweep/dsweep/baseline/internal/forecasttest"
	"github.com/dsweep/dsweep/internal/num/nn"
)

func TestGradients(t *testing.T) {
	forecasttest.Gradients(t, newCell(nn.NewRNG(1), 3, 5), 3)
}
