package hankel_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/dsweep/dsweep/baseline/dmd"
	"github.com/dsweep/dsweep/baseline/edmd"
	"github.com/dsweep/dsweep/baseline/hdmd"
	"github.com/dsweep/dsweep/baseline/sdmd"
	"github.com/dsweep/dsweep/internal/base/param"
	"github.com/dsweep/dsweep/internal/data/npy"
	"github.com/dsweep/dsweep/internal/testkit/testenv"
	"github.com/dsweep/dsweep/system"
	"github.com/dsweep/dsweep/task"
)

var methods = map[string]task.SpectrumMethod{"dmd": dmd.New(), "hdmd": hdmd.New(), "sdmd": sdmd.New(), "edmd": edmd.New()}

func estimate(t testing.TB, name string, s task.Series, given task.Params) (task.Spectrum, error) {
	params, err := param.ForMethod(methods[name].Describe(), task.KindSpectrum, s.Shape(), given)
	if err != nil {
		return task.Spectrum{}, err
	}
	return methods[name].Spectrum(t.Context(), task.Input{Train: s, Dt: 1, Seed: 1, Params: params})
}

// totalError sums the distances of a one-to-one matching.
func totalError(got, want []complex128) float64 {
	return testenv.Must(system.ScoreSpectrum(got, want))["eig_error_matched"] * float64(len(want))
}

func referenceSeries(t *testing.T, name string) (s task.Series) {
	path := testenv.ReferenceData(t, name)
	if strings.HasSuffix(name, ".npy") {
		spaceByTime := testenv.Must(npy.ReadFile(path))
		s.Channels = spaceByTime.Len()
		for frame := range spaceByTime.Channels {
			for i := frame; i < len(spaceByTime.Data); i += spaceByTime.Channels {
				s.Data, s.Imag = append(s.Data, spaceByTime.Data[i]), append(s.Imag, spaceByTime.Imag[i])
			}
		}
		return s
	}
	for _, line := range strings.Fields(string(testenv.Must(os.ReadFile(path))))[1:] {
		fields := strings.Split(line, ",")[1:]
		s.Channels = len(fields)
		for _, field := range fields {
			s.Data = append(s.Data, testenv.Must(strconv.ParseFloat(field, 64)))
		}
	}
	return s
}

func TestAgreesWithPyDMD(t *testing.T) {
	var files map[string]map[string][][2]float64
	if err := json.Unmarshal(testenv.Must(os.ReadFile(testenv.ReferenceData(t, "eigenvalues.json"))), &files); err != nil || len(files) == 0 {
		t.Fatal("no reference eigenvalues: ", err)
	}
	for file, runs := range files {
		for run, pairs := range runs {
			words, given := strings.Fields(run), task.Params{}
			for _, word := range words[1:] {
				name, value, _ := strings.Cut(word, "=")
				given[name] = testenv.Must(strconv.Atoi(value))
			}
			var want []complex128
			for _, pair := range pairs {
				want = append(want, complex(pair[0], pair[1]))
			}
			got := testenv.Must(estimate(t, words[0], referenceSeries(t, file), given)).Eigenvalues
			t.Logf("%s %s: %.1e", file, run, totalError(got, want))
			if len(got) != len(want) || totalError(got, want) > 1e-8 {
				t.Errorf("%s %s:\n got %v\nwant %v", file, run, got, want)
			}
		}
	}
}

// mixture sums powers of the eigenvalues, with random weights on each channel.
func mixture(eigenvalues []complex128, length, channels int, keepImag bool) task.Series {
	rng := rand.New(rand.NewPCG(3, 4))
	s := task.Series{Data: make([]float64, length*channels), Imag: make([]float64, length*channels), Channels: channels}
	for _, eigenvalue := range eigenvalues {
		for c := range channels {
			z := cmplx.Rect(1+rng.Float64(), 7*rng.Float64())
			for i := c; i < len(s.Data); i += channels {
				s.Data[i], s.Imag[i], z = s.Data[i]+real(z), s.Imag[i]+imag(z), z*eigenvalue
			}
		}
	}
	if !keepImag {
		s.Imag = nil
	}
	return s
}

