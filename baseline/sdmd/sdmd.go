// Package sdmd is subspace DMD (Takeishi, Kawahara and Yairi 2017), which
// projects future observables on past ones to remove the bias of observation
// noise.
package sdmd

import (
	"github.com/dsweep/dsweep/baseline/internal/hankel"
	"github.com/dsweep/dsweep/internal/base/param"
	"github.com/dsweep/dsweep/internal/num/refit"
	"github.com/dsweep/dsweep/task"
)

// New returns the method named sdmd. Its Spectrum checks the parameters that
// it is given, and fills in the rest.
func New() task.SpectrumMethod {
	return param.SpectrumWithDefaults(refit.Offer(hankel.Method{Name: "sdmd", Summary: "subspace DMD, on delay coordinates or harmonics of an angle", Dimension: 120, Subspace: true, Harmonics: true}))
}
