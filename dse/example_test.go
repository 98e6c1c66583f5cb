package dse_test

import (
	"bytes"
	"context"
	"fmt"
	"log"
	"math"
	"math/cmplx"

	"github.com/dsweep/dsweep/dse"
	"github.com/dsweep/dsweep/task"
)

// Fit a temperature that swings by 5 degrees every 24 hours, read its period
// off the spectrum, and forecast it.
func Example() {
	series := task.Series{Channels: 1}
	for hour := range 20 * 24 {
		series.Data = append(series.Data, 20+5*math.Sin(2*math.Pi*float64(hour)/24))
	}
	model, err := dse.Fit(context.Background(), series, dse.Options{})
	if err != nil {
		log.Fatal(err)
	}

	spectrum, err := model.Spectrum()
	if err != nil {
		log.Fatal(err)
	}
	longest := 0.0
	for _, value := range spectrum.Eigenvalues {
		if cmplx.Abs(value) > 0.99 && imag(value) > 0 {
			longest = max(longest, 2*math.Pi/cmplx.Phase(value))
		}
	}
	fmt.Printf("longest lasting period: %.0f hours\n", longest)

	forecast, err := model.Forecast(task.Series{}, 24)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("at 06:00 %.0f, at 18:00 %.0f\n", forecast[6].Mean[0], forecast[18].Mean[0])
	// Output:
	// longest lasting period: 24 hours
	// at 06:00 25, at 18:00 15
}

// Save a model, load it again, and follow a sensor that drops out.
func ExampleFilter() {
	reading := func(t int) float64 { return 100 + 10*math.Sin(float64(t)/4) }
	series := task.Series{Channels: 1}
	for t := range 300 {
		series.Data = append(series.Data, reading(t))
	}
	fitted, err := dse.Fit(context.Background(), series, dse.Options{Params: task.Params{"phase2_epochs": 10}})
	if err != nil {
		log.Fatal(err)
	}
	var file bytes.Buffer
	if err := fitted.Save(&file); err != nil {
		log.Fatal(err)
	}
	model, err := dse.Load(&file)
	if err != nil {
		log.Fatal(err)
	}

	filter := model.NewFilter()
	for t := range 103 {
		frame := []float64{reading(t)}
		if t >= 100 {
			frame[0] = math.NaN()
		}
		estimate, err := filter.Step(frame)
		if err != nil {
			log.Fatal(err)
		}
		if t >= 100 {
			fmt.Printf("missed %.0f, estimated %.0f\n", reading(t), estimate.Mean[0])
		}
	}
	// Output:
	// missed 99, estimated 99
	// missed 101, estimated 101
	// missed 104, estimated 104
}
