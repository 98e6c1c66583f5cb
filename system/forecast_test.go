package system_test

import (
	"bytes"
	"image"
	"image/png"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/dsweep/dsweep/system"
	"github.com/dsweep/dsweep/task"
)

// stepper predicts every channel at every horizon from the first channel.
type stepper func(value float64) float64

func (s stepper) Step(frame []float64, predictions [][]float64) error {
	for _, prediction := range predictions {
		for i := range prediction {
			prediction[i] = s(frame[0])
		}
	}
	return nil
}

func hold(value float64) float64 { return value }

// ramp's frame t is a 1×2 picture of the level start + t·slope.
func ramp(length int, start, slope float64) task.Series {
	s := task.Series{Channels: 2, Height: 1, Width: 2}
	for t := range length {
		s.Data = append(s.Data, start+float64(t)*slope, start+float64(t)*slope)
	}
	return s
}

func TestHorizons(t *testing.T) {
	for length, want := range map[int][]int{1: {}, 2: {1}, 10: {1, 5}, 51: {1, 5, 10, 20, 50}} {
		if got := system.ForecastHorizons(length); !slices.Equal(got, want) {
			t.Errorf("length %d: got %v, want %v", length, got, want)
		}
	}
}

func TestMetrics(t *testing.T) {
	for _, c := range []struct {
		clean task.Series
		want  map[string]float64
	}{
		{ramp(8, 1, 1), map[string]float64{"mse_h1": 1, "mse_h5": 25, "clean_mse_h1": 4, "clean_mse_h5": 36}},
		{task.Series{}, map[string]float64{"mse_h1": 1, "mse_h5": 25}},
	} {
		f := system.NewForecastScorer(ramp(8, 0, 1), c.clean, []int{1, 5})
		if err := f.Run(t.Context(), stepper(hold)); err != nil {
			t.Fatal(err)
		}
		if got, err := f.Metrics(); err != nil || !maps.Equal(got, c.want) {
			t.Errorf("got %v, %v; want %v", got, err, c.want)
		}
	}
}

func TestRefusesBadPredictions(t *testing.T) {
	for _, c := range []struct {
		predictions [][]float64
		want        string
	}{
		{[][]float64{{0, math.NaN()}}, "NaN"},
		{[][]float64{{math.Inf(-1), 0}}, "infinite"},
		{[][]float64{{0}}, "1 channels, want 2"},
		{nil, "0 predictions for 1 horizons"},
	} {
		f := system.NewForecastScorer(ramp(3, 0, 1), task.Series{}, []int{1})
		if err := f.Add(c.predictions); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%v: got %v, want %q", c.predictions, err, c.want)
		}
		if _, err := f.Metrics(); err == nil {
			t.Error("an unfinished forecast has metrics")
		}
	}
}

func TestFramesShowTruthAbovePrediction(t *testing.T) {
	f := system.NewForecastScorer(ramp(10, 0, 1.0/255), task.Series{}, []int{1, 5})
	if err := f.Run(t.Context(), stepper(hold)); err != nil {
		t.Fatal(err)
	}
	decoded, err := png.Decode(bytes.NewReader(f.Frames()))
	if err != nil {
		t.Fatal(err)
	}
	if got, want := decoded.(*image.Gray).Pix, []byte{3, 3, 7, 7, 2, 2, 2, 2}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
