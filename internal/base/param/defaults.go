package param

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/dsweep/dsweep/task"
)

// SpectrumWithDefaults returns a method that passes its input through [Complete].
func SpectrumWithDefaults(method task.SpectrumMethod) task.SpectrumMethod {
	return spectrumMethod{method}
}

// ForecastWithDefaults returns a method that passes its input through [Complete].
func ForecastWithDefaults(method task.ForecastMethod) task.ForecastMethod {
	return forecastMethod{method}
}

type spectrumMethod struct{ task.SpectrumMethod }

func (m spectrumMethod) Spectrum(ctx context.Context, in task.Input) (task.Spectrum, error) {
	in, err := Complete(m.Describe(), task.KindSpectrum, in)
	if err != nil {
		return task.Spectrum{}, err
	}
	return m.SpectrumMethod.Spectrum(ctx, in)
}

type forecastMethod struct{ task.ForecastMethod }

func (m forecastMethod) Fit(ctx context.Context, in task.Input) (task.Forecaster, error) {
	in, err := Complete(m.Describe(), task.KindForecast, in)
	if err != nil {
		return nil, err
	}
	return m.ForecastMethod.Fit(ctx, in)
}

// Complete checks an input that a Go program wrote, and fills in what it left
// out: the parameters' defaults, a Dt of 1, and for a forecast the horizon 1.
// A sweep's input is already complete, and keeps its values.
func Complete(info task.Info, kind task.Kind, in task.Input) (task.Input, error) {
	if err := CheckSeries(in.Train); err != nil {
		return task.Input{}, err
	}
	if in.Dt = cmp.Or(in.Dt, 1); !(in.Dt > 0) || math.IsInf(in.Dt, 0) {
		return task.Input{}, fmt.Errorf("the input's Dt must be positive and finite, got %v", in.Dt)
	}
	if kind == task.KindForecast {
		if len(in.Horizons) == 0 {
			in.Horizons = []int{1}
		}
		if in.Horizons[0] < 1 || !slices.IsSorted(in.Horizons) {
			return task.Input{}, fmt.Errorf("the input's Horizons must ascend and be at least 1, got %v", in.Horizons)
		}
	}
	if len(info.Params) == 0 {
		// No name can be a misspelling, so another method's input may be reused.
		in.Params = nil
	}
	var err error
	info.Params, in.Params = Relax(info.Params, FromGo(in.Params))
	in.Params, err = ForMethod(info, kind, in.Train.Shape(), in.Params)
	return in, err
}

// Relax is for a Go program that sets every parameter itself. Such a program is not held
// to the bounds that protect a sweep, except for the sign, and may pass further names.
func Relax(declared []task.Param, given task.Params) ([]task.Param, task.Params) {
	if !slices.ContainsFunc(declared, func(p task.Param) bool { return p.Legacy == nil }) {
		return declared, given
	}
	relaxed, known := slices.Clone(declared), task.Params{}
	for i, p := range declared {
		if value, set := given[p.Name]; set {
			known[p.Name] = value
		} else if p.Legacy == nil {
			return declared, given
		}
		if p.Min < p.Max {
			relaxed[i].Min, relaxed[i].Max = min(p.Min, math.SmallestNonzeroFloat64), math.Inf(1)
		}
	}
	return relaxed, known
}
