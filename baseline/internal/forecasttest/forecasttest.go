// Package forecasttest holds the checks that every fitted forecast baseline
// must pass.
package forecasttest

import (
	"context"
	"errors"
	"maps"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/dsweep/dsweep/baseline/mean"
	"github.com/dsweep/dsweep/baseline/persistence"
	"github.com/dsweep/dsweep/system"
	"github.com/dsweep/dsweep/task"
)

// Wave returns a noisy sine far from unit scale, beside a constant channel.
func Wave(length int) task.Series {
	rng := rand.New(rand.NewPCG(1, 2))
	s := task.Series{Channels: 2}
	for t := range length {
		s.Data = append(s.Data, 5000+100*math.Sin(0.5*float64(t))+5*rng.NormFloat64(), 7)
	}
	return s
}

// Orbit returns 8×8 pictures, with levels up to 255, of a spot that circles.
func Orbit(length int) task.Series {
	const side = 8
	s := task.Series{Channels: side * side, Height: side, Width: side}
	for t := range length {
		sin, cos := math.Sincos(0.5 * float64(t))
		for i := range side * side {
			dx, dy := float64(i%side)-3.5-2.5*cos, float64(i/side)-3.5-2.5*sin
			s.Data = append(s.Data, 255*math.Exp(-(dx*dx+dy*dy)/2))
		}
	}
	return s
}

// run fits a method to the first three quarters of s and scores it on the rest.
func run(ctx context.Context, method task.ForecastMethod, s task.Series, given task.Params, checkpoint task.Checkpoint) (map[string]float64, error) {
	train, test := s.Slice(0, 3*s.Len()/4), s.Slice(3*s.Len()/4, s.Len())
	horizons := system.ForecastHorizons(test.Len())
	forecaster, err := method.Fit(ctx, task.Input{Train: train, Dt: 1, Seed: 1, Params: given, Horizons: horizons, Checkpoint: checkpoint})
	if err != nil {
		return nil, err
	}
	scorer := system.NewForecastScorer(test, task.Series{}, horizons)
	if err := scorer.Run(ctx, forecaster); err != nil {
		return nil, err
	}
	return scorer.Metrics()
}

// Score returns the metrics of a method fitted to the first three quarters of s.
func Score(t *testing.T, method task.ForecastMethod, s task.Series, given task.Params) map[string]float64 {
	t.Helper()
	metrics, err := run(t.Context(), method, s, given, nil)
	if err != nil {
		t.Fatal(err)
	}
	return metrics
}

// Learns checks that a method halves both trivial predictors' errors on s.
func Learns(t *testing.T, method task.ForecastMethod, s task.Series, given task.Params) {
	t.Helper()
	got, flat, still := Score(t, method, s, given), Score(t, mean.New(), s, nil), Score(t, persistence.New(), s, nil)
	for _, name := range []string{"mse_h1", "mse_h5"} {
		if !(got[name] < min(flat[name], still[name])/2) {
			t.Errorf("%s is %.4g; mean has %.4g and persistence %.4g", name, got[name], flat[name], still[name])
		}
	}
}

// Refuses checks that a method blames the named parameter.
func Refuses(t *testing.T, method task.ForecastMethod, s task.Series, given task.Params, name string) {
	t.Helper()
	_, err := method.Fit(t.Context(), task.Input{Train: s, Params: given})
	if blamed, ok := errors.AsType[*task.ParamError](err); !ok || blamed.Name != name {
		t.Errorf("%v: got %v, want an error about %s", given, err, name)
	}
}

// recorder starts from one checkpoint and keeps every later one.
type recorder struct {
	start []byte
	saved [][]byte
}

func (r *recorder) Load() ([]byte, error) { return r.start, nil }

func (r *recorder) Save(snapshot func() ([]byte, error)) error {
	state, err := snapshot()
	r.saved = append(r.saved, state)
	return err
}

// Resumes checks that a run continued from any of its checkpoints does only the
// remaining work and ends in the same bits, and that cancelling stops a run.
func Resumes(t *testing.T, method task.ForecastMethod, s task.Series, given task.Params) {
	t.Helper()
	want, whole := Score(t, method, s, given), &recorder{}
	if got, err := run(t.Context(), method, s, given, whole); err != nil || !maps.Equal(got, want) || len(whole.saved) == 0 {
		t.Fatalf("with %d checkpoints saved: got %v, %v; want %v", len(whole.saved), got, err, want)
	}
	for i, state := range whole.saved {
		rest := &recorder{start: state}
		if got, err := run(t.Context(), method, s, given, rest); err != nil || !maps.Equal(got, want) {
			t.Errorf("from checkpoint %d: got %v, %v; want %v", i, got, err, want)
		}
		if left := len(whole.saved) - 1 - i; len(rest.saved) != left {
			t.Errorf("from checkpoint %d: ran %d stages, want %d", i, len(rest.saved), left)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	stopped := &recorder{}
	if _, err := run(ctx, method, s, given, stopped); !errors.Is(err, context.Canceled) || len(stopped.saved) > 0 {
		t.Errorf("cancelled: got %v after %d stages", err, len(stopped.saved))
	}
}
