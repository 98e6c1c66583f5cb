package driven

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/dsweep/dsweep/baseline/auto/internal/gram"
	"github.com/dsweep/dsweep/internal/num/linalg"
)

// operator is an estimate of the Koopman operator on a few functions. It solves
// E[instrument·(next − current·step)] = 0, where next is current one frame later.
type operator struct {
	moments moments
	canonical
	step *mat.Dense
	// instrument, current and next are weights on all the taps of moments.
	instrument, current, next *mat.Dense
	// state is the expected value of current, given the past.
	state variates
	// memory is the number of frames over which the equation's errors are correlated.
	memory int
}

// regress fits the operator from one frame to the next, at reduced rank. That is the most
// precise way when a frame is the whole state, and biased otherwise.
func (t table) regress(frame window) (operator, error) {
	m := t.moments(frame, frame.shifted(1))
	c, err := t.correlate(m)
	if err != nil || c.rank() == 0 {
		return operator{}, err
	}
	return operator{
		moments: m, canonical: c, step: gram.Mul(c.past.T(), m.between(0, 1), c.past),
		instrument: m.on(0, c.future), current: m.on(0, c.past), next: m.on(1, c.past),
		state: variates{frame, c.past}, memory: 1,
	}, nil
}

// instrumented fits the operator on functions of the future, with the past as instrument.
// The two share no frame, so neither observation noise nor a hidden state biases it.
func (t table) instrumented(past, future window, c canonical) operator {
	m := t.moments(past, future, future.shifted(1))
	// One more frame of future leaves one frame fewer than c was found on.
	covariance := gram.Mul(c.past.T(), m.between(0, 1), c.future)
	var step mat.Dense
	// This is nearly the diagonal of c's correlations, which are well above 0.
	_ = step.Solve(covariance, gram.Mul(c.past.T(), m.between(0, 2), c.future))
	return operator{
		moments: m, canonical: c, step: &step,
		instrument: m.on(0, c.past), current: m.on(1, c.future), next: m.on(2, c.future),
		state: variates{past, gram.Mul(c.past, covariance)}, memory: m.from + 2,
	}
}

// Mode is an eigenvalue of the part that noise drives. A pair is listed by its upper half.
type Mode struct {
	Eigenvalue complex128
	// Radial and Tangential are the half-widths of its 95% intervals, along the line from
	// 0 and across it.
	Radial, Tangential float64
	// vector combines the operator's state into the eigenfunction.
	vector []complex128
	// degree, if set, makes the eigenfunction that Hermite polynomial of the state.
	degree int
}

// modes returns the operator's eigenvalues. Their errors come from the spread, between
// batches of frames, of the equation that each solves.
func (t table) modes(o operator) ([]Mode, error) {
	if o.rank() == 0 {
		return nil, nil
	}
	pairs, err := linalg.Eigen(o.step)
	if err != nil {
		return nil, err
	}
	// The real and imaginary parts of the eigenvectors make a real basis.
	rank, m := o.rank(), o.moments
	var modes []Mode
	var columns []int
	basis, column := mat.NewDense(rank, rank, nil), 0
	for j, value := range pairs.Values {
		if imag(value) < 0 {
			continue
		}
		modes, columns = append(modes, Mode{Eigenvalue: value, vector: pairs.Vectors[j]}), append(columns, column)
		for i, v := range pairs.Vectors[j] {
			basis.Set(i, column, real(v))
			if imag(value) > 0 {
				basis.Set(i, column+1, imag(v))
			}
		}
		if column++; imag(value) > 0 {
			column++
		}
	}
	current := gram.Mul(o.current, basis)
	var dual mat.Dense
	// Near a repeated eigenvalue the inverse is huge or infinite, and so are the errors.
	_ = dual.Inverse(gram.Mul(o.instrument.T(), m.covariance, current))
	weights := beside(gram.Mul(o.instrument, dual.T()), current, gram.Mul(o.next, basis))

	frames := m.to - m.from
	batches := max(min(16, frames), min(200, frames/(4*o.memory)))
	sums := make([]complex128, len(modes)*batches)
	t.each(m, weights, func(chunk [][]float64, from int) {
		for j, mode := range modes {
			k := columns[j]
			for i := range chunk[0] {
				instrument, now, next := complex(chunk[k][i], 0), complex(chunk[rank+k][i], 0), complex(chunk[2*rank+k][i], 0)
				if imag(mode.Eigenvalue) > 0 {
					instrument = complex(chunk[k][i]/2, -chunk[k+1][i]/2)
					now, next = now+complex(0, chunk[rank+k+1][i]), next+complex(0, chunk[2*rank+k+1][i])
				}
				sums[j*batches+(from+i-m.from)*batches/frames] += instrument * (next - mode.Eigenvalue*now)
			}
		}
	})
	scale := distuv.StudentsT{Sigma: 1, Nu: float64(batches - 1)}.Quantile(0.975) / m.count() * math.Sqrt(float64(batches)/float64(batches-1))
	for j := range modes {
		mode, turn := &modes[j], cmplx.Rect(1, -cmplx.Phase(modes[j].Eigenvalue))
		for _, sum := range sums[j*batches:][:batches] {
			mode.Radial, mode.Tangential = math.Hypot(mode.Radial, scale*real(sum*turn)), math.Hypot(mode.Tangential, scale*imag(sum*turn))
		}
	}
	return modes, nil
}
