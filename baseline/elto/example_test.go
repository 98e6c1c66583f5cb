package elto_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/dsweep/dsweep/baseline/elto"
	"github.com/dsweep/dsweep/koopman"
	"github.com/dsweep/dsweep/task"
)

// A square wave's period, from its sign alone.
func ExampleNew() {
	square := task.Series{Channels: 1}
	for t := range 1500 {
		square.Data = append(square.Data, math.Copysign(1, math.Sin(float64(t)/7)))
	}
	d, err := koopman.Decompose(context.Background(), elto.New(), square, koopman.Options{Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.0f frames\n", d.Modes[0].Period)
	// Output: 44 frames
}
