package koopman_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/dsweep/dsweep/baseline/hdmd"
	"github.com/dsweep/dsweep/koopman"
	"github.com/dsweep/dsweep/task"
)

func ExampleDecompose() {
	const dt = 0.01
	s := task.Series{Channels: 1}
	for i := range 500 {
		t := dt * float64(i)
		s.Data = append(s.Data, 4*math.Cos(2*math.Pi*3*t)+math.Sin(2*math.Pi*7.5*t))
	}
	d, err := koopman.Decompose(context.Background(), hdmd.New(), s, koopman.Options{Dt: dt})
	if err != nil {
		log.Fatal(err)
	}
	for _, mode := range d.Modes {
		if mode.Frequency > 0 && !mode.Spurious {
			fmt.Printf("%.2f Hz, amplitude %.2f\n", mode.Frequency, 2*mode.Amplitude)
		}
	}
	// Output:
	// 3.00 Hz, amplitude 4.00
	// 7.50 Hz, amplitude 1.00
}
