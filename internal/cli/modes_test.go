package cli

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/dsweep/dsweep/internal/cell/catalog"
	"github.com/dsweep/dsweep/internal/data/dataset"
	"github.com/dsweep/dsweep/internal/testkit/testenv"
	"github.com/dsweep/dsweep/task"
)

// dataCommand runs a command in this process, and returns its stderr and status.
func dataCommand(t *testing.T, stdout io.Writer, args ...string) (string, int) {
	t.Helper()
	var stderr strings.Builder
	root := rootCommand()
	root.SetArgs(args)
	root.SetOut(stdout)
	root.SetErr(&stderr)
	status := reportExit(t.Context(), &stderr, root.ExecuteContext(t.Context()))
	return stderr.String(), status
}

func dataOutput(t *testing.T, args ...string) string {
	t.Helper()
	var stdout strings.Builder
	if stderr, status := dataCommand(t, &stdout, args...); status != 0 {
		t.Fatalf("%v: status %d\n%s", args, status, stderr)
	}
	return stdout.String()
}

// writeSeries writes a table with a row for each of so many frames.
func writeSeries(t *testing.T, header string, frames int, row func(i float64) string) string {
	t.Helper()
	lines := []string{header}
	for i := range frames {
		lines = append(lines, row(float64(i)))
	}
	path := filepath.Join(t.TempDir(), "series.csv")
	if err := os.WriteFile(path, []byte(strings.Join(lines, "\n")), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

type foundModes struct {
	Method      string
	Eigenvalues [][2]float64
	Modes       []struct {
		Frequency, Period, Amplitude, Residual float64
		Decay                                  float64   `json:"decay_rate"`
		Start                                  float64   `json:"start_amplitude"`
		Frequencies                            []float64 `json:"frequency_interval"`
		Decays                                 []float64 `json:"decay_rate_interval"`
		Trend                                  bool
	}
}

func findModes(t *testing.T, args ...string) (found foundModes) {
	t.Helper()
	if err := json.Unmarshal([]byte(dataOutput(t, append([]string{"modes", "--json"}, args...)...)), &found); err != nil {
		t.Fatal(err)
	}
	return found
}

func (f foundModes) has(eigenvalue complex128, tolerance float64) bool {
	return slices.ContainsFunc(f.Eigenvalues, func(e [2]float64) bool { return cmplx.Abs(complex(e[0], e[1])-eigenvalue) < tolerance })
}

func TestModesAgreeWithPyDMD(t *testing.T) {
	content, err := os.ReadFile(testenv.ReferenceData(t, "eigenvalues.json"))
	if err != nil {
		t.Fatal(err)
	}
	var files map[string]map[string][][2]float64
	if err := json.Unmarshal(content, &files); err != nil || len(files) == 0 {
		t.Fatalf("%d files, %v", len(files), err)
	}
	for file, runs := range files {
		for run, want := range runs {
			args := strings.Fields("--method " + strings.ReplaceAll(run, " ", " --param "))
			if filepath.Ext(file) == ".npy" {
				args = append(args, "--transpose")
			}
			got := findModes(t, append(args, testenv.ReferenceData(t, file))...)
			for _, e := range want {
				if len(got.Eigenvalues) != len(want) || !got.has(complex(e[0], e[1]), 1e-8) {
					t.Fatalf("%s, %s: %v is not among %v", file, run, e, got.Eigenvalues)
				}
			}
		}
	}
}

func TestOneRealChannelOscillatesAtAnyScaleAndOffset(t *testing.T) {
	for _, c := range [][2]float64{{1, 0}, {1e-150, 0}, {1e150, 1e150}, {1, 1e9}} {
		scale, offset := c[0], c[1]
		noise := rand.New(rand.NewPCG(1, 2))
		path := writeSeries(t, "t (s),x", 300, func(i float64) string {
			return fmt.Sprint(i/10, ",", offset+scale*(3*math.Sin(math.Pi*i/10)+0.1*noise.NormFloat64()))
		})
		modes := findModes(t, path).Modes
		wave := modes[0]
		if wave.Frequency == 0 {
			wave = modes[1]
		}
		if math.Abs(wave.Frequency-0.5) > 0.002 || math.Abs(wave.Period-2) > 0.01 || math.Abs(wave.Decay) > 0.01 ||
			math.Abs(wave.Amplitude/scale-3) > 0.1 || wave.Residual > 0.2 {
			t.Errorf("scale %g, offset %g: %+v", scale, offset, wave)
		}
	}
}

func TestImaginaryPartsAreKept(t *testing.T) {
	want := cmplx.Rect(0.99, -0.3)
	path := writeSeries(t, "z", 60, func(i float64) string { return fmt.Sprint(cmplx.Pow(want, complex(i, 0))) })
	if got := findModes(t, path); !got.has(want, 1e-8) || got.has(cmplx.Conj(want), 0.01) {
		t.Errorf("got %v, want %v without its conjugate", got.Eigenvalues, want)
	}
}

func TestSlowCyclesAreResolvedAndFastOnesKept(t *testing.T) {
	for _, fast := range []float64{0, 0.1} {
		noise := rand.New(rand.NewPCG(1, 2))
		path := writeSeries(t, "x", 40000, func(i float64) string {
			return fmt.Sprint(math.Sin(i/1000) + 0.5*math.Sin(i/400) + fast*math.Sin(i) + 0.1*noise.NormFloat64())
		})
		got := findModes(t, path)
		if fast == 0 && !(got.has(cmplx.Rect(1, 1.0/1000), 1e-5) && got.has(cmplx.Rect(1, 1.0/400), 1e-5)) || fast > 0 && !got.has(cmplx.Rect(1, 1), 0.01) {
			t.Errorf("with a fast cycle of amplitude %g: %v", fast, got.Eigenvalues)
		}
	}
}

func TestAutoIsTheDefaultUnlessItCannotServe(t *testing.T) {
	wave := func(frames int) string {
		return writeSeries(t, "x", frames, func(i float64) string { return fmt.Sprint(math.Sin(i)) })
	}
	for _, c := range []struct {
		want string
		args []string
	}{
		{"auto", []string{wave(100)}},
		{"hdmd", []string{wave(100), "--param", "rank=2"}},
		{"dmd", []string{wave(100), "--param", "rank=2", "--method", "dmd"}},
		{"hdmd", []string{wave(11)}},
	} {
		if got := findModes(t, c.args...); got.Method != c.want || (got.Modes[0].Decays != nil) != (c.want == "auto") {
			t.Errorf("%v: got %+v, want %s", c.args[1:], got, c.want)
		}
	}
}

func TestAveragingKeepsTheUnitsOfIntervalsAndAmplitudes(t *testing.T) {
	const frequency, decay = 2.0, 0.5
	noise := rand.New(rand.NewPCG(1, 2))
	path := writeSeries(t, "t (s),x", 1200, func(i float64) string {
		at := i / 200
		return fmt.Sprint(at, ",", 6*math.Exp(-decay*at)*math.Cos(2*math.Pi*frequency*at)+0.05*noise.NormFloat64())
	})
	plain, averaged := findModes(t, path).Modes[0], findModes(t, path, "--average", "20").Modes[0]
	if math.Abs(averaged.Start-6) > 0.05 || math.Abs(averaged.Amplitude/plain.Amplitude-1) > 0.01 {
		t.Errorf("averaged: %+v\nplain: %+v", averaged, plain)
	}
	for truth, bounds := range map[float64][2][]float64{frequency: {plain.Frequencies, averaged.Frequencies}, decay: {plain.Decays, averaged.Decays}} {
		a, b := bounds[0], bounds[1]
		if ratio := (b[1] - b[0]) / (a[1] - a[0]); ratio < 0.5 || ratio > 2 || math.Abs((b[0]+b[1])/2-truth) > b[1]-b[0] {
			t.Errorf("%v has the interval %v, and %v when averaged", truth, a, b)
		}
	}
	plot := filepath.Join(t.TempDir(), "modes.svg")
	text := dataOutput(t, "modes", path, "--plot", plot)
	if picture := testenv.Must(os.ReadFile(plot)); !strings.Contains(string(picture), "95% intervals") || !strings.Contains(text, "95%") || !strings.Contains(text, "at start") {
		t.Errorf("the figure or the table lacks intervals or the start:\n%s", text)
	}
}

func TestARingDownMayFollowAQuietStart(t *testing.T) {
	noise := rand.New(rand.NewPCG(1, 2))
	for _, quiet := range []float64{10, 200} {
		path := writeSeries(t, "x", 1000, func(i float64) string {
			since := max(0, i-quiet)
			return fmt.Sprint(5*math.Exp(-0.02*since)*math.Sin(0.6*since) + 0.03*noise.NormFloat64())
		})
		if ring := findModes(t, path).Modes[0]; math.Abs(ring.Period-2*math.Pi/0.6) > 0.1 || math.Abs(ring.Decay-0.02) > 0.005 {
			t.Errorf("after %v quiet frames: %+v", quiet, ring)
		}
	}
}

func TestATrendIsOneRow(t *testing.T) {
	noise := rand.New(rand.NewPCG(1, 2))
	path := writeSeries(t, "level", 201, func(i float64) string { return fmt.Sprint(500 + i*i/100 + math.Sin(i) + 0.01*noise.NormFloat64()) })
	for _, method := range []string{"auto", "hdmd"} {
		modes, text := findModes(t, path, "--method", method).Modes, dataOutput(t, "modes", path, "--method", method)
		if !modes[1].Trend || modes[1].Frequency != 0 || math.Abs(modes[1].Amplitude-120) > 2 || strings.Count(text, "  trend\n") != 1 ||
			!strings.Contains(text, "takes level from 500 to 900, by 2 per step") {
			t.Errorf("%s: %+v\n%s", method, modes, text)
		}
	}
}

func TestGapsLeaveAmplitudesAlone(t *testing.T) {
	noise := rand.New(rand.NewPCG(1, 2))
	path := writeSeries(t, "t,x", 800, func(i float64) string {
		if int(i)%50 >= 44 && i < 790 {
			return fmt.Sprint(i, ",NaN")
		}
		return fmt.Sprint(i, ",", 20+3*math.Cos(i/10)+0.1*noise.NormFloat64())
	})
	for _, args := range []string{"--method auto", "--method hdmd", "--average 4"} {
		if wave := findModes(t, append(strings.Fields(args), path)...).Modes[1]; math.Abs(wave.Amplitude-3) > 0.03 || math.Abs(wave.Period-20*math.Pi) > 0.1 {
			t.Errorf("%s: %+v", args, wave)
		}
	}
}

func TestModesSaysWhatItDidOrWhyNot(t *testing.T) {
	wave := writeSeries(t, "x,gain", 100, func(i float64) string { return fmt.Sprint(math.Sin(i), ",2") })
	plot := filepath.Join(t.TempDir(), "modes.svg")
	for _, c := range []struct {
		args   string
		status int
		want   string
	}{
		{"", 0, "Δt = 1 step (assumed)"},
		{"--dt 20ms --plot " + plot, 0, "Frequency is in cycles per ms"},
		{"", 0, "left out, being constant: gain"},
		{"--method auto --param rank=2", 2, "rank"},
		{"--method dmd", 0, "embedded in"},
		{"--param rank=10", 0, "the effective rank is 2"},
		{"--param rnak=3", 2, `did you mean "rank"?`},
		{"--param rank", 2, "name=value"},
		{"--param rank=two", 2, `must be a finite number, got "two"`},
		{"--param delays=500", 2, "too short"},
		{"--method mean", 2, "mean only forecasts"},
		{"--dt 0", 2, "--dt: must be a number above 0"},
		{"--plot modes.gif", 2, ".svg, .pdf or .png"},
	} {
		var stdout strings.Builder
		stderr, status := dataCommand(t, &stdout, append([]string{"modes", wave}, strings.Fields(c.args)...)...)
		if status != c.status || !strings.Contains(stderr+stdout.String(), c.want) {
			t.Errorf("%s: status %d, want %d and %q\n%s%s", c.args, status, c.status, c.want, stderr, &stdout)
		}
	}
	if picture, err := os.ReadFile(plot); err != nil || !strings.Contains(string(picture), "<svg") {
		t.Errorf("no plot: %v", err)
	}
	t.Setenv("DSWEEP_MAX_MEMORY", "20kB")
	for _, args := range [][]string{{"modes", wave}, {"fit", wave, "--out", plot}, {"simulate", "vdp"}} {
		if stderr, status := dataCommand(t, io.Discard, args...); status != exitBadInput || !strings.Contains(stderr, "would take about") {
			t.Errorf("%s: status %d\n%s", args[0], status, stderr)
		}
	}
}

func TestSimulateWritesASweepsDataAndItReadsBack(t *testing.T) {
	offered, err := catalog.New()
	if err != nil {
		t.Fatal(err)
	}
	for _, simulator := range offered.Systems {
		point, err := (&simulateFlags{run: runFlags{params: []string{"length=70"}}}).point(simulator)
		if err != nil {
			t.Fatal(err)
		}
		trial, err := simulator.Simulate(t.Context(), point, task.Cell{Seed: 5, System: simulator.Name, Point: point, Trial: 2}.DataSeed())
		if err != nil {
			t.Fatal(err)
		}
		for _, extension := range []string{".csv", ".npy", ".npz"} {
			path := filepath.Join(t.TempDir(), "trial"+extension)
			dataOutput(t, "simulate", simulator.Name, "--param", "length=70", "--seed", "5", "--trial", "2", "--out", path)
			got, err := dataset.Load(path, dataset.Options{})
			if err != nil {
				t.Fatal(err)
			}
			flattened := trial.Train.Height > 0 && extension == ".csv" // constant pixels are then left out
			if got.Series.Len() != 70 || extension != ".npy" && got.Dt != trial.Dt ||
				!flattened && !slices.Equal(got.Series.Data[:len(trial.Train.Data)], trial.Train.Data) {
				t.Errorf("%s%s reads back as other data: %s", simulator.Name, extension, got.Summary())
			}
		}
	}
}
