package auto

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/dsweep/dsweep/system"
	"github.com/dsweep/dsweep/task"
)

func estimate(t testing.TB, s task.Series) task.Spectrum {
	t.Helper()
	spectrum, err := New().Spectrum(t.Context(), task.Input{Train: s})
	if err != nil {
		t.Fatal(err)
	}
	if len(spectrum.Intervals) != len(spectrum.Eigenvalues) || spectrum.Eigenvalues[0] != 1 {
		t.Fatalf("got %d intervals for %v, want one each and the constant first", len(spectrum.Intervals), spectrum.Eigenvalues)
	}
	for j, value := range spectrum.Eigenvalues {
		if in := spectrum.Intervals[j]; !holds(in, value) || math.IsInf(in.Decay[1]-in.Decay[0], 0) {
			t.Fatalf("the interval of %v is %v, want a finite one around it", value, in)
		}
	}
	return spectrum
}

func within(bounds [2]float64, v float64) bool { return bounds[0]-1e-12 <= v && v <= bounds[1]+1e-12 }

func holds(in task.Interval, value complex128) bool {
	return within(in.Decay, -math.Log(cmplx.Abs(value))) && within(in.Angle, cmplx.Phase(value))
}

func nearest(values []complex128, want complex128) int {
	best := 0
	for j, v := range values {
		if cmplx.Abs(v-want) < cmplx.Abs(values[best]-want) {
			best = j
		}
	}
	return best
}

func simulate(t testing.TB, s system.System, point task.Params, seed uint64) (task.Series, system.Truth) {
	t.Helper()
	trial, err := s.Simulate(t.Context(), point, seed)
	if err != nil {
		t.Fatal(err)
	}
	return trial.Train, s.Truth(point)
}

// checkMedian scores three trials.
func checkMedian(t *testing.T, tolerance float64, trial func(seed uint64) (task.Series, system.Truth)) {
	t.Helper()
	var leading, spurious []float64
	for seed := range uint64(3) {
		s, truth := trial(seed)
		scores, err := truth.Score(estimate(t, s).Eigenvalues)
		if err != nil {
			t.Fatal(err)
		}
		leading, spurious = append(leading, scores[system.MetricEigErrorLeading]), append(spurious, scores[system.MetricEigSpurious])
	}
	slices.Sort(leading)
	slices.Sort(spurious)
	if leading[1] > tolerance || spurious[1] > 0 {
		t.Errorf("got errors %.2g and %v spurious, want medians of at most %g and 0", leading, spurious, tolerance)
	}
}

func TestFindsTheSpectraOfManyKindsOfSeries(t *testing.T) {
	for _, e := range examples() {
		t.Run(e.name, func(t *testing.T) {
			checkMedian(t, e.tolerance, func(seed uint64) (task.Series, system.Truth) {
				reference, spectrum := e.truth()
				return e.series(seed), system.Truth{Reference: reference, Spectrum: spectrum}
			})
		})
	}
}

func TestFindsTheSpectraOfBuiltInSystems(t *testing.T) {
	for _, c := range []struct {
		system           system.System
		noise, tolerance float64
	}{
		{system.OrnsteinUhlenbeck(), 0.3, 0.04},
		{system.DoubleWell(), 0, 0.02},
		{system.DoubleWell(), 0.3, 0.06},
		{system.HiddenMarkov(), 0.3, 0.02},
		{system.Torus(), 0, 1e-8},
		{system.Brusselator(), 0.3, 1e-5},
		{system.VanDerPol(), 0.2, 1e-4},
		{system.StuartLandau(), 0.01, 0.003},
		{system.Linear(), 0.09, 0.01},
	} {
		t.Run(fmt.Sprint(c.system.Name, c.noise), func(t *testing.T) {
			checkMedian(t, c.tolerance, func(seed uint64) (task.Series, system.Truth) {
				return simulate(t, c.system, task.Params{"noise": c.noise}, seed)
			})
		})
	}
}

