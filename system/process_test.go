package system

import (
	"context"
	"errors"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/dsweep/dsweep/internal/num/linalg"
	"github.com/dsweep/dsweep/task"
)

func processes() []System {
	return []System{OrnsteinUhlenbeck(), DoubleWell(), Prinz(), Logistic(), HiddenMarkov(), Torus(), Brusselator()}
}

func TestProcessesAreSeededSplitAndNoisyAsDeclared(t *testing.T) {
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for _, s := range processes() {
		clean, _ := signalTrial(t, s, nil, 1)
		noisy, _ := signalTrial(t, s, task.Params{"noise": 0.3}, 1)
		other, _ := signalTrial(t, s, nil, 2)
		if clean.Train.Len() != 4200 || clean.Test.Len() != 700 || !slices.Equal(clean.Test.Data, clean.Clean.Data) {
			t.Errorf("%s: %d and %d frames, or noise by default", s.Name, clean.Train.Len(), clean.Test.Len())
		}
		if !slices.Equal(noisy.Clean.Data, clean.Clean.Data) || slices.Equal(other.Clean.Data, clean.Clean.Data) {
			t.Errorf("%s: the seed alone does not decide the hidden path", s.Name)
		}
		noise := floats.SubTo(make([]float64, 4200), noisy.Train.Data, clean.Train.Data)
		if got := stat.StdDev(noise, nil) / stat.StdDev(slices.Concat(clean.Train.Data, clean.Test.Data), nil); math.Abs(got-0.3) > 0.01 {
			t.Errorf("%s: the noise has %v of the signal's sd", s.Name, got)
		}
		if _, err := s.Simulate(cancelled, nil, 1); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: a cancelled simulation gave %v", s.Name, err)
		}
		s.Reference(nil)[0] = 7
		if s.Reference(nil)[0] == 7 {
			t.Errorf("%s: a caller changed the cached reference", s.Name)
		}
	}
}

// galerkinSpectrum estimates the operator on hat functions that span a series' range.
func galerkinSpectrum(t *testing.T, x []float64, nodes int) []complex128 {
	t.Helper()
	// Clipping the tails leaves no hat with only a few frames under it.
	sorted := slices.Sorted(slices.Values(x))
	low, high := sorted[len(x)/2000], sorted[len(x)-1-len(x)/2000]
	addProducts := func(sum *mat.Dense, a, b float64) {
		place := func(v float64) (int, [2]float64) {
			at := (min(max(v, low), high) - low) / (high - low) * float64(nodes-1)
			i := min(int(at), nodes-2)
			return i, [2]float64{float64(i+1) - at, at - float64(i)}
		}
		row, left := place(a)
		column, right := place(b)
		for i, u := range left {
			for j, v := range right {
				sum.RawRowView(row + i)[column+j] += u * v
			}
		}
	}
	gram, lagged := mat.NewDense(nodes, nodes, nil), mat.NewDense(nodes, nodes, nil)
	for i, next := range x[1:] {
		addProducts(gram, x[i], x[i])
		addProducts(lagged, x[i], next)
	}
	var operator mat.Dense
	if err := operator.Solve(gram, lagged); err != nil {
		t.Fatal(err)
	}
	pairs, err := linalg.Eigen(&operator)
	if err != nil {
		t.Fatal(err)
	}
	return pairs.Values
}

func TestStochasticReferencesAgreeWithALongSimulation(t *testing.T) {
	for _, c := range []struct {
		System
		frames, nodes int
	}{{OrnsteinUhlenbeck(), 500_000, 20}, {DoubleWell(), 300_000, 30}, {Prinz(), 70_000, 30}, {HiddenMarkov(), 300_000, 4}} {
		trial, point := signalTrial(t, c.System, task.Params{"length": c.frames}, 3)
		scores, err := c.Truth(point).Score(galerkinSpectrum(t, trial.Train.Data, c.nodes))
		t.Logf("%s: %.6f is missed by %.2g", c.Name, c.Reference(point), scores[MetricEigErrorLeading])
		if err != nil || scores[MetricEigErrorLeading] > 0.005 || scores[MetricEigSpurious] > 0 {
			t.Errorf("%s: %v, %v", c.Name, scores, err)
		}
	}
}

