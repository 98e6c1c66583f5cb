package persistence_test

import (
	"context"
	"fmt"

	"github.com/dsweep/dsweep/baseline/persistence"
	"github.com/dsweep/dsweep/task"
)

func ExampleNew() {
	train := task.Series{Data: []float64{1, 10, 3, 30}, Channels: 2}
	model, _ := persistence.New().Fit(context.Background(), task.Input{Train: train, Horizons: []int{1, 5}})

	predictions := [][]float64{{0, 0}, {0, 0}}
	_ = model.Step([]float64{7, 70}, predictions)
	fmt.Println(predictions)
	// Output: [[7 70] [7 70]]
}
