package auto

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/dsweep/dsweep/baseline/auto/internal/driven"
	"github.com/dsweep/dsweep/baseline/auto/internal/exact"
	"github.com/dsweep/dsweep/baseline/auto/internal/gram"
	"github.com/dsweep/dsweep/internal/base/param"
	"github.com/dsweep/dsweep/task"
)

// entry is an eigenvalue of the result.
type entry struct {
	value    complex128
	interval task.Interval
	// function indexes what model.functions returns, and conjugate mirrors it.
	function  int
	conjugate bool
	// driven is set for a mode that noise drives.
	driven bool
	// mirrorShare is the energy that chance may give the other half of a pair, in a complex
	// series, as a share of this half's.
	mirrorShare float64
}

func (m *model) terms() []exact.Term { return slices.Concat(m.exact.Terms, m.hidden) }

// entries lists the constant, the trend, the exact terms and the driven modes.
func (m *model) entries() []entry {
	var entries []entry
	function := 0
	add := func(e entry) {
		e.function = function
		function++
		if entries = append(entries, e); imag(e.value) != 0 {
			e.value, e.conjugate = cmplx.Conj(e.value), true
			e.interval.Angle = [2]float64{-e.interval.Angle[1], -e.interval.Angle[0]}
			entries = append(entries, e)
		}
	}
	for range 1 + min(1, m.exact.Degree) {
		add(entry{value: 1})
	}
	channels := float64(m.shape.Channels)
	for _, term := range m.terms() {
		// Student's t, for a noise level measured on some 20 frequencies.
		const quantile = 2.03
		e := entry{value: term.Eigenvalue(), interval: task.Interval{
			Decay: around(term.Decay, quantile*term.DecayError), Angle: around(term.Angle, quantile*term.AngleError),
		}}
		if term.Evidence > 0 {
			e.mirrorShare = (2*channels + 8*math.Sqrt(channels) + 8) / term.Evidence
		}
		add(e)
	}
	for _, mode := range m.driven.Modes {
		lifetimes := float64(m.shape.Length) * (1 - cmplx.Abs(mode.Eigenvalue))
		add(entry{value: mode.Eigenvalue, interval: drivenInterval(mode), driven: true, mirrorShare: 10 / max(1, lifetimes)})
	}
	return entries
}

func around(centre, reach float64) [2]float64 { return [2]float64{centre - reach, centre + reach} }

func drivenInterval(mode driven.Mode) task.Interval {
	// A mode that may be gone after one step gets this modulus as its bound, not 0, so
	// that the bound on its decay is finite.
	const gone = 1e-16
	modulus, angle := cmplx.Polar(mode.Eigenvalue)
	interval := task.Interval{
		Decay: [2]float64{-math.Log(modulus + mode.Radial), -math.Log(max(gone, modulus-mode.Radial))},
		Angle: around(angle, math.Pi),
	}
	if mode.Tangential < modulus {
		interval.Angle = around(angle, math.Asin(mode.Tangential/modulus))
	}
	return interval
}

// functions returns the eigenfunctions along a series, from frame first on.
func (m *model) functions(s task.Series) (functions []func(frame int) complex128, first int) {
	functions = append(functions, func(int) complex128 { return 1 })
	if m.reducer.axes == nil {
		return functions, 0
	}
	y := m.reducer.apply(s)
	if m.exact.Degree > 0 {
		trend := m.exact.Trend(y)
		functions = append(functions, func(frame int) complex128 { return complex(trend[frame], 0) })
	}
	all := exact.Model{Terms: m.terms()}
	for j := range all.Terms {
		functions = append(functions, all.Function(j, s.Len()))
	}
	if len(m.driven.Modes) == 0 {
		return functions, 0
	}
	first, at := m.driven.Functions(gram.Combine(m.axes, s.Len(), gram.Columns(m.exact.Residual(y))))
	for j := range m.driven.Modes {
		functions = append(functions, func(frame int) complex128 { return at(j, frame) })
	}
	return functions, first
}

func (m *model) spectrum(train task.Series) task.Spectrum {
	entries := m.entries()
	if m.shape.Complex {
		entries = m.withoutMirrors(entries, train)
	}
	spectrum := task.Spectrum{Notes: m.notes()}
	for _, e := range entries {
		spectrum.Eigenvalues, spectrum.Intervals = append(spectrum.Eigenvalues, e.value), append(spectrum.Intervals, e.interval)
	}
	spectrum.Eigenfunctions = func(s task.Series) ([][]complex128, int, error) {
		if err := param.CheckSeries(s); err != nil {
			return nil, 0, err
		}
		if shape := s.Shape(); shape.Channels != m.shape.Channels || shape.Complex != m.shape.Complex {
			return nil, 0, errors.New("the series is not laid out like the training series")
		}
		if needed := max(leastFrames, m.driven.Window); s.Len() < needed {
			return nil, 0, fmt.Errorf("the series has %d frames, and the eigenfunctions need %d", s.Len(), needed)
		}
		functions, first := m.functions(s)
		values := make([][]complex128, s.Len()-first)
		for i := range values {
			values[i] = make([]complex128, len(entries))
			for j, e := range entries {
				if values[i][j] = functions[e.function](first + i); e.conjugate {
					values[i][j] = cmplx.Conj(values[i][j])
				}
			}
		}
		return values, first, nil
	}
	return spectrum
}

func (m *model) notes() []string {
	var notes []string
	note := func(when bool, format string, values ...any) {
		if when {
			notes = append(notes, fmt.Sprintf(format, values...))
		}
	}
	note(m.reducer.reduced > 0, "%d channels reduced to %d principal components", m.shape.Channels, m.reducer.reduced)
	note(m.exact.Degree > 0, "the second eigenvalue 1 stands for a trend, a polynomial of degree %d", m.exact.Degree)
	note(len(m.exact.Terms) > 0, "steady cycles and free transients, fitted over the whole series: %d", len(m.exact.Terms))
	note(m.exact.Crowded, "only the strongest cycles are listed, and no modes driven by noise were looked for")
	note(len(m.hidden) > 0, "even harmonics that a symmetry hides, so that their amplitudes are only noise: %d", len(m.hidden))
	dictionary := "the channels"
	if m.driven.Bumps > 0 {
		dictionary += fmt.Sprintf(" and %d bumps", m.driven.Bumps)
	}
	note(len(m.driven.Modes) > 0, "modes driven by noise, from %s in a window of %d: %d", dictionary, m.driven.Window, len(m.driven.Modes))
	note(len(m.entries()) == 1, "nothing but the mean stands out of the noise")
	return notes
}
