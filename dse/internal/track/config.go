package track

import "github.com/dsweep/dsweep/task"

// Config is the parameters as fields. [Params] documents them.
type Config struct {
	Loading, Trust   float64
	Refit, RoundTrip bool
	Lags             int
}

// NewConfig reads resolved parameters.
func NewConfig(p task.Params) Config {
	return Config{
		Loading: p.Float("filter_loading"), Trust: p.Float("trust"),
		Refit: p.Bool("refit"), RoundTrip: p.Bool("round_trip"), Lags: p.Int("blend"),
	}
}

// Params declares the parameters of filtering and forecasting.
func Params() []task.Param {
	return []task.Param{
		{Name: "filter_loading", Doc: "added to the diagonals of the filter's Q and R", Default: 1e-6, Min: 0, Max: 1e9},
		{Name: "refit", Doc: "solve the filter's operators on centred features of the realized states", Default: true},
		{Name: "blend", Doc: "recent frames that are blended into a forecast; 0 for the decoder's output alone", Default: 8, Min: 0, Max: 100},
		{Name: "trust", Doc: "share of a forecast that the blend with the decoder gives; the rest is a blend without it", Default: 1.0, Min: 0, Max: 1},
		{Name: "round_trip", Doc: "forecast as the paper does, reading the state out and lifting it again at every step", Default: false, Legacy: false},
	}
}
