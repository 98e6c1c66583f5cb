package cli

import (
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestFitFollowsGrowthInAShortSeries(t *testing.T) {
	sales := func(month float64) float64 { return 100 * math.Exp(month/100) * (1 + 0.2*math.Sin(2*math.Pi*month/12)) }
	noise := rand.New(rand.NewPCG(1, 2))
	series := writeSeries(t, "sales", 85, func(i float64) string { return fmt.Sprint(sales(i) + 2*noise.NormFloat64()) })
	dir := t.TempDir()
	model, plot := filepath.Join(dir, "model"), filepath.Join(dir, "forecast.svg")

	report := strings.Split(dataOutput(t, "fit", series, "--out", model, "--param", "phase2_epochs=5"), "\n")
	var next, naiveNext, all, naiveAll float64
	if _, err := fmt.Sscanf(report[2], "sales %g %g %g %g", &next, &naiveNext, &all, &naiveAll); err != nil ||
		!strings.Contains(report[0], "last 21 of 85") || all > 5 || naiveAll < 15 || !strings.HasSuffix(report[2], " 12") {
		t.Errorf("fit printed %q (%v)", report, err)
	}

	for _, history := range [][]string{nil, {series}} {
		lines := strings.Split(dataOutput(t, append([]string{"forecast", model, "--steps", "12", "--plot", plot}, history...)...), "\n")
		for i, line := range lines[1:13] {
			var at, mean, sd float64
			if _, err := fmt.Sscanf(line, "%g,%g,%g", &at, &mean, &sd); err != nil || math.Abs(mean-sales(float64(85+i))) > min(2*sd, 8) {
				t.Errorf("got %q, want about %.0f (%v)", line, sales(float64(85+i)), err)
			}
		}
		drawn, err := os.ReadFile(plot)
		for _, want := range []string{">sales<", ">history<", "± 2 sd", ">100<", ">300<"} {
			if !strings.Contains(string(drawn), want) {
				t.Errorf("the plot lacks %q (%v)", want, err)
			}
		}
		if err := os.Remove(plot); err != nil {
			t.Fatal(err)
		}
	}

	for want, args := range map[string][]string{
		"must end in .svg":     {"forecast", model, "--plot", "forecast.gif"},
		"must be from 2 to 83": {"fit", series, "--out", model, "--season", "12,400"},
		"--plain leaves out":   {"fit", series, "--out", model, "--season", "12", "--plain"},
		"at least 16 frames":   {"fit", "--out", model, writeSeries(t, "x", 15, func(i float64) string { return fmt.Sprint(sales(i)) })},
	} {
		if stderr, status := dataCommand(t, io.Discard, args...); status != exitBadInput || !strings.Contains(stderr, want) {
			t.Errorf("status %d, want %q\n%s", status, want, stderr)
		}
	}
}

func TestFitPlainIsTheNetworkAlone(t *testing.T) {
	series := writeSeries(t, "x", 100, func(i float64) string { return fmt.Sprint(level(i)) })
	path := filepath.Join(t.TempDir(), "model")
	printed := dataOutput(t, "fit", series, "--out", path, "--plain", "--param", "phase2_epochs=1")
	if model, err := loadModel(path); err != nil || model.Options().Ensemble || printed != "" {
		t.Errorf("printed %q (%v)", printed, err)
	}
}

func TestFitNeverScoresAMissingValue(t *testing.T) {
	// Across these gaps, a straight line is far from the wave.
	series := writeSeries(t, "time,x", 200, func(i float64) string {
		if i > 160 && i < 175 || i > 192 && i < 199 {
			return fmt.Sprint(i, ",")
		}
		return fmt.Sprint(i, ",", level(i))
	})
	model := filepath.Join(t.TempDir(), "model")
	report := strings.Split(dataOutput(t, "fit", series, "--out", model, "--param", "phase2_epochs=1"), "\n")
	var next, naiveNext, all float64
	if _, err := fmt.Sscanf(report[2], "x %g %g %g", &next, &naiveNext, &all); err != nil || all > 10 {
		t.Errorf("fit printed %q (%v)", report, err)
	}
	var mean float64
	if _, err := fmt.Sscanf(strings.Split(dataOutput(t, "forecast", model), "\n")[1], "1,%g,", &mean); err != nil || math.Abs(mean-level(200)) > 10 {
		t.Errorf("the forecast is %v, want %v (%v)", mean, level(200), err)
	}
}
