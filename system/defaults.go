package system

import (
	"context"

	"github.com/dsweep/dsweep/internal/base/param"
	"github.com/dsweep/dsweep/task"
)

// withDefaults makes a system's functions check the point that they are given and
// fill in the parameters that it lacks. Reference and Spectrum have no error to
// return, so for a bad point they return nil, and Shape says why.
func withDefaults(s System) System {
	resolve := func(point task.Params) (task.Params, error) {
		return param.Resolve(param.Relax(s.Params, param.FromGo(point)))
	}
	wrapped := s
	wrapped.Shape = func(point task.Params) (task.Shape, error) {
		point, err := resolve(point)
		if err != nil {
			return task.Shape{}, err
		}
		return s.Shape(point)
	}
	wrapped.Simulate = func(ctx context.Context, point task.Params, seed uint64) (*Trial, error) {
		point, err := resolve(point)
		if err != nil {
			return nil, err
		}
		return s.Simulate(ctx, point, seed)
	}
	checked := func(eigenvalues func(task.Params) []complex128) func(task.Params) []complex128 {
		if eigenvalues == nil {
			return nil
		}
		return func(point task.Params) []complex128 {
			point, err := resolve(point)
			if err != nil {
				return nil
			}
			return eigenvalues(point)
		}
	}
	wrapped.Reference, wrapped.Spectrum = checked(s.Reference), checked(s.Spectrum)
	return wrapped
}
