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

// heldOut is how a mode fares on the last fifth of the series.
type heldOut struct {
	residual float64
	// significant is set when the mode predicts better than chance would, however little.
	significant bool
	// changed is set when the mode holds on the earlier frames, and is plainly another on these.
	changed bool
	// alone is set when the fit without these frames has no eigenvalue near the mode's.
	alone bool
}

// heldOutTests refits the method without the last fifth of the series, gives
// each eigenvalue a partner in that fit, and tests the partner on the rest.
func heldOutTests(ctx context.Context, method task.SpectrumMethod, r record, o Options, eigenvalues []complex128) ([]heldOut, error) {
	s, split := r.Series, r.Len()*4/5
	if !slices.Contains(r.incomplete[split:], false) {
		return nil, errors.New("every frame of it has a missing value")
	}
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
		// The root favours exact partners over a chain of near ones. Equal ones keep their order.
		return math.Sqrt(cmplx.Abs(eigenvalues[i]-refit.Eigenvalues[j])) + 1e-12*math.Abs(float64(i-j))
	})
	r, split = r.slice(first, r.Len()), split-first
	var timed []heldOut
	if isAuto(method) {
		if timed, err = testTimeFunctions(functions, refit.Eigenvalues, r, split); err != nil {
			return nil, err
		}
	}
	tests := make([]heldOut, len(eigenvalues))
	for i, j := range partners {
		if j >= found {
			tests[i] = heldOut{residual: 1, alone: true} // a mode that the refit lacks predicts nothing
			continue
		}
		tests[i] = testFunction(functions[j], r, split, min(memories[j], split), refit.Eigenvalues[j], eigenvalues[i])
		if timed != nil && timed[j].residual > tests[i].residual {
			tests[i] = timed[j]
		}
		tests[i].alone = cmplx.Abs(eigenvalues[i]-refit.Eigenvalues[j]) > 0.05+math.Abs(1-cmplx.Abs(eigenvalues[i]))
	}
	return tests, nil
}

// testFunction compares values from index split on with their predictions from
// steps earlier. It takes the worse of the refitted eigenvalue, which is held
// out, and the reported one, which a distant partner must not vouch for.
func testFunction(values []complex128, r record, split, steps int, refitted, reported complex128) heldOut {
	later := r.scorable(split, len(values), steps)
	if len(later) == 0 {
		return heldOut{residual: math.NaN()}
	}
	miss, size := predictionError(values, later, steps, refitted)
	other, _ := predictionError(values, later, steps, reported)
	earlierMiss, earlierSize := predictionError(values, r.scorable(steps, split, steps), steps, refitted)
	held := earlierMiss < 0.5*earlierSize
	dies := (1-cmplx.Abs(refitted))*float64(len(values)) > 3 && size < 0.5*earlierSize
	// A transient has sunk into the noise by the end, as it should. When both
	// fits agree on it, its error is measured against the size that it had.
	if cmplx.Abs(refitted-reported) < 0.1*(1-cmplx.Abs(refitted)) {
		size = max(size, fitPowers(values, refitted, r.blank).size)
		if held && dies { // it may have been struck at any time
			size = max(size, earlierSize)
		}
	}
	residual := max(miss, other) / size
	if math.IsNaN(residual - residual) {
		return heldOut{residual: 1}
	}
	// Over n independent predictions, this is a correlation of four standard errors.
	n := float64(len(later)) / float64(steps)
	return heldOut{residual: residual, significant: n*(1-residual*residual) > 16, changed: held && !dies}
}

// predictionError returns the root mean squares, over frames, of the error of predictions
// from steps earlier and of the values.
func predictionError(values []complex128, frames []int, steps int, eigenvalue complex128) (miss, size float64) {
	factor := cmplx.Pow(eigenvalue, complex(float64(steps), 0))
	misses, targets := make([]complex128, len(frames)), make([]complex128, len(frames))
	for i, t := range frames {
		misses[i], targets[i] = values[t]-factor*values[t-steps], values[t]
	}
	return rootMeanSquare(misses), rootMeanSquare(targets)
}

// testTimeFunctions tests auto's cycles and transients. Their eigenfunctions are powers of the
// eigenvalue whatever the data, and so predict themselves. The residual is instead the relative
// change in shape that the frames from split on ask for. It is 0 for the other modes.
func testTimeFunctions(functions [][]complex128, eigenvalues []complex128, r record, split int) ([]heldOut, error) {
	tests := make([]heldOut, len(functions))
	if !slices.Contains(r.blank[:split], false) {
		return tests, nil
	}
	// A driven mode's function is made of the frames, and would hide what the others miss.
	functions = slices.Clone(functions)
	for j, values := range functions {
		if eigenvalues[j] != 1 && !fitPowers(values, eigenvalues[j], r.blank).exact() {
			functions[j] = make([]complex128, len(values))
		}
	}
	earlier, err := regress(functions, r.slice(0, split))
	if err != nil {
		return nil, err
	}
	frames := r.scorable(split, r.Len(), 0)
	changes, miss := make([][]complex128, len(functions)), make([]complex128, r.Channels)
	for j := range changes {
		changes[j] = make([]complex128, r.Channels)
	}
	noise := 0.0
	for _, t := range frames {
		for c := range miss {
			miss[c] = r.at(t, c) - earlier.offset[c]
		}
		for j, values := range functions {
			cmplxs.AddScaled(miss, -values[t], earlier.shapes[j])
		}
		for j, values := range functions {
			cmplxs.AddScaled(changes[j], cmplx.Conj(values[t]), miss)
		}
		noise = math.Hypot(noise, cmplxs.Norm(miss, 2))
	}
	for j, values := range functions {
		if eigenvalues[j] == 1 {
			continue
		}
		_, size := predictionError(values, frames, 0, 1)
		n := float64(len(frames))
		change := cmplxs.Norm(changes[j], 2) / (size * n)
		residual := change / (cmplxs.Norm(earlier.shapes[j], 2) * max(size, rootMeanSquare(values)))
		if !math.IsNaN(residual - residual) {
			// Noise alone gives a change of about noise/n, and more at a peak of its spectrum.
			tests[j] = heldOut{residual: residual, changed: change > 5*noise/n}
		}
	}
	return tests, nil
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
