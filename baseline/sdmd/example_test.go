package sdmd_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/dsweep/dsweep/baseline/sdmd"
	"github.com/dsweep/dsweep/koopman"
	"github.com/dsweep/dsweep/task"
)

func ExampleNew() {
	s := task.Series{Channels: 1}
	for t := range 600 {
		s.Data = append(s.Data, math.Sin(float64(t)/5))
	}
	d, err := koopman.Decompose(context.Background(), sdmd.New(), s, koopman.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("period %.1f\n", d.Modes[0].Period)
	// Output: period 31.4
}
