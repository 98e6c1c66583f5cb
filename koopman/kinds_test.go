package koopman_test

import (
	"context"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/dsweep/dsweep/baseline/auto"
	"github.com/dsweep/dsweep/baseline/dmd"
	"github.com/dsweep/dsweep/baseline/hdmd"
	"github.com/dsweep/dsweep/baseline/sdmd"
	"github.com/dsweep/dsweep/koopman"
	"github.com/dsweep/dsweep/task"
)

func cycle(t, period float64) float64 { return math.Cos(2 * math.Pi * t / period) }

func withEachMethod(t *testing.T, s task.Series, o koopman.Options, check func(*testing.T, *koopman.Decomposition)) {
	t.Helper()
	for _, method := range []task.SpectrumMethod{auto.New(), hdmd.New(), sdmd.New()} {
		t.Run(method.Describe().Name, func(t *testing.T) { check(t, decompose(t, method, s, o)) })
	}
}

// cycles returns the upper mode of each pair that is not marked, the largest first.
func cycles(d *koopman.Decomposition) []koopman.Mode {
	return slices.DeleteFunc(slices.Clone(d.Modes), func(m koopman.Mode) bool { return m.Frequency <= 0 || m.Spurious || m.Trend })
}

func near(t *testing.T, name string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %v, want %v within %v", name, got, want, tolerance)
	}
}

func noted(d *koopman.Decomposition, text string) bool {
	return strings.Contains(strings.Join(d.Notes, "\n"), text)
}

func TestATrendIsNotMadeOfModesThatCancel(t *testing.T) {
	const length = 240
	for name, c := range map[string]struct {
		level func(t float64) float64
		noise float64
	}{
		"line":         {func(t float64) float64 { return 50 + t/2 }, 1},
		"exact line":   {func(t float64) float64 { return 50 + t/2 }, 0},
		"on an offset": {func(t float64) float64 { return 1e6 - t }, 1},
		"parabola":     {func(t float64) float64 { return 80 - (t-100)*(t-100)/200 }, 0.5},
		"exponential":  {func(t float64) float64 { return 30 * math.Exp(t/120) }, 1},
	} {
		s := signal(length, c.noise, func(t float64) float64 { return c.level(t) + 5*cycle(t, 12) })
		t.Run(name, func(t *testing.T) {
			withEachMethod(t, s, koopman.Options{}, func(t *testing.T, d *koopman.Decomposition) {
				if d.Trend == nil || d.Modes[0].Amplitude > slices.Max(s.Data) || noted(d, "cancel") {
					t.Fatalf("trend %v, largest amplitude %v, notes %q", d.Trend, d.Modes[0].Amplitude, d.Notes)
				}
				near(t, "the start", real(d.Trend.Start[0]), c.level(0), 1.5)
				near(t, "the end", real(d.Trend.End[0]), c.level(length-1), 1.5)
				near(t, "the period", cycles(d)[0].Period, 12, 0.05)
				near(t, "the cycle's amplitude", 2*cycles(d)[0].Amplitude, 5, 0.3)
				for frame := range length {
					rebuilt := d.Offset[0]
					for _, mode := range d.Modes {
						rebuilt += mode.Eigenfunction[frame] * mode.Shape[0]
					}
					if cmplx.Abs(rebuilt-complex(s.Data[frame], 0)) > 5*c.noise+1e-6 {
						t.Fatalf("frame %d is rebuilt as %v, want %v", frame, rebuilt, s.Data[frame])
					}
				}
			})
		})
	}
}

