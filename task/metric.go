package task

import "strconv"

// Direction says which values of a metric are better.
type Direction int

// The directions. Reports test and bold a metric only if it has one of the last two.
const (
	NotRanked Direction = iota
	LowerIsBetter
	HigherIsBetter
)

// Metric declares a number in [Result.Metrics] to reports. Only Name is
// required. A metric that is not declared is shown under its name, and is never
// ranked.
type Metric struct {
	Name string `json:"name"`
	// Title is for captions and axes. The default is Name.
	Title     string    `json:"title,omitempty"`
	Direction Direction `json:"direction,omitempty"`
	// PerHorizon makes Name a family, with a metric for each forecast horizon.
	// [Metric.At] names them.
	PerHorizon bool `json:"per_horizon,omitempty"`
	// RootOf names another metric or family. This one is then not stored:
	// reports take the square root of that one, trial by trial.
	RootOf string `json:"root_of,omitempty"`
	// Default gives the metric a table when the spec names no metrics.
	Default bool `json:"default,omitempty"`
	// Companion gives a family a table at the horizons of the spec's metrics,
	// unless the report is asked for particular metrics.
	Companion bool `json:"companion,omitempty"`
}

// At returns the metric's name at a horizon, such as mse_h10. It is Name unless
// the metric is PerHorizon.
func (m Metric) At(horizon int) string {
	if !m.PerHorizon {
		return m.Name
	}
	return m.Name + "_h" + strconv.Itoa(horizon)
}
