package cli

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/dsweep/dsweep/internal/data/dataset"
)

func level(frame float64) float64 {
	return 5e6 + 1000*math.Sin(frame/4)
}

// checkEstimate holds a line of output to the time and the noise-free level of a frame.
func checkEstimate(t *testing.T, line string, time, frame float64) {
	t.Helper()
	var at, mean, sd float64
	if _, err := fmt.Sscanf(line, "%g,%g,%g", &at, &mean, &sd); err != nil || at != time || math.Abs(mean-level(frame)) > 200 || sd < 20 || sd > 300 {
		t.Errorf("got %q, want about %.0f ± 50 at time %g (%v)", line, level(frame), time, err)
	}
}

func TestAFittedModelForecastsAndFilters(t *testing.T) {
	const header = "time (s),'=level,'=level_sd"
	noise := rand.New(rand.NewPCG(1, 2))
	series := writeSeries(t, "time (s),=level", 400, func(i float64) string { return fmt.Sprint(i/2, ",", level(i)+50*noise.NormFloat64()) })
	dir := t.TempDir()
	model := filepath.Join(dir, "model")
	dataOutput(t, "fit", series, "--out", model)

	t.Run("forecast", func(t *testing.T) {
		continued := strings.Split(dataOutput(t, "forecast", model, "--steps", "5"), "\n")
		lines := strings.Split(dataOutput(t, "forecast", model, series, "--steps", "5"), "\n")
		if len(lines) != 7 || len(continued) != 7 || lines[0] != header {
			t.Fatalf("got %q and %q", lines, continued)
		}
		for i := range 5 {
			checkEstimate(t, lines[i+1], float64(400+i)/2, float64(400+i))
			checkEstimate(t, continued[i+1], float64(i+1)/2, float64(400+i))
		}
		for _, name := range []string{"ahead.csv", "ahead.npz"} {
			dataOutput(t, "forecast", model, "--out", filepath.Join(dir, name))
			if got, err := dataset.Load(filepath.Join(dir, name), dataset.Options{}); err != nil || got.Series.Len() != 50 || got.Dt != 0.5 {
				t.Errorf("%s reads back as %+v, %v", name, got, err)
			}
		}
	})

	t.Run("filter answers each line before the next is sent", func(t *testing.T) {
		source, sink, err := os.Pipe()
		if err != nil {
			t.Fatal(err)
		}
		defer source.Close()
		answers, stdout := io.Pipe()
		finished := make(chan string)
		go func() {
			stderr, _ := dataCommand(t, stdout, "filter", model, fmt.Sprint("/dev/fd/", source.Fd()))
			stdout.Close()
			finished <- stderr
		}()
		lines := bufio.NewScanner(answers)
		fmt.Fprintln(sink, "time (s),=level")
		for frame, answered := 0.0, 0.0; frame < 100; frame++ {
			switch frame {
			case 80, 81, 82:
				continue
			case 90:
				fmt.Fprintln(sink, frame/2, ",")
			default:
				fmt.Fprintln(sink, frame/2, ",", level(frame))
			}
			if frame == 0 && (!lines.Scan() || lines.Text() != header) {
				t.Fatalf("the header is %q", lines.Text())
			}
			for ; answered <= frame; answered++ {
				if lines.Scan(); answered >= 50 {
					checkEstimate(t, lines.Text(), answered/2, answered)
				}
			}
		}
		sink.Close()
		if stderr := <-finished; !strings.Contains(stderr, "4 of 100 frames were missing") {
			t.Errorf("stderr is %q", stderr)
		}
	})

	t.Run("a refusal names its cause and touches no file", func(t *testing.T) {
		kept := writeSeries(t, "kept", 0, nil)
		for want, args := range map[string][]string{
			"also an input":          {"filter", model, series, "--out", series},
			"would be overwritten":   {"fit", series, "--out", series},
			"not a DSE model":        {"forecast", series},
			"--steps must be from 1": {"forecast", model, "--steps", "0"},
			"must end in .csv":       {"forecast", model, "--out", "ahead.xlsx"},
			`no column "=level"`:     {"filter", model, writeSeries(t, "time,depth", 9, func(i float64) string { return fmt.Sprint(i/2, ",1") })},
			"fitted with Δt = 0.5 s": {"filter", model, "--out", kept, writeSeries(t, "time,=level", 20, func(i float64) string { return fmt.Sprint(i, ",5e6") })},
			"too little is left":     {"fit", "--out", kept, writeSeries(t, "time,x\n-900,1", 90, func(i float64) string { return fmt.Sprint(i, ",", level(i)) })},
		} {
			if stderr, status := dataCommand(t, io.Discard, args...); status != exitBadInput || !strings.Contains(stderr, want) {
				t.Errorf("status %d, want %q\n%s", status, want, stderr)
			}
		}
		if content, _ := os.ReadFile(kept); string(content) != "kept" {
			t.Errorf("the old output became %.40q", content)
		}
	})
}
