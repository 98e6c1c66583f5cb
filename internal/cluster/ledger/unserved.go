package ledger

import (
	"fmt"
	"slices"
	"strings"
)

// Unserved says why no worker can run a route's cells, or "" if one can.
func Unserved(workers map[string]Worker, route Route) string {
	var versions []string
	method, system, lacking := false, false, ""
	for _, worker := range workers {
		hasGPU := slices.ContainsFunc(worker.Slots, func(gpu string) bool { return gpu != "" })
		if worker.Accepts(route, hasGPU) {
			return ""
		}
		system = system || worker.Accepts(route, true)
		for _, offer := range worker.Methods {
			if offer.Serves(route.Offer) {
				method, lacking = true, max(lacking, worker.Lacks(route))
			}
			if offer.Method == route.Method {
				versions = append(versions, fmt.Sprintf("%q", offer.Version))
			}
		}
	}
	slices.Sort(versions)
	switch {
	case len(workers) == 0:
		return fmt.Sprintf("no worker offers method %s: none is connected", route.Method)
	case system:
		return fmt.Sprintf("no worker that offers method %s has a GPU slot", route.Method)
	case lacking != "":
		return fmt.Sprintf("no worker that offers method %s knows %s: upgrade dsweep there", route.Method, lacking)
	case method:
		return fmt.Sprintf("no worker that offers method %s has version %q of system %s", route.Method, route.SystemVersion, route.System)
	case len(versions) > 0:
		return fmt.Sprintf("no worker offers version %q of method %s, only %s", route.Version, route.Method, strings.Join(slices.Compact(versions), ", "))
	}
	return "no worker offers method " + route.Method
}
