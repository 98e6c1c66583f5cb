package runner

import (
	"bytes"
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/dsweep/dsweep/internal/cell/kind"
	"github.com/dsweep/dsweep/task"
)

// Differences lists every way in which a recomputed result departs from the
// stored one, down to a single bit. Two failures agree, whatever their messages.
func Differences(stored, again task.Result) []string {
	if stored.Status != again.Status {
		return []string{fmt.Sprintf("status: stored %s, now %s (%s)", stored.Status, again.Status, cmp.Or(again.Error, stored.Error))}
	}
	var found []string
	if was, now := provenance(stored).DataHash, provenance(again).DataHash; was != now && was != "" && now != "" {
		found = append(found, fmt.Sprintf("data hash: stored %s, now %s", was, now))
	}
	all := map[string]float64{}
	maps.Copy(all, stored.Metrics)
	maps.Copy(all, again.Metrics)
	for _, name := range slices.Sorted(maps.Keys(all)) {
		was, wasThere := stored.Metrics[name]
		now, isThere := again.Metrics[name]
		switch {
		case strings.HasPrefix(name, task.SelfReported):
			// It is no score, and may well be a time.
		case wasThere != isThere && kind.Added(name):
			// It follows from the eigenvalues, which are compared below.
		case !wasThere:
			found = append(found, fmt.Sprintf("%s: not stored, now %v", name, now))
		case !isThere:
			found = append(found, fmt.Sprintf("%s: stored %v, now missing", name, was))
		case !sameBits(was, now):
			found = append(found, fmt.Sprintf("%s: stored %v (%016x), now %v (%016x)", name, was, math.Float64bits(was), now, math.Float64bits(now)))
		}
	}
	if difference := eigenvalueDifference(stored.Eigenvalues, again.Eigenvalues); difference != "" {
		found = append(found, "eigenvalues: "+difference)
	}
	// A PNG's bytes also depend on the Go release that compressed it.
	if provenance(stored).Build == provenance(again).Build && !bytes.Equal(stored.Frames, again.Frames) {
		found = append(found, "the picture of predicted frames differs")
	}
	return found
}

func eigenvalueDifference(stored, again [][2]float64) string {
	if len(stored) != len(again) {
		return fmt.Sprintf("stored %d, now %d", len(stored), len(again))
	}
	var differing []int
	for i := range stored {
		if !sameBits(stored[i][0], again[i][0]) || !sameBits(stored[i][1], again[i][1]) {
			differing = append(differing, i)
		}
	}
	if len(differing) == 0 {
		return ""
	}
	return fmt.Sprintf("%d of %d differ, the first stored as %v, now %v", len(differing), len(stored), stored[differing[0]], again[differing[0]])
}

func sameBits(a, b float64) bool {
	return math.Float64bits(a) == math.Float64bits(b)
}

// Circumstances lists what has changed around a cell that could explain a
// difference.
func Circumstances(stored, again task.Result) []string {
	was, now := provenance(stored), provenance(again)
	var changed []string
	for _, field := range [][3]string{
		{"script hash", was.ScriptHash, now.ScriptHash},
		{"system hash", was.SystemHash, now.SystemHash},
		{"build", was.Build, now.Build},
		{"platform", was.Platform, now.Platform},
		{"CPU path", was.CPU, now.CPU},
		{"GPU", was.GPU, now.GPU},
		{"host", was.Host, now.Host},
	} {
		if field[1] != field[2] {
			changed = append(changed, fmt.Sprintf("the %s was %s, and is now %s", field[0], cmp.Or(field[1], "none"), cmp.Or(field[2], "none")))
		}
	}
	return changed
}

func provenance(result task.Result) task.Provenance {
	if result.Provenance == nil {
		return task.Provenance{}
	}
	return *result.Provenance
}
