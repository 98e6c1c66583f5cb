package modes

import (
	"encoding/json"
	"io"
	"math"
	"math/cmplx"
	"slices"

	"github.com/dsweep/dsweep/internal/report/figure"
	"github.com/dsweep/dsweep/task"
)

// number is null in JSON when it is not finite.
type number float64

func (n number) MarshalJSON() ([]byte, error) {
	if math.IsNaN(float64(n - n)) {
		return []byte("null"), nil
	}
	return json.Marshal(float64(n))
}

func pair(value complex128) [2]number {
	return [2]number{number(real(value)), number(imag(value))}
}

func pairs(values []complex128) [][2]number {
	result := make([][2]number, len(values))
	for i, value := range values {
		result[i] = pair(value)
	}
	return result
}

type modeJSON struct {
	Frequency  number      `json:"frequency"`
	Period     number      `json:"period"`
	DecayRate  number      `json:"decay_rate"`
	Amplitude  number      `json:"amplitude"`
	Residual   number      `json:"residual"`
	Spurious   bool        `json:"spurious"`
	Eigenvalue [2]number   `json:"eigenvalue"`
	Exponent   [2]number   `json:"exponent"`
	Shape      [][2]number `json:"shape"`

	FrequencyInterval *[2]number `json:"frequency_interval"`
	DecayRateInterval *[2]number `json:"decay_rate_interval"`
	StartAmplitude    number     `json:"start_amplitude"`
	Reason            string     `json:"reason"`
	Trend             bool       `json:"trend"`
}

func interval(bounds [2]float64) *[2]number {
	if math.IsNaN(bounds[0]) {
		return nil
	}
	return &[2]number{number(bounds[0]), number(bounds[1])}
}

type trendJSON struct {
	Start [][2]number `json:"start"`
	End   [][2]number `json:"end"`
}

// WriteJSON writes everything as one object.
func (r *Result) WriteJSON(out io.Writer) error {
	var modes []modeJSON
	for _, m := range r.modes {
		modes = append(modes, modeJSON{
			number(m.Frequency), number(m.Period), number(m.Decay), number(m.Amplitude), number(m.Residual), m.Spurious,
			pair(m.Eigenvalue), pair(m.Exponent), pairs(m.Shape),
			interval(m.FrequencyInterval), interval(m.DecayInterval), number(m.StartAmplitude), m.Reason, m.Trend,
		})
	}
	var trend *trendJSON
	if r.trend != nil {
		trend = &trendJSON{pairs(r.trend.Start), pairs(r.trend.End)}
	}
	return json.NewEncoder(out).Encode(struct {
		Version     int         `json:"version"`
		Method      string      `json:"method"`
		Params      task.Params `json:"params"`
		Seed        uint64      `json:"seed"`
		Average     int         `json:"average"`
		Frames      int         `json:"frames"`
		Channels    int         `json:"channels"`
		Names       []string    `json:"names"`
		Dt          float64     `json:"dt"`
		TimeUnit    string      `json:"time_unit"`
		Eigenvalues [][2]number `json:"eigenvalues"`
		Modes       []modeJSON  `json:"modes"`
		Trend       *trendJSON  `json:"trend"`
		Notes       []string    `json:"notes"`
	}{
		1, r.method, r.options.Params, r.options.Seed, r.options.Block, r.data.Series.Len(), r.data.Series.Channels, r.data.Names, r.data.Dt, r.data.Unit,
		pairs(r.eigenvalues), modes, trend, append([]string{}, slices.Concat(r.data.Notes, r.Notes)...),
	})
}

// Figure draws the eigenvalues, the amplitudes and any intervals.
func (r *Result) Figure(name string) figure.Figure {
	var modes []figure.Mode
	for _, m := range r.modes {
		modes = append(modes, figure.Mode{
			Eigenvalue: m.Eigenvalue, Frequency: m.Frequency, Decay: m.Decay, Amplitude: m.Amplitude,
			FrequencyInterval: m.FrequencyInterval, DecayInterval: m.DecayInterval, Spurious: m.Spurious, Trend: m.Trend,
		})
		if r.data.Series.Imag == nil && imag(m.Eigenvalue) > 0 {
			// The conjugate goes on the circle, but gets no stem.
			modes = append(modes, figure.Mode{Eigenvalue: cmplx.Conj(m.Eigenvalue), Amplitude: math.NaN(), Spurious: m.Spurious})
		}
	}
	return figure.Modes(name+", "+r.method, modes, "cycles per "+r.data.Unit, "per "+r.data.Unit)
}
