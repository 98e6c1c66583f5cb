package store

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/dsweep/dsweep/internal/base/plain"
	"github.com/dsweep/dsweep/internal/cluster/ledger"
)

// withdrawn returns, by method, the error of each that has been taken from a worker or
// that fails there on cells that others can run.
func withdrawn(state *ledger.State, worker ledger.Worker) map[string]string {
	causes := map[string]string{}
	for method, streak := range worker.Failing {
		verdict := state.Judge(streak)
		if verdict.RanElsewhere > 0 || verdict.Suspect && hasSoundWorker(state, method) {
			causes[method] = plain.FirstLine(streak.Error)
		}
	}
	return causes
}

// offeredNames lists a worker's methods and, by ledger.SystemKey, its external systems.
func offeredNames(worker ledger.Worker) (names []string) {
	for _, offer := range worker.Methods {
		names = append(names, offer.Method)
	}
	for _, offer := range worker.ExternalSystems {
		names = append(names, ledger.SystemKey(offer.Method))
	}
	return names
}

func hasSoundWorker(state *ledger.State, method string) bool {
	for _, worker := range state.Workers {
		if _, failing := worker.Failing[method]; !failing && slices.Contains(offeredNames(worker), method) {
			return true
		}
	}
	return false
}

// workerWarnings names the workers that a method fails on, and those whose copy of a
// script is not that of an active sweep or of the other workers.
func workerWarnings(state *ledger.State, routes []ledger.Route) (warnings []string) {
	failing := map[[2]string][]string{}
	for _, worker := range state.Workers {
		for method, cause := range withdrawn(state, worker) {
			failing[[2]string{method, cause}] = append(failing[[2]string{method, cause}], worker.Name)
		}
	}
	for key, names := range failing {
		warnings = append(warnings, fmt.Sprintf("%s is withdrawn from worker %s, where it only fails: %s", strings.Replace(key[0], ":", " ", 1), ledger.Names(names), key[1]))
	}
	for _, route := range routes {
		if warning := DifferingCopies(state.Workers, route); warning != "" {
			warnings = append(warnings, warning)
		}
	}
	slices.Sort(warnings)
	return slices.Compact(warnings)
}

// DifferingCopies says which workers have another copy of a route's scripts than it asks
// for or, if it asks for none, that their copies differ. It returns "" if they agree.
func DifferingCopies(workers map[string]ledger.Worker, route ledger.Route) string {
	return cmp.Or(
		differingCopies(workers, "method", "--exec", route.Offer, func(w ledger.Worker) []ledger.Offer { return w.Methods }),
		differingCopies(workers, "system", "--exec-system", route.ExternalSystem, func(w ledger.Worker) []ledger.Offer { return w.ExternalSystems }))
}

func differingCopies(workers map[string]ledger.Worker, what, flag string, wanted ledger.Offer, offers func(ledger.Worker) []ledger.Offer) string {
	anyCopy, byHash := wanted, map[string][]string{}
	anyCopy.ScriptHash = ""
	for _, worker := range workers {
		if offer, ok := ledger.OfferFor(offers(worker), anyCopy); ok && wanted.External && offer.ScriptHash != wanted.ScriptHash {
			byHash[offer.ScriptHash] = append(byHash[offer.ScriptHash], worker.Name)
		}
	}
	var groups []string
	for _, names := range byHash {
		groups = append(groups, ledger.Names(names))
	}
	slices.Sort(groups)
	switch {
	case wanted.ScriptHash != "" && len(groups) > 0:
		return fmt.Sprintf("the copy of %s %s on worker %s differs from the one submitted, and gets none of its cells", what, wanted.Method, strings.Join(groups, ", "))
	case len(groups) > 1:
		return fmt.Sprintf("the script of %s %s differs between workers (%s); submit with %s to use only your copy", what, wanted.Method, strings.Join(groups, " against "), flag)
	}
	return ""
}

// onlyBlamed says so when a route's method has been withdrawn from every worker that has it.
func onlyBlamed(state *ledger.State, route ledger.Route) string {
	for _, worker := range state.Workers {
		if streak, _ := worker.StreakFor(route); worker.Accepts(route, true) && !state.Judge(streak).Blamed() {
			return ""
		}
	}
	return fmt.Sprintf("%s on %s has been withdrawn from every worker that offers it; mend one, or add another", route.Method, route.System)
}
