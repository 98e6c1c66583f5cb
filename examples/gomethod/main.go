// Command gomethod is dsweep with one more method, ar2, which fits
// y[t] = a·y[t-lag] + b·y[t-2·lag] to the first channel. Copy it into a module
// of your own.
package main

import (
	"context"
	"errors"
	"math/cmplx"

	"github.com/dsweep/dsweep"
	"github.com/dsweep/dsweep/task"
)

type ar2 struct{}

func (ar2) Describe() task.Info {
	return task.Info{
		Name: "ar2", Version: "1", Summary: "second-order autoregression",
		Params: []task.Param{{Name: "lag", Doc: "steps between the terms", Default: 10, Min: 1, Max: 1000}},
	}
}

func (ar2) Spectrum(_ context.Context, in task.Input) (task.Spectrum, error) {
	lag := in.Params.Int("lag")
	var uu, uv, vv, uy, vy float64
	for t := 2 * lag; t < in.Train.Len(); t++ {
		y, u, v := in.Train.Frame(t)[0], in.Train.Frame(t - lag)[0], in.Train.Frame(t - 2*lag)[0]
		uu, uv, vv, uy, vy = uu+u*u, uv+u*v, vv+v*v, uy+u*y, vy+v*y
	}
	det := uu*vv - uv*uv
	if det == 0 {
		return task.Spectrum{}, errors.New("the series is too short or constant")
	}
	a, b := complex((vv*uy-uv*vy)/det, 0), complex((uu*vy-uv*uy)/det, 0)
	root, perStep := cmplx.Sqrt(a*a+4*b), complex(1/float64(lag), 0)
	return task.Spectrum{Eigenvalues: []complex128{cmplx.Pow((a+root)/2, perStep), cmplx.Pow((a-root)/2, perStep)}}, nil
}

func main() {
	dsweep.Main(ar2{})
}
