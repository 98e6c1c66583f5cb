package runner

import (
	"bytes"
	"image/png"
	"maps"
	"math"
	"testing"

	"github.com/dsweep/dsweep/system"
	"github.com/dsweep/dsweep/task"
)

const forecaster = "testdata/forecaster.py"

func forecastCell(t testing.TB, method string, params task.Params) task.Cell {
	return cellOn(t, "sl", task.Params{"length": 420}, task.KindForecast, method, params)
}

// scoredInProcess scores persistence with no child and no files.
func scoredInProcess(t *testing.T, r *Runner, cell task.Cell) map[string]float64 {
	t.Helper()
	trial, err := r.Trial(t.Context(), cell)
	if err != nil {
		t.Fatal(err)
	}
	scorer := system.NewForecastScorer(trial.Test, trial.Clean, system.ForecastHorizons(trial.Test.Len()))
	if err := scorer.Run(t.Context(), probe{}); err != nil {
		t.Fatal(err)
	}
	metrics, err := scorer.Metrics()
	if err != nil {
		t.Fatal(err)
	}
	return metrics
}

func TestForecastScoresTheSameByEveryRoute(t *testing.T) {
	r := newRunner(t, external(t, forecaster, "numpy"))
	slot, want := r.Slot(""), scoredInProcess(t, r, forecastCell(t, "probe", nil))
	for _, cell := range []task.Cell{forecastCell(t, "probe", nil), forecastCell(t, "mine", nil), forecastCell(t, "mine", task.Params{"mode": "fortran"})} {
		if got := mustFinish(t, slot, cell).Metrics; !maps.Equal(got, want) || got["mse_h50"] == 0 {
			t.Errorf("%s %v: got %v, want %v", cell.Method, cell.Params, got, want)
		}
	}
	for name, cause := range map[string]string{"nan": "NaN", "transposed": "shape (5, 420, 2), not (420, 5, 2)", "unwritten": "no such file"} {
		mustFail(t, slot, forecastCell(t, "mine", task.Params{"mode": name}), task.Needs{}, cause)
	}
}

// 240 pictures are enough for the held-out series to wait on disk.
func TestPictureForecast(t *testing.T) {
	r := newRunner(t, external(t, forecaster, "numpy"))
	slot := r.Slot("")
	for noise, method := range []string{"probe", "mine"} {
		cell := cellOn(t, "quadlink", task.Params{"length": 240, "noise": noise}, task.KindForecast, method, task.Params{"mode": "pictures"})
		result := mustFinish(t, slot, cell)
		for name, want := range scoredInProcess(t, r, cell) {
			if got := result.Metrics[name]; math.Abs(got-want) > 1e-6*want {
				t.Errorf("noise %d: %s is %v, want %v", noise, name, got, want)
			}
		}
		if _, err := png.Decode(bytes.NewReader(result.Frames)); err != nil {
			t.Errorf("trial 0 kept no picture: %v", err)
		}
	}
	if r.trials.total.memory != 2*entryBytes {
		t.Errorf("the cache holds %d bytes in memory", r.trials.total.memory)
	}
	later := cellOn(t, "quadlink", task.Params{"length": 60}, task.KindForecast, "probe", nil)
	if later.Trial = 1; mustFinish(t, slot, later).Frames != nil {
		t.Error("trial 1 kept a picture")
	}
}
