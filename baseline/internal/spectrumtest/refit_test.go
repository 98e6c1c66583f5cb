package spectrumtest_test

import (
	"testing"

	"github.com/dsweep/dsweep/baseline/auto"
	"github.com/dsweep/dsweep/baseline/bopdmd"
	"github.com/dsweep/dsweep/baseline/dmd"
	"github.com/dsweep/dsweep/baseline/edmd"
	"github.com/dsweep/dsweep/baseline/elto"
	"github.com/dsweep/dsweep/baseline/hdmd"
	"github.com/dsweep/dsweep/baseline/internal/spectrumtest"
	"github.com/dsweep/dsweep/baseline/kernelrrr"
	"github.com/dsweep/dsweep/baseline/msm"
	"github.com/dsweep/dsweep/baseline/pencil"
	"github.com/dsweep/dsweep/baseline/sdmd"
	"github.com/dsweep/dsweep/task"
)

func TestEveryBaselineCanRefit(t *testing.T) {
	wave := spectrumtest.Wave(1500, 2, false, 0.15)
	for _, method := range []task.SpectrumMethod{auto.New(), dmd.New(), hdmd.New(), sdmd.New(), edmd.New(), elto.New(), msm.New(), kernelrrr.New(), bopdmd.New(), pencil.New()} {
		_, before := spectrumtest.Nearest(spectrumtest.Fit(t, method, wave, nil), spectrumtest.Turn)
		_, after := spectrumtest.Nearest(spectrumtest.Fit(t, method, wave, task.Params{"long_lag": true}), spectrumtest.Turn)
		if after == before || after > 1e-4 {
			t.Errorf("%s is off by %.2g, and by %.2g with the refit", method.Describe().Name, before, after)
		}
	}
}
