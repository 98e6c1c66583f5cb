package mean_test

import (
	"context"
	"fmt"

	"github.com/dsweep/dsweep/baseline/mean"
	"github.com/dsweep/dsweep/task"
)

func ExampleNew() {
	train := task.Series{Data: []float64{1, 10, 3, 30}, Channels: 2}
	model, _ := mean.New().Fit(context.Background(), task.Input{Train: train, Horizons: []int{1, 5}})

	predictions := [][]float64{{0, 0}, {0, 0}}
	_ = model.Step([]float64{7, 70}, predictions)
	fmt.Println(predictions)
	// Output: [[2 20] [2 20]]
}
