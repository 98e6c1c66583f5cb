package modes

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/dsweep/dsweep/internal/data/dataset"
	"github.com/dsweep/dsweep/internal/report/figure"
	"github.com/dsweep/dsweep/task"
)

// WriteText writes a table of the largest modes, at most top of them unless that is 0.
func (r *Result) WriteText(out io.Writer, top int) error {
	shown := r.modes
	if top > 0 && top < len(shown) {
		shown = shown[:top]
	}
	var lines strings.Builder
	columns := tabwriter.NewWriter(&lines, 0, 0, 2, ' ', tabwriter.AlignRight)
	fmt.Fprint(columns, "frequency\tperiod\tdecay rate\tamplitude\tresidual\teigenvalue\t\n")
	for _, m := range shown {
		sign, verdict := "+", ""
		if imag(m.Eigenvalue) < 0 {
			sign = "-"
		} else if r.data.Series.Imag == nil && imag(m.Eigenvalue) > 0 {
			sign = "±"
		}
		if m.Spurious {
			verdict = "  spurious"
		}
		fmt.Fprintf(columns, "%s\t%s\t%s\t%s\t%s\t%.6f %s %.6fi\t%s\n", cell(m.Frequency, 6), cell(m.Period, 6), cell(m.Decay, 3),
			cell(m.Amplitude, 4), cell(m.Residual, 2), real(m.Eigenvalue), sign, math.Abs(imag(m.Eigenvalue)), verdict)
	}
	if err := columns.Flush(); err != nil {
		return err
	}
	if hidden := len(r.modes) - len(shown); hidden > 0 {
		fmt.Fprintf(&lines, "  and %d smaller; --top 0 shows all\n", hidden)
	}
	_, err := fmt.Fprintf(out, "%s\n%s with Δt = %s. Frequency is in cycles per %s, and the decay rate per %[4]s.\n",
		lines.String(), r.method, dataset.Interval(r.data.Dt, r.data.Unit), r.data.Unit)
	return err
}

func cell(value float64, digits int) string {
	switch {
	case math.IsNaN(value):
		return "n/a"
	case math.IsInf(value, 0):
		return "∞"
	}
	return fmt.Sprintf("%.*g", digits, value)
}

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
}

// WriteJSON writes everything as one object.
func (r *Result) WriteJSON(out io.Writer) error {
	var modes []modeJSON
	for _, m := range r.modes {
		modes = append(modes, modeJSON{
			number(m.Frequency), number(m.Period), number(m.Decay), number(m.Amplitude), number(m.Residual), m.Spurious,
			pair(m.Eigenvalue), pair(m.Exponent), pairs(m.Shape),
		})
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
		Notes       []string    `json:"notes"`
	}{
		1, r.method, r.options.Params, r.options.Seed, r.options.Block, r.data.Series.Len(), r.data.Series.Channels, r.data.Names, r.data.Dt, r.data.Unit,
		pairs(r.eigenvalues), modes, append([]string{}, slices.Concat(r.data.Notes, r.Notes)...),
	})
}

// Figure draws the eigenvalues and the amplitudes.
func (r *Result) Figure(name string) figure.Figure {
	var modes []figure.Mode
	for _, m := range r.modes {
		modes = append(modes, figure.Mode{Eigenvalue: m.Eigenvalue, Frequency: m.Frequency, Amplitude: m.Amplitude, Spurious: m.Spurious})
		if r.data.Series.Imag == nil && imag(m.Eigenvalue) > 0 {
			// The conjugate goes on the circle, but gets no stem.
			modes = append(modes, figure.Mode{Eigenvalue: cmplx.Conj(m.Eigenvalue), Amplitude: math.NaN(), Spurious: m.Spurious})
		}
	}
	return figure.Modes(name+", "+r.method, modes, "cycles per "+r.data.Unit)
}
