package msm_test

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"

	"github.com/dsweep/dsweep/baseline/msm"
	"github.com/dsweep/dsweep/task"
)

// A switch that flips with probability 0.05 has the eigenvalues 1 and 0.9.
func ExampleNew() {
	rng := rand.New(rand.NewPCG(1, 0))
	series, level := task.Series{Channels: 1}, 1.0
	for range 20000 {
		if rng.Float64() < 0.05 {
			level = -level
		}
		series.Data = append(series.Data, level)
	}
	spectrum, err := msm.New().Spectrum(context.Background(), task.Input{Train: series})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f %.2f\n", real(spectrum.Eigenvalues[0]), real(spectrum.Eigenvalues[1]))
	// Output: 1.00 0.90
}
