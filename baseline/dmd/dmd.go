// Package dmd is exact dynamic mode decomposition (Tu et al. 2014): the least
// squares map from one frame to the next. A single real channel is embedded in
// delays.
package dmd

import (
	"github.com/dsweep/dsweep/baseline/internal/hankel"
	"github.com/dsweep/dsweep/internal/base/param"
	"github.com/dsweep/dsweep/internal/num/refit"
	"github.com/dsweep/dsweep/task"
)

// New returns the method named dmd. Its Spectrum checks the parameters that
// it is given, and fills in the rest.
func New() task.SpectrumMethod {
	return param.SpectrumWithDefaults(refit.Offer(hankel.Method{Name: "dmd", Summary: "exact dynamic mode decomposition"}))
}
