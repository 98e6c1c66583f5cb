package sdmd_test

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"

	"github.com/dsweep/dsweep/baseline/sdmd"
	"github.com/dsweep/dsweep/koopman"
	"github.com/dsweep/dsweep/task"
)

// Observation noise does not pull the eigenvalue towards 0.
func ExampleNew() {
	rng, state := rand.New(rand.NewPCG(1, 1)), 0.0
	noisy := task.Series{Channels: 1}
	for range 20000 {
		state = 0.9*state + rng.NormFloat64()
		noisy.Data = append(noisy.Data, state+rng.NormFloat64())
	}
	d, err := koopman.Decompose(context.Background(), sdmd.New(), noisy, koopman.Options{Params: task.Params{"delays": 1, "rank": 1}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f\n", real(d.Modes[0].Eigenvalue))
	// Output: 0.9
}