// The logistic map's eigenvalues are so ill-conditioned that an estimate from a million
// frames scatters by 0.02. The rate at which their eigenfunction decays is much sharper.
func TestTheLogisticEigenfunctionDecaysAsTheReferenceSays(t *testing.T) {
	trial, point := signalTrial(t, Logistic(), task.Params{"length": 300_000}, 3)
	pairs, err := linalg.Eigen(logisticOperator())
	if err != nil {
		t.Fatal(err)
	}
	var previous, lagged, square complex128
	for _, x := range trial.Train.Data {
		var value complex128
		for j, mode := range expectedModes(x) {
			value += pairs.Vectors[1][j] * complex(mode, 0)
		}
		lagged += value * cmplx.Conj(previous)
		square += previous * cmplx.Conj(previous)
		previous = value
	}
	got, want := lagged/square, Logistic().Reference(point)[0]
	t.Logf("logistic: %.6f is missed by %.2g", want, cmplx.Abs(got-want))
	if cmplx.Abs(got-want) > 0.005 {
		t.Errorf("got %v, want %v", got, want)
	}
}

// Over 60,000 frames, an error of 1e-4 in an angle would cancel its amplitude.
func TestPeriodicReferencesAreTheStrongestLinesOfALongSimulation(t *testing.T) {
	for _, s := range []System{Torus(), Brusselator()} {
		trial, point := signalTrial(t, s, task.Params{"length": 70_000}, 3)
		x, truth := trial.Train.Data, s.Truth(point)
		weakestScored, strongestOther, power := math.Inf(1), 0.0, 0.0
		for _, eigenvalue := range truth.Spectrum {
			var sum complex128
			for _, value := range x {
				sum = sum*eigenvalue + complex(value, 0)
			}
			amplitude := cmplx.Abs(sum) / float64(len(x))
			power += amplitude * amplitude
			if slices.Contains(truth.Reference, eigenvalue) {
				weakestScored = min(weakestScored, amplitude)
			} else if eigenvalue != 1 {
				strongestOther = max(strongestOther, amplitude)
			}
		}
		explained := power / (floats.Dot(x, x) / float64(len(x)))
		if len(truth.Reference) != 8 || weakestScored <= strongestOther || math.Abs(explained-1) > 2e-3 {
			t.Errorf("%s: %d lines of at least %v, another of %v, and %v of the power", s.Name, len(truth.Reference), weakestScored, strongestOther, explained)
		}
	}
}

func TestTheBrusselatorsCycleSolvesItsEquation(t *testing.T) {
	flow := func(z complex128) complex128 {
		x, y := real(z), imag(z)
		return complex(1-4*x+x*x*y, 3*x-x*x*y)
	}
	const h, steps = 0.002, 100_000
	cycle := brusselatorCycle()
	z := complex(cycle.at(0).x, cycle.at(0).y)
	for step := 1; step <= steps; step++ {
		z = rungeKutta(flow, z, h)
		if got := cycle.at(float64(step) * h); cmplx.Abs(complex(got.x, got.y)-z) > 1e-6 {
			t.Fatalf("step %d of a period of %v: got %v, want %v", step, cycle.period, got, z)
		}
	}
}

// In a parabola the rates are the whole numbers.
func TestLangevinRatesOfAParabola(t *testing.T) {
	parabola := langevin{potential: func(x float64) float64 { return x * x / 2 }, kT: 1, edge: 8, dt: 0.2}
	for k, got := range parabola.truth().Reference {
		if want := OrnsteinUhlenbeck().Reference(nil)[k]; cmplx.Abs(got-want) > 1e-5 {
			t.Errorf("got %v, want %v", got, want)
		}
	}
}
