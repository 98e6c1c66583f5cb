package param

import (
	"context"

	"github.com/dsweep/dsweep/task"
)

// WithDefaults lets a program call a method's Fit with some parameters or none,
// as a spec would name it.
func WithDefaults(method task.ForecastMethod) task.ForecastMethod {
	return defaulting{method}
}

type defaulting struct{ task.ForecastMethod }

func (d defaulting) Fit(ctx context.Context, in task.Input) (task.Forecaster, error) {
	params, err := ForMethod(d.Describe(), task.KindForecast, in.Train.Shape(), in.Params)
	if err != nil {
		return nil, err
	}
	in.Params = params
	return d.ForecastMethod.Fit(ctx, in)
}
