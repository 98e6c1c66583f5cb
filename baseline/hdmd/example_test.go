package hdmd_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/dsweep/dsweep/baseline/hdmd"
	"github.com/dsweep/dsweep/koopman"
	"github.com/dsweep/dsweep/task"
)

// Delays recover a damped oscillation from one channel.
func ExampleNew() {
	const dt = 0.01
	ringing := task.Series{Channels: 1}
	for t := 0.0; t < 3; t += dt {
		ringing.Data = append(ringing.Data, math.Exp(-0.7*t)*math.Cos(2*math.Pi*5*t))
	}
	options := koopman.Options{Dt: dt, Params: task.Params{"delays": 20, "rank": 2}}
	d, err := koopman.Decompose(context.Background(), hdmd.New(), ringing, options)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("period %.2f s, decay %.2f/s\n", d.Modes[0].Period, d.Modes[0].Decay)
	// Output: period 0.20 s, decay 0.70/s
}
