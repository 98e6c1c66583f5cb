package edmd_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"slices"

	"github.com/dsweep/dsweep/baseline/edmd"
	"github.com/dsweep/dsweep/koopman"
	"github.com/dsweep/dsweep/task"
)

// A dictionary of harmonics finds the multiples of an angle's rate.
func ExampleNew() {
	angle := task.Series{Channels: 2}
	for t := range 500 {
		sin, cos := math.Sincos(0.25 * float64(t))
		angle.Data = append(angle.Data, cos, sin)
	}
	d, err := koopman.Decompose(context.Background(), edmd.New(), angle, koopman.Options{Params: task.Params{"harmonics": 2}})
	if err != nil {
		log.Fatal(err)
	}
	var rates []float64
	for _, mode := range d.Modes {
		rates = append(rates, math.Abs(imag(mode.Exponent)))
	}
	fmt.Printf("%.2f\n", slices.Sorted(slices.Values(rates)))
	// Output: [0.00 0.25 0.25 0.50 0.50]
}