func TestDefaultsRecoverExactEigenpairs(t *testing.T) {
	a, b := cmplx.Rect(1, 0.3), cmplx.Rect(0.999, 1.1)
	for _, c := range []struct {
		length, channels int
		complex          bool
	}{{60, 1, false}, {9000, 1, false}, {300, 1, true}, {300, 5, true}, {20, 700, true}, {140, 600, false}} {
		want := []complex128{a, cmplx.Conj(a), b}
		if !c.complex {
			want = append(want, cmplx.Conj(b))
		}
		s := mixture(want, c.length, c.channels, c.complex)
		for i := range s.Data {
			s.Data[i] = 1e200 * (s.Data[i] + 1000)
			if c.complex {
				s.Imag[i] *= 1e200
			}
		}
		want = append(want, 1)
		for _, name := range []string{"dmd", "hdmd", "sdmd"} {
			if name == "dmd" && c.complex && c.channels == 1 {
				continue // one frame holds one eigenvalue
			}
			got := testenv.Must(estimate(t, name, s, nil))
			if len(got.Eigenvalues) != len(want) || totalError(got.Eigenvalues, want) > 1e-7 {
				t.Errorf("%s %+v: got %v, want %v", name, c, got.Eigenvalues, want)
				continue
			}
			values, first, err := got.Eigenfunctions(s)
			if err != nil || first+len(values) != c.length {
				t.Fatalf("%s %+v: %d values from frame %d, %v", name, c, len(values), first, err)
			}
			last := len(values) - 1
			for j, eigenvalue := range got.Eigenvalues {
				for _, i := range []int{1, last} {
					if miss := cmplx.Abs(values[i][j]-eigenvalue*values[i-1][j]) / cmplx.Abs(values[0][j]); !(miss < 1e-6) {
						t.Errorf("%s %+v: eigenfunction %d misses by %v", name, c, j, miss)
					}
				}
			}
		}
	}
}

func TestBumpsFindAHarmonicThatTheSignalLacks(t *testing.T) {
	a := cmplx.Rect(1, 0.21)
	got := testenv.Must(estimate(t, "edmd", mixture([]complex128{a}, 5000, 1, false), nil))
	if miss := totalError(got.Eigenvalues, []complex128{1, a, a * a, a * a * a}); miss > 1e-3 {
		t.Errorf("missed by %v: %v", miss, got.Eigenvalues)
	}
}

func TestSaysWhenTheRankIsCapped(t *testing.T) {
	got := testenv.Must(estimate(t, "hdmd", mixture([]complex128{cmplx.Rect(1, 0.3)}, 200, 1, false), task.Params{"delays": 10, "rank": 8}))
	if len(got.Eigenvalues) != 2 || !strings.Contains(strings.Join(got.Notes, "\n"), "effective rank is 2") {
		t.Errorf("got %v with notes %q", got.Eigenvalues, got.Notes)
	}
}

func TestRefusesWhatCannotBeFitted(t *testing.T) {
	s := mixture([]complex128{1i}, 30, 1, false)
	for name := range methods {
		var blamed *task.ParamError
		if _, err := estimate(t, name, s, task.Params{"delays": 30}); !errors.As(err, &blamed) || blamed.Name != "delays" {
			t.Errorf("%s with a window as long as the series: %v", name, err)
		}
		for _, bad := range []float64{0, math.Inf(1)} {
			flat := task.Series{Data: make([]float64, 30), Channels: 1}
			flat.Data[7] = bad
			if got, err := estimate(t, name, flat, nil); err == nil {
				t.Errorf("%s on zeros and %v gave %v", name, bad, got.Eigenvalues)
			}
		}
	}
	if _, err := estimate(t, "edmd", s, task.Params{"harmonics": 2}); err == nil {
		t.Error("one real channel was taken for an angle")
	}
}

func BenchmarkVanDerPol(b *testing.B) {
	for _, c := range []struct {
		name                 string
		length, delays, rank int
	}{{"hdmd", 70, 4, 0}, {"hdmd", 3500, 30, 13}, {"sdmd", 3500, 30, 13}, {"hdmd", 35000, 30, 13}, {"hdmd", 3500, 0, 0}, {"sdmd", 3500, 0, 0}, {"hdmd", 1166667, 0, 0}} {
		b.Run(fmt.Sprintf("%s/length=%d/delays=%d", c.name, c.length, c.delays), func(b *testing.B) {
			point := testenv.Must(param.Resolve(system.VanDerPol().Params, task.Params{"length": c.length}))
			trial := testenv.Must(system.VanDerPol().Simulate(b.Context(), point, 1))
			for b.Loop() {
				testenv.Must(estimate(b, c.name, trial.Train, task.Params{"delays": c.delays, "rank": c.rank}))
			}
		})
	}
}

func BenchmarkPictures(b *testing.B) {
	s := mixture([]complex128{1i, cmplx.Rect(1, 0.3)}, 1500, 48*48, false)
	for b.Loop() {
		testenv.Must(estimate(b, "hdmd", s, nil))
	}
}
