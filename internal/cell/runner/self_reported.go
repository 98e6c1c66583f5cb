package runner

import (
	"encoding/json"
	"fmt"
	"maps"
	"regexp"
	"slices"

	"github.com/dsweep/dsweep/task"
)

const maxSelfReported = 50

var selfReportedName = regexp.MustCompile(`^[\pL\pN_][\pL\pN_./-]{0,63}$`)

// keepSelfReported stores the metrics of an answer under a prefix, so that none can
// replace a score. What cannot be stored is noted in the log, and fails no cell.
func (a *attempt) keepSelfReported(encoded json.RawMessage) {
	if encoded == nil {
		return
	}
	note := func(format string, args ...any) {
		a.child.Log.AddLast(fmt.Appendf(nil, "dsweep: "+format+"\n", args...))
	}
	var given map[string]json.RawMessage
	if json.Unmarshal(encoded, &given) != nil {
		note(`"metrics" must map names to numbers, and is left out`)
	}
	for i, name := range slices.Sorted(maps.Keys(given)) {
		var value *float64
		switch {
		case i == maxSelfReported:
			note("only the first %d metrics are kept", maxSelfReported)
			return
		case !selfReportedName.MatchString(name):
			note("the metric %.70q is left out: a name has up to 64 letters, digits and _ . / -", name)
		case json.Unmarshal(given[name], &value) != nil || value == nil:
			note("the metric %s is left out, because it is not a finite number", name)
		default:
			a.result.Metrics[task.SelfReported+name] = *value
		}
	}
}
