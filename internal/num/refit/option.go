package refit

import (
	"context"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/dsweep/dsweep/task"
)

// Name is the parameter that asks for the refit.
const Name = "long_lag"

// chunkRows is how many origins are summed from one evaluation of the eigenfunctions.
const chunkRows = 4 * longestSpan

// Param declares the option. on is the default, and what the method did before
// it had the option.
func Param(on bool) task.Param {
	return task.Param{Name: Name, Doc: "refit each undamped eigenvalue from its eigenfunction's turn over a long lag", Default: on, Legacy: on}
}

// Offer adds the option, off by default, to a method that has eigenfunctions.
func Offer(method task.SpectrumMethod) task.SpectrumMethod {
	return offered{method}
}

type offered struct{ task.SpectrumMethod }

func (m offered) Describe() task.Info {
	return Declare(m.SpectrumMethod.Describe())
}

func (m offered) Spectrum(ctx context.Context, in task.Input) (task.Spectrum, error) {
	spectrum, err := m.SpectrumMethod.Spectrum(ctx, in)
	if err != nil {
		return task.Spectrum{}, err
	}
	return Apply(ctx, in, spectrum)
}

// Declare adds the option, off by default, to a method's description. The
// method must pass its spectrum through [Apply].
func Declare(info task.Info) task.Info {
	declared := info
	declared.Params = slices.Concat(info.Params, []task.Param{Param(false)})
	declared.Check = func(kind task.Kind, shape task.Shape, p task.Params) error {
		if p.Bool(Name) && kind != task.KindSpectrum {
			return &task.ParamError{Name: Name, Reason: "changes only the eigenvalues of a spectrum task, not a forecast or a saved model"}
		}
		if info.Check == nil {
			return nil
		}
		return info.Check(kind, shape, p)
	}
	if info.Cost != nil {
		declared.Cost = func(kind task.Kind, shape task.Shape, p task.Params) task.Cost {
			cost := info.Cost(kind, shape, p)
			if p.Bool(Name) {
				cost.Seconds += 3e-6 * float64(shape.Length)
				cost.Bytes += 1000 * float64(min(shape.Length, chunkRows+longestSpan))
			}
			return cost
		}
	}
	return declared
}

// Apply refits a spectrum on the training series, if the input asks for that.
func Apply(ctx context.Context, in task.Input, spectrum task.Spectrum) (task.Spectrum, error) {
	if !in.Params.Bool(Name) {
		return spectrum, nil
	}
	_, first, err := spectrum.Eigenfunctions(in.Train.Slice(0, min(in.Train.Len(), chunkRows)))
	if err != nil {
		return task.Spectrum{}, err
	}
	plan, ok := NewPlan(in.Train.Len()-first, first+1)
	if !ok {
		spectrum.Notes = append(spectrum.Notes, "no eigenvalue refitted: the series is too short for a long lag")
		return spectrum, nil
	}
	next := plan.Moments[near]
	next.Lag++
	moments, err := measure(ctx, in.Train, spectrum, first, append(plan.Moments, next))
	if err != nil {
		return task.Spectrum{}, err
	}
	spectrum.Eigenvalues = slices.Clone(spectrum.Eigenvalues)
	count := 0
	for j, m := range moments {
		// A true mode can leak into a false eigenvalue's function. That passes for
		// undamped, but its turn in one step is not that of the root found.
		value, ok := plan.Eigenvalue(spectrum.Eigenvalues[j], m)
		if ok && math.Abs(cmplx.Phase(m[len(m)-1]/m[near]/value)) < math.Pi/float64(plan.span/8) {
			spectrum.Eigenvalues[j] = value
			count++
		}
	}
	spectrum.Notes = append(spectrum.Notes, fmt.Sprintf("%d undamped eigenvalues refitted at a long lag", count))
	return spectrum, nil
}

// measure returns the wanted moments of each eigenfunction, in one pass whose
// memory does not grow with the series.
func measure(ctx context.Context, s task.Series, spectrum task.Spectrum, first int, wanted []Moment) ([][]complex128, error) {
	moments := make([][]complex128, len(spectrum.Eigenvalues))
	for j := range moments {
		moments[j] = make([]complex128, len(wanted))
	}
	longest := wanted[far]
	for from := 0; from < longest.To; from += chunkRows {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		to := min(from+chunkRows, longest.To)
		values, _, err := spectrum.Eigenfunctions(s.Slice(from, first+to+longest.Lag))
		if err != nil {
			return nil, err
		}
		for i, m := range wanted {
			weight := complex(1/float64(m.To-m.From), 0)
			for t := max(from, m.From) - from; t < to-from; t++ {
				for j, later := range values[t+m.Lag] {
					moments[j][i] += weight * cmplx.Conj(values[t][j]) * later
				}
			}
		}
	}
	return moments, nil
}
