package results_test

import (
	"bytes"
	"fmt"
	"image"
	"image/png"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"github.com/dsweep/dsweep/results"
	"github.com/dsweep/dsweep/system"
	"github.com/dsweep/dsweep/task"
)

func columns(kind task.Kind, labels ...string) []task.Column {
	var list []task.Column
	for i, label := range labels {
		list = append(list, task.Column{Label: label, Task: kind, Method: fmt.Sprintf("%s%d", kind, i)})
	}
	return list
}

func axis(name string, values ...any) task.Axis {
	return task.Axis{Name: name, Values: values}
}

func sweepOf(grids ...task.Grid) *task.Sweep {
	return &task.Sweep{Name: grids[0].Name, Grids: grids}
}

func spectrumGrid() task.Grid {
	return task.Grid{
		Name: "spectra", Title: "An oscillator", System: "ring", Trials: 5,
		Axes: []task.Axis{axis("noise", 0.05, 0.1, 0.2)}, Columns: columns(task.KindSpectrum, "First", "Second", "Third"),
		Published: []task.Published{
			{Label: "First", Point: task.Params{"noise": 0.1}, Metric: "eig_error", Mean: 0.014, SD: 0.02},
			{Label: "First", Point: task.Params{"noise": 0.7}, Metric: "eig_error", Mean: 0.9},
			{Label: "Absent", Metric: "eig_error", Mean: 0.8},
			{Label: "Third", Metric: "eig_error", Mean: 0.104, SD: 0.074},
		},
		Caveats: []string{"They were measured differently."},
	}
}

func forecastGrid(name string, metrics []string, axes ...task.Axis) task.Grid {
	return task.Grid{
		Name: name, System: "pictures", Trials: 3, Axes: axes, Metrics: metrics,
		Columns: columns(task.KindForecast, "First", "Second"),
	}
}

var ring = system.System{Name: "ring", Reference: func(task.Params) []complex128 {
	return []complex128{cmplx.Rect(1, -0.3), 1, cmplx.Rect(1, 0.3)}
}}

// invent makes up a result for each cell, worse from column to column.
func invent(sweep *task.Sweep) []task.Record {
	var strip bytes.Buffer
	picture := image.NewGray(image.Rect(0, 0, 3*8, 2*8))
	for i := range picture.Pix {
		picture.Pix[i] = uint8(i * i / 600)
	}
	_ = png.Encode(&strip, picture)
	var records []task.Record
	for _, grid := range sweep.Grids {
		for entry := range grid.Entries() {
			random := rand.New(rand.NewPCG(entry.Cell.MethodSeed(), 0))
			// Whole numbers, so that the values are the same on every processor.
			size := float64((10+entry.Point)*(1+entry.Column*entry.Column*entry.Column)*8+random.IntN(150)) / 8192
			result := task.Result{Status: task.Done, Provenance: &task.Provenance{Seconds: math.Pow(40, float64(entry.Column)) / 8}}
			if entry.Cell.Task == task.KindSpectrum {
				result.Metrics = map[string]float64{"eig_error": size, "eig_error_sum": 3 * size, "eig_count": 3}
				for _, value := range ring.Reference(nil) {
					result.Eigenvalues = append(result.Eigenvalues, [2]float64{real(value) - size, imag(value)})
				}
			} else {
				result.Metrics, result.Frames = map[string]float64{}, strip.Bytes()
				for _, h := range []float64{1, 5, 10} {
					result.Metrics[fmt.Sprint("mse_h", h)], result.Metrics[fmt.Sprint("clean_mse_h", h)] = size*h, size*h/4
				}
			}
			records = append(records, task.Record{ID: entry.ID, Cell: entry.Cell, Result: result})
		}
	}
	return records
}

func reportOf(sweep *task.Sweep, records []task.Record, options results.Options) *results.Report {
	options.Systems = []system.System{ring}
	report := results.New(sweep, options)
	for _, record := range records {
		report.Add(record)
	}
	return report
}

func written(t testing.TB, report *results.Report, format results.Format) string {
	t.Helper()
	var out bytes.Buffer
	if err := report.Write(&out, format); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func fail(record *task.Record, cause, log string) {
	record.Result = task.Result{Status: task.Failed, Error: cause, Log: log}
}
