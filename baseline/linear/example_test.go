package linear_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/dsweep/dsweep/baseline/linear"
	"github.com/dsweep/dsweep/task"
)

// Every fitted forecast baseline is used like this: fit, then step through new frames.
func ExampleNew() {
	wave := task.Series{Channels: 1}
	for t := range 400 {
		wave.Data = append(wave.Data, math.Cos(math.Pi*float64(t)/10))
	}
	model, err := linear.New().Fit(context.Background(), task.Input{Train: wave, Horizons: []int{1, 11}, Params: task.Params{"lags": 4}})
	if err != nil {
		log.Fatal(err)
	}
	predictions := [][]float64{{0}, {0}}
	for t := range 20 {
		if err := model.Step(wave.Frame(t), predictions); err != nil {
			log.Fatal(err)
		}
	}
	fmt.Printf("%.1f\n", predictions)
	// Output: [[1.0] [-1.0]]
}
