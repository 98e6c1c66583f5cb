// Package hdmd is Hankel DMD (Arbabi and Mezić 2017): exact DMD on windows of
// consecutive frames.
package hdmd

import (
	"github.com/dsweep/dsweep/baseline/internal/hankel"
	"github.com/dsweep/dsweep/internal/base/param"
	"github.com/dsweep/dsweep/internal/num/refit"
	"github.com/dsweep/dsweep/task"
)

// New returns the method named hdmd. Its Spectrum checks the parameters that
// it is given, and fills in the rest.
func New() task.SpectrumMethod {
	return param.SpectrumWithDefaults(refit.Offer(hankel.Method{Name: "hdmd", Summary: "Hankel DMD: DMD on delay coordinates", Dimension: 120}))
}
