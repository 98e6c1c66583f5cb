// Package defaults checks that a Go program can call every built-in method and
// system with some parameters or none, and is told what is wrong with bad input.
package defaults

import (
	"context"
	"errors"
	"maps"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/dsweep/dsweep/internal/base/param"
	"github.com/dsweep/dsweep/internal/cell/catalog"
	"github.com/dsweep/dsweep/internal/cell/kind"
	"github.com/dsweep/dsweep/internal/testkit/testenv"
	"github.com/dsweep/dsweep/system"
	"github.com/dsweep/dsweep/task"
)

var (
	builtIn = testenv.Must(catalog.New())
	// short has two channels, for which several methods override their declared defaults.
	short = testenv.Must(system.StuartLandau().Simulate(context.Background(), task.Params{"length": 280}, 1))
)

var errStopped = errors.New("stopped at the first checkpoint")

// firstCheckpoint ends a run at its first checkpoint, and keeps the state.
type firstCheckpoint struct{ state []byte }

func (*firstCheckpoint) Load() ([]byte, error) { return nil, nil }

func (c *firstCheckpoint) Save(snapshot func() ([]byte, error)) error {
	c.state = testenv.Must(snapshot())
	return errStopped
}

// run returns a method's eigenvalues, or its predictions along the test series.
func run(t *testing.T, method task.Method, kind task.Kind, in task.Input) (any, error) {
	if kind == task.KindSpectrum {
		spectrum, err := method.(task.SpectrumMethod).Spectrum(t.Context(), in)
		if err == nil && len(spectrum.Eigenvalues) == 0 {
			t.Error("no eigenvalues")
		}
		return spectrum.Eigenvalues, err
	}
	forecaster, err := method.(task.ForecastMethod).Fit(t.Context(), in)
	if err != nil {
		return nil, err
	}
	var predictions [][]float64
	for i := range short.Test.Len() {
		predictions = append(predictions, make([]float64, short.Test.Channels))
		if err := forecaster.Step(short.Test.Frame(i), predictions[i:]); err != nil {
			return nil, err
		}
	}
	return predictions, nil
}