func TestARelaxationIsNoTrend(t *testing.T) {
	for lifetime, noise := range map[float64]float64{40: 0.05, 400: 0} {
		s := signal(300, noise, func(t float64) float64 { return 5 + 10*math.Exp(-t/lifetime) })
		withEachMethod(t, s, koopman.Options{}, func(t *testing.T, d *koopman.Decomposition) {
			j := slices.IndexFunc(d.Modes, func(m koopman.Mode) bool { return math.Abs(m.Decay*lifetime-1) < 0.02 })
			if j < 0 || d.Trend != nil {
				t.Fatalf("lifetime %v: mode %d, trend %v", lifetime, j, d.Trend)
			}
			near(t, "the start", d.Modes[j].StartAmplitude, 10, 0.1)
		})
	}
}

func TestACycleWhoseAmplitudeDriftsIsOneMode(t *testing.T) {
	s := signal(180, 0.2, func(t float64) float64 { return (100 + 3*t) * (1 + 0.2*cycle(t, 12)) })
	withEachMethod(t, s, koopman.Options{}, func(t *testing.T, d *koopman.Decomposition) {
		near(t, "the period", cycles(d)[0].Period, 12, 0.1)
		near(t, "the amplitude", 2*cycles(d)[0].Amplitude, 80, 1)
		near(t, "the start", 2*cycles(d)[0].StartAmplitude, 20, 3)
	})
}

func TestWarnsOfModesThatStillCancel(t *testing.T) {
	s := signal(200, 0, func(t float64) float64 { return math.Exp(-t/20) - math.Exp(-t/20.2) })
	if d := decompose(t, hdmd.New(), s, koopman.Options{Params: task.Params{"delays": 20, "rank": 2}}); !noted(d, "cancel") {
		t.Errorf("notes %q", d.Notes)
	}
}

func TestATransientWithinTheFirstWindowKeepsItsAmplitude(t *testing.T) {
	const length = 600
	for _, decay := range []float64{0.01, 0.1} {
		s := signal(length, 0.01, func(t float64) float64 { return 8*math.Exp(-decay*t)*cycle(t, 7) + 0.3*cycle(t, 20) })
		withEachMethod(t, s, koopman.Options{}, func(t *testing.T, d *koopman.Decomposition) {
			ring, hum := cycles(d)[0], cycles(d)[1]
			near(t, "the first period", ring.Period, 7, 0.02)
			near(t, "its start", 2*ring.StartAmplitude, 8, 0.1)
			near(t, "its amplitude", 2*ring.Amplitude, 8/math.Sqrt(length*(1-math.Exp(-2*decay))), 0.02)
			near(t, "the hum", 2*hum.Amplitude, 0.3, 0.01)
		})
	}
}

func TestACycleLongerThanTheWindowIsFoundOrReported(t *testing.T) {
	rng, weather := rand.New(rand.NewPCG(1, 2)), 0.0
	s := signal(4000, 0, func(t float64) float64 {
		weather = 0.9*weather + rng.NormFloat64()
		return 10*cycle(t, 1000) + 4*cycle(t, 24) + weather
	})
	near(t, "auto's period", cycles(decompose(t, auto.New(), s, koopman.Options{}))[0].Period, 1000, 10)
	d := decompose(t, hdmd.New(), s, koopman.Options{Params: task.Params{"delays": 60, "rank": 3}})
	if !d.Modes[0].Spurious || !strings.Contains(d.Modes[0].Reason, "follows a cycle") || !noted(d, "lack or get wrong: a cycle") {
		t.Errorf("the largest mode has period %v and reason %q; notes %q", d.Modes[0].Period, d.Modes[0].Reason, d.Notes)
	}
	near(t, "the period that is left", cycles(d)[0].Period, 24, 0.7)
}

func TestModesOfTooFewObservablesAreMarked(t *testing.T) {
	s := task.Series{Channels: 2}
	for frame := range 500 {
		a, b := cycle(float64(frame), 90), cycle(float64(frame)+5, 37)
		s.Data = append(s.Data, 3*a+b, 2*a-2*b)
	}
	for _, mode := range decompose(t, dmd.New(), s, koopman.Options{}).Modes {
		if mode.Eigenvalue == 1 {
			near(t, "the mean", mode.Amplitude, 0, 0.3)
		}
		if mode.Spurious != (mode.Eigenvalue != 1) {
			t.Errorf("%v has residual %v, and is marked: %v", mode.Eigenvalue, mode.Residual, mode.Spurious)
		}
	}
}

