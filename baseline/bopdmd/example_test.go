package bopdmd_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/cmplx"
	"math/rand/v2"

	"github.com/dsweep/dsweep/baseline/bopdmd"
	"github.com/dsweep/dsweep/task"
)

// Noise does not bias the decay and the frequency of a damped wave.
func ExampleNew() {
	rng := rand.New(rand.NewPCG(1, 0))
	series := task.Series{Channels: 1}
	for t := range 500 {
		wave := math.Pow(0.995, float64(t)) * math.Cos(0.3*float64(t))
		series.Data = append(series.Data, wave+0.05*rng.NormFloat64())
	}
	spectrum, err := bopdmd.New().Spectrum(context.Background(), task.Input{Train: series, Params: task.Params{"rank": 2}})
	if err != nil {
		log.Fatal(err)
	}
	modulus, angle := cmplx.Polar(spectrum.Eigenvalues[0])
	fmt.Printf("%.3f %.3f\n", modulus, math.Abs(angle))
	// Output: 0.995 0.300
}