func TestWhiteNoiseHasOnlyTheConstant(t *testing.T) {
	gaussian := (*rand.Rand).NormFloat64
	for _, c := range []struct {
		name             string
		frames, channels int
		draw             func(*rand.Rand) float64
	}{
		{"short", 60, 1, gaussian},
		{"long", 3000, 1, gaussian},
		{"two channels", 1000, 2, gaussian},
		{"wide", 100, 200, gaussian},
		{"counts", 1000, 1, func(rng *rand.Rand) float64 { return math.Floor(rng.ExpFloat64() / 2) }},
	} {
		const trials = 100
		invented := 0
		for seed := range uint64(trials) {
			rng := rand.New(rand.NewPCG(seed, 1))
			s := task.Series{Data: make([]float64, c.frames*c.channels), Channels: c.channels}
			for i := range s.Data {
				s.Data[i] = c.draw(rng)
			}
			if len(estimate(t, s).Eigenvalues) > 1 {
				invented++
			}
		}
		if t.Logf("%s: modes in %d of %d trials", c.name, invented, trials); invented > trials/20 {
			t.Errorf("%s: want modes in at most %d trials", c.name, trials/20)
		}
	}
}

func TestIntervalsHoldTheTruthAbout95TimesIn100(t *testing.T) {
	for _, e := range []example{
		mixed("driven", 0, 1000, 1, 0.3, damped(0.05, 11)),
		signal("transient", 0, 200, 0.1, func(t float64) float64 { return math.Exp(-t/50) * wave(t, 9) }, damped(0.02, 9)),
	} {
		const trials = 150
		want, decays, angles := e.leading[0], 0.0, 0.0
		for seed := range uint64(trials) {
			spectrum := estimate(t, e.series(seed))
			in := spectrum.Intervals[nearest(spectrum.Eigenvalues, want)]
			if within(in.Decay, -math.Log(cmplx.Abs(want))) {
				decays++
			}
			if within(in.Angle, cmplx.Phase(want)) {
				angles++
			}
		}
		if min(decays, angles) < 0.9*trials || max(decays, angles) > 0.99*trials {
			t.Errorf("%s: the decay was held %v times and the angle %v, of %d", e.name, decays, angles, trials)
		}
	}
}

func TestComplexSeriesKeepsTheDirectionOfRotation(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	want := []complex128{1, cycle(-7), cycle(19), cycle(-19), damped(0.05, 4)}
	driven, s := excited(want[4], rng), task.Series{Channels: 1}
	for frame := range 2000 {
		power := func(j int) complex128 { return cmplx.Pow(want[j], complex(float64(frame), 0)) }
		z := 5 + 2*power(1) + 3*power(2) + 0.5i*power(3) + driven()
		s.Data, s.Imag = append(s.Data, real(z)), append(s.Imag, imag(z))
	}
	got := estimate(t, s).Eigenvalues
	if len(got) != len(want) || slices.ContainsFunc(want, func(v complex128) bool { return cmplx.Abs(got[nearest(got, v)]-v) > 0.02 }) {
		t.Errorf("got %.3f, want %.3f", got, want)
	}
}

func TestSeasonThatGrowsWithATrendIsOneCycle(t *testing.T) {
	s := signal("", 0, 144, 2, func(t float64) float64 { return (100 + t + t*t/150) * (1 + 0.15*wave(t, 12)) }).series(1)
	spectrum := estimate(t, s)
	got := spectrum.Eigenvalues
	if len(got) != 4 || got[1] != 1 || math.Abs(2*math.Pi/cmplx.Phase(got[2])-12) > 0.03 || !strings.Contains(spectrum.Notes[0], "trend") {
		t.Errorf("got %.4f and notes %q, want the constant, a trend and period 12", got, spectrum.Notes)
	}
}

