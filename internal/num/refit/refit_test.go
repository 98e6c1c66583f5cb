package refit_test

import (
	"errors"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/dsweep/dsweep/internal/num/refit"
	"github.com/dsweep/dsweep/internal/testkit/testenv"
	"github.com/dsweep/dsweep/task"
)

// apply refits guesses whose eigenfunctions are all the same noisy powers of truth.
func apply(t *testing.T, length int, truth complex128, on bool, guesses ...complex128) task.Spectrum {
	const first = 3
	rng, series := rand.New(rand.NewPCG(1, 0)), task.Series{Channels: 1}
	for i := range length {
		z := cmplx.Pow(truth, complex(float64(i), 0)) + complex(0.1*rng.NormFloat64(), 0.1*rng.NormFloat64())
		series.Data, series.Imag = append(series.Data, real(z)), append(series.Imag, imag(z))
	}
	functions := func(s task.Series) (values [][]complex128, _ int, _ error) {
		for i := first; i < s.Len(); i++ {
			values = append(values, slices.Repeat([]complex128{complex(s.Data[i], s.Imag[i])}, len(guesses)))
		}
		return values, first, nil
	}
	in := task.Input{Train: series, Params: task.Params{refit.Name: on}}
	return testenv.Must(refit.Apply(t.Context(), in, task.Spectrum{Eigenvalues: guesses, Eigenfunctions: functions}))
}

func TestOnlyTheUndampedEigenvalueMoves(t *testing.T) {
	truth, near, leaked := cmplx.Rect(1, 0.7), cmplx.Rect(0.98, 0.703), cmplx.Rect(0.6, 2)
	for _, length := range []int{3000, 50000} { // the second takes several chunks
		got := apply(t, length, truth, true, near, leaked, 0.5)
		if cmplx.Abs(got.Eigenvalues[0]-truth) > 1e-5 || got.Eigenvalues[1] != leaked || got.Eigenvalues[2] != 0.5 || !strings.HasPrefix(got.Notes[0], "1 undamped") {
			t.Errorf("%d frames: got %v and %q", length, got.Eigenvalues, got.Notes)
		}
	}
}

func TestLeavesAloneWhatItCannotImprove(t *testing.T) {
	guess := cmplx.Rect(0.99, 0.7)
	for name, got := range map[string]task.Spectrum{
		"off":    apply(t, 3000, cmplx.Rect(1, 0.7), false, guess),
		"short":  apply(t, 300, cmplx.Rect(1, 0.7), true, guess),
		"damped": apply(t, 3000, cmplx.Rect(0.999, 0.7), true, guess),
	} {
		if got.Eigenvalues[0] != guess || (len(got.Notes) == 0) != (name == "off") {
			t.Errorf("%s: got %v and %q", name, got.Eigenvalues, got.Notes)
		}
	}
}

func TestAForecastRefusesIt(t *testing.T) {
	err := refit.Declare(task.Info{}).Check(task.KindForecast, task.Shape{}, task.Params{refit.Name: true})
	if blamed, ok := errors.AsType[*task.ParamError](err); !ok || blamed.Name != refit.Name {
		t.Errorf("got %v", err)
	}
}
