package ledger

import (
	"fmt"
	"slices"
	"strings"
)

// Unserved says why no worker can run a route's cells, or "" if one can.
func Unserved(workers map[string]Worker, route Route) string {
	var versions, otherCopies []string
	method, system, lacking := false, false, ""
	for _, worker := range workers {
		hasGPU := slices.ContainsFunc(worker.Slots, func(gpu string) bool { return gpu != "" })
		if worker.Accepts(route, hasGPU) {
			return ""
		}
		anyCopy := route
		if anyCopy.ScriptHash, anyCopy.ExternalSystem.ScriptHash = "", ""; worker.Accepts(anyCopy, hasGPU) {
			otherCopies = append(otherCopies, worker.Name)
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
	case len(otherCopies) > 0:
		return fmt.Sprintf("no worker has the submitted code of %s: the copy differs on %s; update it there, or submit again", route.pinned(), Names(otherCopies))
	case system:
		return fmt.Sprintf("no worker that offers method %s has a GPU slot", route.Method)
	case lacking != "":
		return fmt.Sprintf("no worker that offers method %s knows %s: upgrade dsweep there", route.Method, lacking)
	case method && route.ExternalSystem.External:
		return fmt.Sprintf("no worker that offers method %s offers system %s", route.Method, strings.TrimSuffix(route.System+"@"+route.SystemVersion, "@"))
	case method:
		return fmt.Sprintf("no worker that offers method %s has version %q of system %s", route.Method, route.SystemVersion, route.System)
	case len(versions) > 0:
		return fmt.Sprintf("no worker offers version %q of method %s, only %s", route.Version, route.Method, strings.Join(slices.Compact(versions), ", "))
	}
	return "no worker offers method " + route.Method
}

// pinned names what a route asks for one copy of.
func (r Route) pinned() string {
	var names []string
	if r.ScriptHash != "" {
		names = append(names, "method "+r.Method)
	}
	if r.ExternalSystem.ScriptHash != "" {
		names = append(names, "system "+r.System)
	}
	return strings.Join(names, " and ")
}

// Names lists a few workers' names, and counts the rest.
func Names(names []string) string {
	const shown = 3
	slices.Sort(names)
	if len(names) > shown {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:shown], ", "), len(names)-shown)
	}
	return strings.Join(names, ", ")
}
