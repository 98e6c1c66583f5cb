package system

import (
	"context"
	"errors"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/dsweep/dsweep/internal/base/param"
	"github.com/dsweep/dsweep/task"
)

func signalTrial(t testing.TB, s System, given task.Params, seed uint64) (*Trial, task.Params) {
	t.Helper()
	point, err := param.Resolve(s.Params, given)
	if err != nil {
		t.Fatal(err)
	}
	trial, err := s.Simulate(t.Context(), point, seed)
	if err != nil {
		t.Fatal(err)
	}
	return trial, point
}

func TestSignalsAreSeededSplitAndNoisyAsDeclared(t *testing.T) {
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for _, c := range []struct {
		System
		variance float64
	}{{VanDerPol(), 0.05}, {StuartLandau(), 0.01}, {Linear(), 0.05}} {
		trial, point := signalTrial(t, c.System, nil, 1)
		again, _ := signalTrial(t, c.System, nil, 1)
		other, _ := signalTrial(t, c.System, nil, 2)
		if !slices.Equal(trial.Train.Data, again.Train.Data) || slices.Equal(trial.Train.Data, other.Train.Data) {
			t.Errorf("%s: the seed does not decide the data", c.Name)
		}
		shape, err := c.Shape(point)
		if err != nil || shape.Length != 3000 || trial.Train.Len() != 3000 || trial.Test.Len() != 500 || shape.Channels != trial.Train.Channels {
			t.Errorf("%s: shape %+v, %v, with %d + %d frames", c.Name, shape, err, trial.Train.Len(), trial.Test.Len())
		}
		noise := floats.SubTo(make([]float64, len(trial.Test.Data)), trial.Test.Data, trial.Clean.Data)
		if got := stat.Variance(noise, nil); math.Abs(got/c.variance-1) > 0.2 {
			t.Errorf("%s: noise variance %v, want %v", c.Name, got, c.variance)
		}
		if _, err := c.Simulate(cancelled, point, 1); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: a cancelled simulation gave %v", c.Name, err)
		}
	}
}

func TestVanDerPolFrequency(t *testing.T) {
	// The paper's value, and the perturbation series 1 − μ²/16 + 17μ⁴/3072.
	for mu, want := range map[float64]float64{2: 0.823498, 0.1: 1 - 0.01/16 + 17e-4/3072} {
		if got := vanDerPolFrequency(mu); math.Abs(got-want) > 5e-7 {
			t.Errorf("mu %v: frequency %v, want %v", mu, got, want)
		}
	}
}

func TestTheSimulatedReferenceStaysInStepWithTheData(t *testing.T) {
	for _, mu := range []float64{0.1, 2, 10} {
		for _, dt := range []float64{0.01, 0.1, 0.25} {
			trial, point := signalTrial(t, VanDerPol(), task.Params{"mu": mu, "dt": dt, "noise": 0, "length": int(7000 / dt), "reference": "simulated"}, 1)
			angle, x := cmplx.Phase(VanDerPol().Reference(point)[harmonics+1]), trial.Train.Data
			// phase is that of the first harmonic, under a Hann window on a quarter of the series.
			phase := func(quarter int) (sum complex128) {
				for n, i := len(x)/4, 0; i < n; i++ {
					window := math.Sin(math.Pi * float64(i) / float64(n))
					sum += cmplx.Rect(x[quarter*n+i]*window*window, -angle*float64(quarter*n+i))
				}
				return sum
			}
			// At the paper's settings the equation's frequency is off by 8e-5.
			if drift := cmplx.Phase(phase(3)/phase(1)) / (angle * float64(len(x)/2)); !(math.Abs(drift) < 1e-7) {
				t.Errorf("mu %v, dt %v: the reference is off by %.2g of the frequency", mu, dt, drift)
			}
		}
	}
}

func TestVanDerPolKeepsItsFrequencyAtAnyStep(t *testing.T) {
	for _, mu := range []float64{0.1, 0.5, 2, 4, 10} {
		for _, dt := range []float64{0.01, 0.1, 0.25, 0.5} {
			trial, _ := signalTrial(t, VanDerPol(), task.Params{"mu": mu, "dt": dt, "noise": 0, "length": int(2000 / dt)}, 1)
			var crossings []float64
			for i, x := 1, trial.Train.Data; i < len(x); i++ {
				if x[i-1] < 0 && x[i] >= 0 {
					crossings = append(crossings, dt*(float64(i)-x[i]/(x[i]-x[i-1])))
				}
			}
			last := len(crossings) - 1
			got := 2 * math.Pi * float64(last-5) / (crossings[last] - crossings[5])
			if want := vanDerPolFrequency(mu); !(math.Abs(got/want-1) < 5e-4) {
				t.Errorf("mu %v, dt %v: frequency %v, want %v", mu, dt, got, want)
			}
		}
	}
}

func TestStuartLandauPhaseDiffusesAsTheReferenceSays(t *testing.T) {
	for _, c := range []struct {
		dt    float64
		half  bool
		share float64
	}{{0.1, false, 1}, {0.5, false, 1}, {0.1, true, 0.5}} {
		trial, point := signalTrial(t, StuartLandau(), task.Params{
			"noise": 0.02, "observation_noise": 0, "dt": c.dt, "half_noise": c.half, "length": 200_000}, 1)
		lag := int(10 / c.dt)
		var mean complex128
		for i := lag; i < trial.Train.Len(); i++ {
			now, then := trial.Train.Frame(i), trial.Train.Frame(i-lag)
			mean += complex(now[0], now[1]) * complex(then[0], -then[1]) / complex(float64(trial.Train.Len()-lag), 0)
		}
		want := cmplx.Pow(StuartLandau().Reference(point)[harmonics+1], complex(float64(lag), 0))
		if share := real(cmplx.Log(mean)) / real(cmplx.Log(want)); math.Abs(share/c.share-1) > 0.12 || math.Abs(cmplx.Phase(mean/want)) > 0.03 {
			t.Errorf("%+v: the phase's correlation is %v, the reference gives %v", c, mean, want)
		}
	}
}

func TestLinearHasTheAutocovarianceOfItsReference(t *testing.T) {
	trial, point := signalTrial(t, Linear(), task.Params{"noise": 0, "length": 400_000}, 1)
	x, reference := trial.Train.Data, Linear().Reference(point)
	for _, lag := range []int{0, 3, 10, 50} {
		want := 0.0
		for _, eigenvalue := range reference {
			want += real(cmplx.Pow(eigenvalue, complex(float64(lag), 0))) / float64(len(reference))
		}
		if got := floats.Dot(x[lag:], x[:len(x)-lag]) / float64(len(x)-lag); math.Abs(got-want) > 0.03 {
			t.Errorf("lag %d: autocovariance %v, want %v", lag, got, want)
		}
	}
	point["dt"] = 1.0
	if _, err := Linear().Shape(point); err == nil {
		t.Error("an aliased rotation was accepted")
	}
}

func BenchmarkShortVanDerPolTrial(b *testing.B) {
	s := VanDerPol()
	_, point := signalTrial(b, s, task.Params{"length": 70}, 1)
	for b.Loop() {
		if _, err := s.Simulate(b.Context(), point, 1); err != nil {
			b.Fatal(err)
		}
		if _, err := ScoreSpectrum([]complex128{0.9 + 0.1i, 0.9 - 0.1i, 0.2, -0.5}, s.Reference(point)); err != nil {
			b.Fatal(err)
		}
	}
}