// outcome is a run's result, or the state at which its checkpoint stopped it.
func outcome(t *testing.T, method task.Method, kind task.Kind, in task.Input, stopEarly bool) any {
	checkpoint := &firstCheckpoint{}
	if stopEarly {
		in.Checkpoint = checkpoint
	}
	result, err := run(t, method, kind, in)
	if errors.Is(err, errStopped) {
		return checkpoint.state
	}
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func eachMethod(t *testing.T, test func(t *testing.T, method task.Method, kind task.Kind)) {
	for _, method := range builtIn.Methods {
		for _, kind := range kind.Of(method) {
			t.Run(method.Describe().Name+"/"+string(kind), func(t *testing.T) { test(t, method, kind) })
		}
	}
}

// Training to the end with nil parameters takes too long, so that run stops at
// its first checkpoint. A second run goes to the end, with one epoch per stage.
func TestMethodsFillInTheirDefaults(t *testing.T) {
	eachMethod(t, func(t *testing.T, method task.Method, kind task.Kind) {
		compare := func(given task.Params, stopEarly bool) {
			resolved := testenv.Must(param.ForMethod(method.Describe(), kind, short.Train.Shape(), given))
			want := outcome(t, method, kind, task.Input{Train: short.Train, Dt: 1, Horizons: []int{1}, Params: resolved}, stopEarly)
			passed := maps.Clone(given)
			if got := outcome(t, method, kind, task.Input{Train: short.Train, Params: passed}, stopEarly); !reflect.DeepEqual(got, want) {
				t.Errorf("the parameters %v give another result than %v", given, resolved)
			}
			if !reflect.DeepEqual(passed, given) {
				t.Errorf("the caller's parameters were changed to %v", passed)
			}
		}
		compare(nil, true)
		oneEpoch := task.Params{}
		for _, p := range method.Describe().Params {
			if strings.HasSuffix(p.Name, "epochs") {
				oneEpoch[p.Name] = 1
			}
		}
		if len(oneEpoch) > 0 {
			compare(oneEpoch, false)
		}
	})
}

// badParams lists settings of one parameter each that the declarations rule out.
func badParams(declared []task.Param) []task.Params {
	var bad []task.Params
	for _, p := range declared {
		bad = append(bad, task.Params{p.Name: math.NaN()}, task.Params{p.Name + "_": p.Default})
		if p.Min < p.Max {
			bad = append(bad, task.Params{p.Name: p.Min - 1}, task.Params{p.Name: "1"})
		}
	}
	return bad
}

func checkBlames(t *testing.T, err error, given task.Params) {
	t.Helper()
	if blamed, ok := errors.AsType[*task.ParamError](err); !ok || given[blamed.Name] == nil {
		t.Errorf("%v: got %v, want an error about that parameter", given, err)
	}
}

func TestMethodsRefuseBadInput(t *testing.T) {
	holed := short.Train
	holed.Data = slices.Clone(holed.Data)
	holed.Data[7] = math.NaN()
	eachMethod(t, func(t *testing.T, method task.Method, kind task.Kind) {
		if method.Describe().Name == "persistence" {
			// It reads nothing of its input, so none is bad.
			outcome(t, method, kind, task.Input{}, false)
			return
		}
		for _, given := range badParams(method.Describe().Params) {
			_, err := run(t, method, kind, task.Input{Train: short.Train, Params: given})
			checkBlames(t, err, given)
		}
		inputs := map[string]task.Input{
			"is empty":                  {},
			"Channels = 0":              {Train: task.Series{Data: short.Train.Data}},
			"1 values in Imag":          {Train: task.Series{Data: short.Train.Data, Imag: []float64{0}, Channels: 2}},
			"3×3 pixels":                {Train: task.Series{Data: short.Train.Data, Channels: 2, Height: 3, Width: 3}},
			"frame 3, channel 1 is NaN": {Train: holed},
			"Dt must be positive":       {Train: short.Train, Dt: -1},
		}
		if kind == task.KindForecast {
			inputs["got [0]"] = task.Input{Train: short.Train, Horizons: []int{0}}
			inputs["got [5 1]"] = task.Input{Train: short.Train, Horizons: []int{5, 1}}
		}
		if method.Describe().Check != nil {
			inputs["frames"] = task.Input{Train: short.Train.Slice(0, 1)}
		}
		for want, in := range inputs {
			if _, err := run(t, method, kind, in); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("got %v, want an error with %q", err, want)
			}
		}
	})
}

func TestSystemsFillInTheirDefaults(t *testing.T) {
	for _, s := range builtIn.Systems {
		t.Run(s.Name, func(t *testing.T) {
			results := func(point task.Params) []any {
				shape, trial := testenv.Must(s.Shape(point)), testenv.Must(s.Simulate(t.Context(), point, 1))
				if shape.Length == 0 || trial.Train.Len() != shape.Length {
					t.Errorf("%v: %d training frames, but the shape has %d", point, trial.Train.Len(), shape.Length)
				}
				if s.Reference == nil {
					return []any{shape, trial}
				}
				return []any{shape, trial, s.Reference(point)}
			}
			// first's value is a Go literal, such as an int.
			first := task.Params{s.Params[0].Name: s.Params[0].Default}
			want := results(testenv.Must(param.Resolve(s.Params, nil)))
			for _, given := range []task.Params{nil, first} {
				if !reflect.DeepEqual(results(given), want) {
					t.Errorf("the point %v gives other results than the defaults", given)
				}
			}
		})
	}
}

func TestSystemsRefuseBadPoints(t *testing.T) {
	for _, s := range builtIn.Systems {
		t.Run(s.Name, func(t *testing.T) {
			for _, given := range badParams(s.Params) {
				_, err := s.Shape(given)
				checkBlames(t, err, given)
				_, err = s.Simulate(t.Context(), given, 1)
				checkBlames(t, err, given)
				if s.Reference != nil && s.Reference(given) != nil {
					t.Errorf("%v has a reference", given)
				}
			}
		})
	}
}
