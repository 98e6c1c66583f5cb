// Package edmd is extended DMD (Williams, Kevrekidis and Rowley 2015): DMD on a
// dictionary, which is the harmonics of an angle or Gaussian bumps on delay
// coordinates.
package edmd

import (
	"github.com/dsweep/dsweep/baseline/internal/hankel"
	"github.com/dsweep/dsweep/internal/base/param"
	"github.com/dsweep/dsweep/internal/num/refit"
	"github.com/dsweep/dsweep/task"
)

// New returns the method named edmd. Its Spectrum checks the parameters that
// it is given, and fills in the rest.
func New() task.SpectrumMethod {
	return param.SpectrumWithDefaults(refit.Offer(hankel.Method{Name: "edmd", Summary: "extended DMD, on harmonics of an angle or Gaussian bumps", Dimension: 120, Harmonics: true, Bumps: true}))
}
