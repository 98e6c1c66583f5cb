package elto

import (
	"math/cmplx"
	"slices"
	"testing"

	"github.com/dsweep/dsweep/internal/base/param"
	"github.com/dsweep/dsweep/koopman"
	"github.com/dsweep/dsweep/system"
	"github.com/dsweep/dsweep/task"
)

func TestRecoversTheOscillatorsReproducibly(t *testing.T) {
	for _, c := range []struct {
		system.System
		bound float64
	}{{system.VanDerPol(), 0.002}, {system.StuartLandau(), 0.02}} {
		point, _ := param.Resolve(c.Params, nil)
		trial, err := c.Simulate(t.Context(), point, 1)
		if err != nil {
			t.Fatal(err)
		}
		var runs [2][]complex128
		for i := range runs {
			d, err := koopman.Decompose(t.Context(), New(), trial.Train, koopman.Options{})
			if err != nil {
				t.Fatal(err)
			}
			for _, mode := range d.Modes {
				runs[i] = append(runs[i], mode.Eigenvalue)
			}
			if top := d.Modes[0]; top.Spurious || cmplx.Abs(top.Eigenvalue-c.Reference(point)[7]) > 0.01 {
				t.Errorf("%s: the strongest mode is %v, with residual %v", c.Name, top.Eigenvalue, top.Residual)
			}
		}
		scores, err := system.ScoreSpectrum(runs[0], c.Reference(point))
		if err != nil || scores["eig_error_matched"] > c.bound || !slices.Equal(runs[0], runs[1]) {
			t.Errorf("%s: %v, %v; two runs agree: %v", c.Name, scores, err, slices.Equal(runs[0], runs[1]))
		}
	}
}

func TestRefusesAShortOrConstantSeries(t *testing.T) {
	for _, length := range []int{100, 1000} {
		if _, err := koopman.Decompose(t.Context(), New(), task.Series{Data: make([]float64, length), Channels: 1}, koopman.Options{}); err == nil {
			t.Errorf("%d zeros were accepted", length)
		}
	}
}
