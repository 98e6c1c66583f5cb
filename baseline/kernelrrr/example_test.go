package kernelrrr_test

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"

	"github.com/dsweep/dsweep/baseline/kernelrrr"
	"github.com/dsweep/dsweep/task"
)

// The autoregression x ← 0.8x + noise has the eigenvalues 1, 0.8, 0.8², and so on.
func ExampleNew() {
	rng := rand.New(rand.NewPCG(1, 0))
	series, x := task.Series{Channels: 1}, 0.0
	for range 20000 {
		x = 0.8*x + rng.NormFloat64()
		series.Data = append(series.Data, x)
	}
	spectrum, err := kernelrrr.New().Spectrum(context.Background(), task.Input{Train: series})
	if err != nil {
		log.Fatal(err)
	}
	for _, value := range spectrum.Eigenvalues[:4] {
		fmt.Printf("%.1f ", real(value))
	}
	// Output: 1.0 0.8 0.6 0.5
}
