// Package auto estimates Koopman eigenvalues, with 95% intervals, and has no settings.
//
// It splits a series as Wold's decomposition does: into a part that is an exact function
// of time, and a part that noise drives. Tests of significance choose the size of each.
// docs/auto.md has the method and its measured accuracy.
package auto

import (
	"context"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/dsweep/dsweep/baseline/auto/internal/driven"
	"github.com/dsweep/dsweep/baseline/auto/internal/exact"
	"github.com/dsweep/dsweep/baseline/auto/internal/gram"
	"github.com/dsweep/dsweep/internal/base/param"
	"github.com/dsweep/dsweep/internal/num/refit"
	"github.com/dsweep/dsweep/task"
)

// leastFrames is the shortest series that is accepted.
const leastFrames = 12

// New returns the method named auto. The first eigenvalue of its Spectrum is the
// constant's 1. A second that is exactly 1 stands for a trend.
func New() task.SpectrumMethod {
	return param.SpectrumWithDefaults(refit.Offer(method{}))
}

type method struct{}

// Describe implements [task.Method].
func (method) Describe() task.Info {
	return task.Info{
		Name: "auto", Version: "1", Summary: "cycles, transients and noise-driven modes, chosen by tests of significance",
		Check: func(_ task.Kind, shape task.Shape, _ task.Params) error {
			if shape.Length < leastFrames {
				return fmt.Errorf("the series is too short: it has %d training frames and needs %d", shape.Length, leastFrames)
			}
			return nil
		},
		Cost: cost,
		// It chooses its own settings, and no method's space holds the long-lag refit.
		Space: func(task.Kind, task.Shape) []task.Range { return nil },
	}
}

func cost(_ task.Kind, shape task.Shape, _ task.Params) task.Cost {
	length, channels := float64(shape.Length), float64(shape.Channels)
	if shape.Complex {
		channels *= 2
	}
	components := min(channels, mostComponents)
	return task.Cost{
		Seconds: 0.01 + length*(1e-5+3e-6*components+2e-7*channels),
		Bytes:   8 * (length*(40+8*components+2*channels) + 2*gram.Chunk*channels + 1e6),
	}
}

// Spectrum implements [task.SpectrumMethod], for an input that param.Complete has checked.
func (method) Spectrum(ctx context.Context, in task.Input) (task.Spectrum, error) {
	r, err := newReducer(in.Train, in.Seed)
	if err != nil {
		return task.Spectrum{}, err
	}
	m := &model{shape: in.Train.Shape(), reducer: r}
	if r.axes != nil {
		if err := m.fit(ctx, r.apply(in.Train)); err != nil {
			return task.Spectrum{}, err
		}
	}
	return m.spectrum(in.Train), nil
}

// model is the fit of both parts.
type model struct {
	shape   task.Shape
	reducer reducer
	exact   exact.Model
	// hidden are harmonics that the channels do not show.
	hidden []exact.Term
	// axes takes what the exact part leaves to the channels of the driven part.
	axes   *mat.Dense
	driven driven.Model
}

func (m *model) fit(ctx context.Context, y [][]float64) (err error) {
	if m.exact, err = exact.Find(ctx, y); err != nil {
		return err
	}
	length := len(y[0])
	// Past the most terms that are fitted, the residual is more cycles, not noise.
	for !m.exact.Crowded {
		residual := m.exact.Residual(y)
		if m.axes, err = residualAxes(residual); err != nil {
			return err
		}
		if m.axes == nil {
			break
		}
		alone := m.exact.Degree == 0 && len(m.exact.Terms) == 0
		if m.driven, err = driven.Fit(ctx, gram.Combine(m.axes, length, gram.Columns(residual)), alone); err != nil {
			return err
		}
		rest := m.exact.Without(m.shared)
		if len(rest.Terms) == len(m.exact.Terms) {
			break
		}
		if m.exact, err = rest.Refit(ctx, y); err != nil {
			return err
		}
	}
	m.exact = m.exact.Lock()
	m.hidden = m.exact.Hidden(length)
	return nil
}

// shared reports a term that the driven part has too. It is then only a stretch of that
// mode's path, such as a cycle whose phase wanders, or a start far from equilibrium.
func (m *model) shared(term exact.Term) bool {
	resolution := 4 * math.Pi / float64(m.shape.Length)
	return slices.ContainsFunc(m.driven.Modes, func(mode driven.Mode) bool {
		reach := resolution + min(0.05, math.Hypot(mode.Radial, mode.Tangential)) + 2*math.Hypot(term.DecayError, term.AngleError)
		distance, width := cmplx.Abs(mode.Eigenvalue-term.Eigenvalue()), 1-cmplx.Abs(mode.Eigenvalue)
		if imag(mode.Eigenvalue) != 0 {
			// Taking stretches out of a mode's path widens its peak.
			reach += 1.5 * min(width, 10*resolution)
		}
		// A lasting term that is far above the mode's noise is no stretch of it.
		return distance < reach && (term.Evidence < 1e4 || term.Decay > resolution)
	})
}
