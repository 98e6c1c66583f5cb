package auto

import (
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
}

func (m *model) terms() []exact.Term { return slices.Concat(m.exact.Terms, m.hidden) }

// entries lists the constant, the trend, the exact terms and the driven modes.
func (m *model) entries() []entry {
	var entries []entry
	function := 0
	add := func(value complex128, interval task.Interval) {
		entries = append(entries, entry{value, interval, function, false})
		if imag(value) != 0 {
			interval.Angle = [2]float64{-interval.Angle[1], -interval.Angle[0]}
			entries = append(entries, entry{cmplx.Conj(value), interval, function, true})
		}
		function++
	}
	for range 1 + min(1, m.exact.Degree) {
		add(1, task.Interval{})
	}
	for _, term := range m.terms() {
		// Student's t, for a noise level measured on some 20 frequencies.
		const quantile = 2.03
		add(term.Eigenvalue(), task.Interval{
			Decay: around(term.Decay, quantile*term.DecayError), Angle: around(term.Angle, quantile*term.AngleError),
		})
	}
	for _, mode := range m.driven.Modes {
		add(mode.Eigenvalue, drivenInterval(mode))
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
	first, at := m.driven.Functions(project(m.axes, s.Len(), gram.Columns(m.exact.Residual(y))))
	for j := range m.driven.Modes {
		functions = append(functions, func(frame int) complex128 { return at(j, frame) })
	}
	return functions, first
}

func (m *model) spectrum(train task.Series) (task.Spectrum, error) {
	entries := m.entries()
	spectrum := task.Spectrum{Notes: m.notes()}
	for _, e := range entries {
		spectrum.Eigenvalues, spectrum.Intervals = append(spectrum.Eigenvalues, e.value), append(spectrum.Intervals, e.interval)
	}
	spectrum.Eigenfunctions = func(s task.Series) ([][]complex128, int, error) {
		if err := param.CheckSeries(s); err != nil {
			return nil, 0, err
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
	return spectrum, nil
}

func (m *model) notes() []string {
	return []string{fmt.Sprintf("deg %d terms %d; %s", m.exact.Degree, len(m.exact.Terms), m.driven.Summary)}
}
