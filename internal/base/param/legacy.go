package param

import (
	"maps"
	"reflect"

	"github.com/dsweep/dsweep/task"
)

// Legacy returns the legacy value of each parameter that has one, or nil if none has.
func Legacy(declared []task.Param) (legacy task.Params) {
	for _, p := range declared {
		if p.Legacy == nil {
			continue
		}
		if legacy == nil {
			legacy = task.Params{}
		}
		legacy[p.Name] = Canonical(p.Legacy)
	}
	return legacy
}

// OmitLegacy returns the parameters as a cell or a model file holds them: without legacy values.
func OmitLegacy(declared []task.Param, params task.Params) task.Params {
	params = maps.Clone(params)
	for name, legacy := range Legacy(declared) {
		if reflect.DeepEqual(params[name], legacy) {
			delete(params, name)
		}
	}
	return params
}

// RestoreLegacy undoes OmitLegacy. It may return params itself.
func RestoreLegacy(declared []task.Param, params task.Params) task.Params {
	restored := Legacy(declared)
	if restored == nil {
		return params
	}
	maps.Copy(restored, params)
	return restored
}