func TestACycleThatNoiseDrivesIsOneTrueMode(t *testing.T) {
	const modulus, period = 0.94, 9.0
	rng := rand.New(rand.NewPCG(1, 2))
	var last, before float64
	s := signal(500, 0, func(float64) float64 {
		last, before = 2*modulus*cycle(1, period)*last-modulus*modulus*before+rng.NormFloat64(), last
		return last
	})
	withEachMethod(t, s, koopman.Options{}, func(t *testing.T, d *koopman.Decomposition) {
		found := slices.DeleteFunc(cycles(d), func(m koopman.Mode) bool { return math.Abs(m.Period-period) > 1 })
		if len(found) != 1 {
			t.Fatalf("%d modes near the cycle are not marked", len(found))
		}
		if math.Abs(found[0].Decay+math.Log(modulus)) > 0.03 && !noted(d, "get wrong: a cycle") {
			t.Errorf("the decay rate is %v, and the notes %q", found[0].Decay, d.Notes)
		}
	})
	for _, mode := range decompose(t, hdmd.New(), s, koopman.Options{Tolerance: 0.2}).Modes {
		if mode.Residual > 0.2 && !mode.Spurious {
			t.Errorf("a residual of %v passes a given tolerance", mode.Residual)
		}
	}
}

func TestAutosCycleThatStopsIsMarked(t *testing.T) {
	s := signal(1000, 0.3, func(t float64) float64 { return math.Copysign(1, 800-t) * cycle(t, 10) })
	for _, mode := range decompose(t, auto.New(), s, koopman.Options{}).Modes {
		if mode.Decay == 0 && mode.Amplitude > 0.2 && !mode.Spurious {
			t.Errorf("a steady cycle of period %v has residual %v", mode.Period, mode.Residual)
		}
	}
}

// known is a method that knows a cycle of 10 frames, and reads its phase from two channels.
type known struct{ fromFrames bool }

func (known) Describe() task.Info { return task.Info{Name: "known"} }

func (k known) Spectrum(context.Context, task.Input) (task.Spectrum, error) {
	turn := cmplx.Rect(1, 2*math.Pi/10)
	return task.Spectrum{Eigenvalues: []complex128{turn, cmplx.Conj(turn)}, Eigenfunctions: func(s task.Series) (values [][]complex128, _ int, _ error) {
		for t := range s.Len() {
			z := cmplx.Rect(1, 2*math.Pi*float64(t)/10)
			if k.fromFrames {
				z = complex(s.Frame(t)[0], s.Frame(t)[1])
			}
			values = append(values, []complex128{z, cmplx.Conj(z)})
		}
		return values, 0, nil
	}}, nil
}

func TestMissingValuesAreNeverScored(t *testing.T) {
	for _, fromFrames := range []bool{false, true} {
		s, missing := task.Series{Channels: 2}, []bool(nil)
		for frame := range 300 {
			for c, v := range []float64{cycle(float64(frame), 10), cycle(float64(frame)-2.5, 10)} {
				// Functions of the frames are wrong in any gap, so those gaps take both channels.
				gap := frame%17 == 3 || !fromFrames && frame%7 == c
				if gap {
					v = 40
				}
				s.Data, missing = append(s.Data, v), append(missing, gap)
			}
		}
		d := decompose(t, known{fromFrames}, s, koopman.Options{Missing: missing})
		near(t, "the amplitude", d.Modes[0].Amplitude, math.Sqrt(0.5), 1e-9)
		near(t, "the residual", d.Modes[0].Residual, 0, 1e-9)
		near(t, "the offset", cmplx.Abs(d.Offset[0]), 0, 1e-9)
	}
}