func TestEigenfunctionsFollowTheirEigenvalues(t *testing.T) {
	for _, e := range examples() {
		if e.frames > 4000 {
			continue
		}
		// Another run of the same system would have other channels.
		e.frames *= 2
		whole := e.series(1)
		spectrum := estimate(t, whole.Slice(0, e.frames/2))
		values, first, err := spectrum.Eigenfunctions(whole)
		if err != nil || first+len(values) != e.frames {
			t.Fatalf("%s: got %d values from frame %d, and %v", e.name, len(values), first, err)
		}
		j := nearest(spectrum.Eigenvalues[1:], e.leading[0]) + 1
		var lagged, energy complex128
		for i, frame := range values[1:] {
			before := cmplx.Conj(values[i][j])
			lagged, energy = lagged+frame[j]*before, energy+values[i][j]*before
		}
		if !(cmplx.Abs(lagged/energy-spectrum.Eigenvalues[j]) < 0.1) {
			t.Errorf("%s: the eigenfunction of %.3f steps by %.3f", e.name, spectrum.Eigenvalues[j], lagged/energy)
		}
	}
}

func TestEigenfunctionsRefuseASeriesThatDoesNotFit(t *testing.T) {
	s := mixed("", 0, 500, 2, 0.3, damped(0.05, 11)).series(1)
	spectrum := estimate(t, s)
	for _, other := range []task.Series{{Data: s.Data, Channels: 1}, s.Slice(0, 2)} {
		if _, _, err := spectrum.Eigenfunctions(other); err == nil {
			t.Errorf("a series of shape %+v was taken", other.Shape())
		}
	}
}

func TestUnitsAndIdleChannelsChangeNothing(t *testing.T) {
	s := mixed("", 0, 1000, 1, 0.3, damped(0.05, 11)).series(1)
	want := estimate(t, s).Eigenvalues
	for _, scale := range []float64{1e-150, 1e150} {
		wider := task.Series{Channels: 3}
		for _, v := range s.Data {
			wider.Data = append(wider.Data, scale*(v+100), 7, -2*v)
		}
		got := estimate(t, wider).Eigenvalues
		if !slices.EqualFunc(got, want, func(a, b complex128) bool { return cmplx.Abs(a-b) < 1e-6 }) {
			t.Errorf("scale %g: got %v, want %v", scale, got, want)
		}
	}
}

func TestDegenerateSeriesGiveFiniteResults(t *testing.T) {
	for name, f := range map[string]func(t, length float64) float64{
		"constant":    func(_, _ float64) float64 { return 3 },
		"line":        func(t, _ float64) float64 { return t },
		"first frame": func(t, _ float64) float64 { return max(0, 1-t) },
		"last frame":  func(t, length float64) float64 { return max(0, t+2-length) },
		"step":        func(t, length float64) float64 { return math.Floor(2 * t / length) },
		"sawtooth":    func(t, _ float64) float64 { return math.Mod(t, 5) },
		"chirp":       func(t, length float64) float64 { return math.Sin(t * t / length) },
		"explosion":   func(t, length float64) float64 { return math.Exp(100 * t / length) },
	} {
		for _, length := range []int{leastFrames, 61, 500} {
			for _, channels := range []int{1, 3} {
				s := task.Series{Channels: channels}
				for i := range length * channels {
					s.Data = append(s.Data, math.Pow(f(float64(i/channels), float64(length)), float64(1+i%channels)))
				}
				t.Run(fmt.Sprint(name, length, "x", channels), func(t *testing.T) {
					values, _, err := estimate(t, s).Eigenfunctions(s)
					if err != nil || slices.ContainsFunc(slices.Concat(values...), func(v complex128) bool { return cmplx.IsNaN(v) || cmplx.IsInf(v) }) {
						t.Errorf("the eigenfunctions are not finite: %v", err)
					}
				})
			}
		}
	}
}

func TestRefusesAShortSeriesAndStopsWhenCancelled(t *testing.T) {
	s := mixed("", 0, 100, 1, 0, 0.9).series(1)
	if _, err := New().Spectrum(t.Context(), task.Input{Train: s.Slice(0, leastFrames-1)}); err == nil || !strings.Contains(err.Error(), "too short") {
		t.Errorf("got %v, want the series called too short", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := New().Spectrum(ctx, task.Input{Train: s}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, want it cancelled", err)
	}
}
