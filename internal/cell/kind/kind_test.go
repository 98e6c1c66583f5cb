package kind

import (
	"slices"
	"testing"

	"github.com/dsweep/dsweep/baseline/dmd"
	"github.com/dsweep/dsweep/baseline/mean"
	"github.com/dsweep/dsweep/system"
	"github.com/dsweep/dsweep/task"
)

func TestEveryKindIsComplete(t *testing.T) {
	declared := map[string]bool{}
	for _, k := range All() {
		if found, err := Named(k.Name); err != nil || found != k {
			t.Errorf("%s is not found by its name: %v", k.Name, err)
		}
		if k.Interface == "" || k.Implements == nil || k.Serve == nil || k.AnswerKey == "" || k.Answered == nil ||
			k.Score == nil || k.Fingerprint == nil || len(k.Metrics) == 0 || !k.Metrics[0].Default {
			t.Errorf("%s lacks a required field", k.Name)
		}
		for _, metric := range k.Metrics {
			if declared[metric.Name] || metric.Title == "" {
				t.Errorf("%s is declared twice, or has no title", metric.Name)
			}
			declared[metric.Name] = true
		}
	}
	for _, name := range slices.Concat(withReference, withoutReference) {
		if !declared[name] {
			t.Errorf("%s is computed and not declared", name)
		}
	}
	if _, err := Named("juggle"); err == nil {
		t.Error("found a kind that does not exist")
	}
}

func TestOf(t *testing.T) {
	got := slices.Concat(Of(dmd.New()), Of(mean.New()))
	if want := []task.Kind{task.KindSpectrum, task.KindForecast}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestOnlyAForecastGetsTheRealForm(t *testing.T) {
	series := task.Series{Data: []float64{1, 3}, Imag: []float64{2, 4}, Channels: 1}
	trial := &system.Trial{Train: series, Test: series, Clean: series}
	if Prepare(task.KindSpectrum, trial); trial.Train.Imag == nil {
		t.Error("a spectrum lost its complex series")
	}
	Prepare(task.KindForecast, trial)
	for _, s := range []task.Series{trial.Train, trial.Test, trial.Clean} {
		if s.Imag != nil || s.Channels != 2 || !slices.Equal(s.Data, []float64{1, 2, 3, 4}) {
			t.Errorf("got %+v", s)
		}
	}
}
