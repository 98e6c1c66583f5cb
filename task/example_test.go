package task_test

import (
	"fmt"

	"github.com/dsweep/dsweep/task"
)

func ExampleSeries_Real() {
	spiral := task.Series{Data: []float64{1, 0, -1}, Imag: []float64{0, 1, 0}, Channels: 1}
	later := spiral.Slice(1, 3).Real()
	fmt.Println(later.Len(), later.Frame(0), later.Frame(1))
	// Output: 2 [0 1] [-1 0]
}
