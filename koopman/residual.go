package koopman

import (
	"context"
	"errors"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/dsweep/dsweep/internal/num/linalg"
	"github.com/dsweep/dsweep/task"
)

// heldOutResiduals refits the method without the last fifth of the series, gives
// each eigenvalue a partner in that fit, and tests the partner on the rest.
func heldOutResiduals(ctx context.Context, method task.SpectrumMethod, s task.Series, o Options, eigenvalues []complex128) ([]float64, error) {
	split := s.Len() * 4 / 5
	refit, err := fit(ctx, method, s.Slice(0, split), o)
	if err != nil {
		return nil, err
	}
	if refit.Eigenfunctions == nil {
		return nil, errors.New("the method gives no eigenfunctions")
	}
	functions, first, err := evaluate(refit, s)
	if err != nil {
		return nil, err
	}
	if first >= split {
		return nil, errors.New("the method's window does not fit in the rest")
	}
	memories, err := memories(refit, s, functions, first)
	if err != nil {
		return nil, err
	}

	found := len(refit.Eigenvalues)
	partners := linalg.Assign(len(eigenvalues), max(found, len(eigenvalues)), func(i, j int) float64 {
		if j >= found {
			return 0
		}
		// The root favours exact partners over a chain of near ones.
		return math.Sqrt(cmplx.Abs(eigenvalues[i] - refit.Eigenvalues[j]))
	})
	residuals := make([]float64, len(eigenvalues))
	for i, j := range partners {
		residuals[i] = 1 // a mode that the refit lacks predicts nothing
		if j < found {
			residuals[i] = residual(functions[j], split-first, min(memories[j], split-first), refit.Eigenvalues[j], eigenvalues[i])
		}
	}
	return residuals, nil
}

// residual compares values from index split on with their predictions from
// steps earlier. It takes the worse of the refitted eigenvalue, which is held
// out, and the reported one, which a distant partner must not vouch for.
func residual(values []complex128, split, steps int, refitted, reported complex128) float64 {
	later, earlier := values[split:], values[split-steps:len(values)-steps]
	worst := 0.0
	for _, eigenvalue := range []complex128{refitted, reported} {
		factor := cmplx.Pow(eigenvalue, complex(float64(steps), 0))
		worst = max(worst, rootMeanSquare(cmplxs.AddScaledTo(make([]complex128, len(later)), later, -factor, earlier)))
	}
	size := rootMeanSquare(later)
	// A transient has sunk into the noise by the end, as it should. When both
	// fits agree on it, its error is measured against the size that it had.
	if cmplx.Abs(refitted-reported) < 0.1*(1-cmplx.Abs(refitted)) {
		size = max(size, transient(values, refitted))
	}
	if ratio := worst / size; !math.IsNaN(ratio - ratio) {
		return ratio
	}
	return 1
}

// transient returns the root mean square of the multiple of eigenvalueᵗ that is
// nearest to values.
func transient(values []complex128, eigenvalue complex128) float64 {
	var overlap complex128
	energy, power := 0.0, complex(1, 0)
	for t := 0; t < len(values) && square(power) > 1e-30; t++ {
		overlap += cmplx.Conj(power) * values[t]
		energy += square(power)
		power *= eigenvalue
	}
	return cmplx.Abs(overlap) / math.Sqrt(energy*float64(len(values)))
}

// memories returns how many recent frames each eigenfunction depends on. Over
// fewer steps than that, even a function of pure noise predicts itself, because
// its windows overlap. It splices unrelated stretches of the series together,
// and counts the frames until each function has forgotten the splice.
func memories(spectrum task.Spectrum, s task.Series, functions [][]complex128, first int) ([]int, error) {
	const splices, forgotten = 64, 0.05
	window := first + 1
	steps := slices.Repeat([]int{window}, len(functions))
	if window == 1 || s.Len() < 3*window {
		return steps, nil
	}
	rng := rand.New(rand.NewPCG(0, 0))
	spliced := task.Series{Channels: s.Channels, Height: s.Height, Width: s.Width}
	starts := make([]int, splices+1)
	for i := range starts {
		starts[i] = first + rng.IntN(s.Len()-first-window+1)
		stretch := s.Slice(starts[i], starts[i]+window)
		spliced.Data, spliced.Imag = append(spliced.Data, stretch.Data...), append(spliced.Imag, stretch.Imag...)
	}
	disturbed, _, err := evaluate(spectrum, spliced)
	if err != nil {
		return nil, err
	}
	for j, values := range functions {
		for ; steps[j] > 1; steps[j]-- {
			var change, size float64
			for i, offset := 1, steps[j]-2-first; i < len(starts); i++ {
				value := values[starts[i]+offset]
				change, size = change+square(disturbed[j][i*window+offset]-value), size+square(value)
			}
			if change > forgotten*size {
				break
			}
		}
	}
	return steps, nil
}

func square(z complex128) float64 {
	return real(z)*real(z) + imag(z)*imag(z)
}
