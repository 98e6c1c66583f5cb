// Package dmd is exact dynamic mode decomposition (Tu et al. 2014): the least
// squares map from one frame to the next. A single real channel is embedded in
// delays.
package dmd

import (
	"github.com/dsweep/dsweep/baseline/internal/hankel"
	"github.com/dsweep/dsweep/task"
)

// New returns the method named dmd.
func New() task.SpectrumMethod {
	return hankel.Method{Name: "dmd", Summary: "exact dynamic mode decomposition"}
}
