// Package identity keeps a cell's ID the same from one release to the next.
//
// An ID hashes every parameter and version, so two rules protect stored results. A
// parameter that was added after a release is left out of a cell while it has its
// legacy value (task.Param.Legacy). A correction raises a version only in the columns
// that it affects (task.Correction).
//
// A build that predates either would run such a cell wrongly, so each is also a
// feature that a column requires and a worker must list.
package identity

import (
	"maps"
	"slices"
	"strings"

	"github.com/dsweep/dsweep/internal/base/param"
	"github.com/dsweep/dsweep/system"
	"github.com/dsweep/dsweep/task"
)

// ShrinkFeature is required by a column whose defaults must shrink to fit a short series.
const ShrinkFeature = "defaults that shrink"

// Unresolved returns the parameters of a column whose defaults are left to the worker. It
// has the default of each added parameter, whose absence would mean its legacy value.
func Unresolved(declared []task.Param, given task.Params) task.Params {
	params := task.Params{}
	for _, p := range declared {
		if p.Legacy != nil {
			params[p.Name] = param.Canonical(p.Default)
		}
	}
	maps.Copy(params, given)
	return params
}

// MethodVersion returns the version of a method for a task and a cell's parameters.
func MethodVersion(info task.Info, kind task.Kind, params task.Params) string {
	return latest(info.Version, affecting(info.Corrections, kind, param.RestoreLegacy(info.Params, params)))
}

// SystemVersion returns the version of a system for a task.
func SystemVersion(sys system.System, kind task.Kind) string {
	return latest(sys.Version, affecting(sys.Corrections, kind, nil))
}

func affecting(corrections []task.Correction, kind task.Kind, params task.Params) []task.Correction {
	return slices.DeleteFunc(slices.Clone(corrections), func(c task.Correction) bool { return c.Affects != nil && !c.Affects(kind, params) })
}

func latest(first string, corrections []task.Correction) string {
	if len(corrections) == 0 {
		return first
	}
	return corrections[len(corrections)-1].Version
}

// SetSystem gives a grid its system. The grid has its axes, and in Fixed a value for
// every other parameter.
func SetSystem(grid *task.Grid, sys system.System) {
	grid.System, grid.SystemVersion = sys.Name, sys.Version
	grid.Fixed, grid.Legacy = param.OmitLegacy(sys.Params, grid.Fixed), param.Legacy(sys.Params)
}

// SetMethod completes a column of a grid, which has its task and a value for every
// parameter. An external method's info has only its name and version.
func SetMethod(column *task.Column, info task.Info, grid *task.Grid, sys system.System) {
	ofMethod, ofSystem := affecting(info.Corrections, column.Task, column.Params), affecting(sys.Corrections, column.Task, nil)
	column.Method, column.Version, column.Params = info.Name, latest(info.Version, ofMethod), param.OmitLegacy(info.Params, column.Params)
	if len(ofSystem) > 0 {
		column.SystemVersion = latest(sys.Version, ofSystem)
		column.Requires = append(column.Requires, versionFeature(sys.Name, column.SystemVersion))
	}
	for _, p := range info.Params {
		if _, set := column.Params[p.Name]; set && p.Legacy != nil {
			column.Requires = append(column.Requires, paramFeature(info.Name, p.Name))
		}
	}
	for _, p := range sys.Params {
		_, set := grid.Fixed[p.Name]
		if p.Legacy != nil && (set || slices.ContainsFunc(grid.Axes, func(axis task.Axis) bool { return axis.Name == p.Name })) {
			column.Requires = append(column.Requires, paramFeature(sys.Name, p.Name))
		}
	}
	// Every earlier pair of versions, the latest first.
	for m := len(ofMethod); m >= 0; m-- {
		for s := len(ofSystem); s >= 0; s-- {
			var reasons []string
			for _, correction := range slices.Concat(ofMethod[m:], ofSystem[s:]) {
				reasons = append(reasons, correction.Reason)
			}
			if len(reasons) > 0 {
				column.Replaces = append(column.Replaces, task.Replaced{
					MethodVersion: latest(info.Version, ofMethod[:m]), SystemVersion: latest(sys.Version, ofSystem[:s]), Reason: strings.Join(reasons, "; "),
				})
			}
		}
	}
}

// Features lists what a build with these methods and systems can meet of a column's
// Requires.
func Features(methods []task.Method, systems []system.System) (features []string) {
	addParams := func(owner string, declared []task.Param) {
		for _, p := range declared {
			if p.Legacy != nil {
				features = append(features, paramFeature(owner, p.Name))
			}
		}
	}
	for _, method := range methods {
		info := method.Describe()
		addParams(info.Name, info.Params)
	}
	for _, sys := range systems {
		addParams(sys.Name, sys.Params)
		for _, correction := range sys.Corrections {
			features = append(features, versionFeature(sys.Name, correction.Version))
		}
	}
	return features
}

// A feature is worded for `dsweep status`, which names those that no worker has.
func paramFeature(owner, name string) string { return "parameter " + name + " of " + owner }

func versionFeature(owner, version string) string { return "version " + version + " of " + owner }
