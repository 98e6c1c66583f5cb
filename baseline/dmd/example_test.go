package dmd_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/cmplx"

	"github.com/dsweep/dsweep/baseline/dmd"
	"github.com/dsweep/dsweep/koopman"
	"github.com/dsweep/dsweep/task"
)

// Two channels that hold the whole state need no delays.
func ExampleNew() {
	spiral := task.Series{Channels: 2}
	for t := range 100 {
		z := cmplx.Pow(0.9+0.3i, complex(float64(t), 0))
		spiral.Data = append(spiral.Data, real(z), imag(z))
	}
	d, err := koopman.Decompose(context.Background(), dmd.New(), spiral, koopman.Options{Params: task.Params{"rank": 2}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f ± %.3fi\n", real(d.Modes[0].Eigenvalue), math.Abs(imag(d.Modes[0].Eigenvalue)))
	// Output: 0.900 ± 0.300i
}
