package diff

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"unique"

	"github.com/dsweep/dsweep/internal/cell/kind"
	"github.com/dsweep/dsweep/task"
)

// outcome is what is compared of a result, small enough to keep by the million.
type outcome struct {
	failed  bool
	group   unique.Handle[string]
	metrics []metric
	// These are digests, and zero for what the record does not hold.
	eigenvalues, data uint64
}

type metric struct {
	name  unique.Handle[string]
	value float64
}

func outcomeOf(record *task.Record) outcome {
	group := record.System + ", " + record.Method
	if record.MethodVersion != "" {
		group += " version " + record.MethodVersion
	}
	o := outcome{failed: record.Status == task.Failed, group: unique.Make(group), metrics: make([]metric, 0, len(record.Metrics))}
	for _, name := range slices.Sorted(maps.Keys(record.Metrics)) {
		// A self-reported number is no score, and may well be a time.
		if !strings.HasPrefix(name, task.SelfReported) {
			o.metrics = append(o.metrics, metric{unique.Make(name), record.Metrics[name]})
		}
	}
	var bits []byte
	for _, value := range record.Eigenvalues {
		for _, part := range value {
			// Adding zero drops the sign of a zero, which JSON tools do not keep.
			bits = binary.BigEndian.AppendUint64(bits, math.Float64bits(part+0))
		}
	}
	o.eigenvalues = digest(bits)
	if record.Provenance != nil {
		o.data = digest([]byte(record.Provenance.DataHash))
	}
	return o
}

func digest(content []byte) uint64 {
	if len(content) == 0 {
		return 0
	}
	sum := sha256.Sum256(content)
	return binary.BigEndian.Uint64(sum[:])
}

func (o outcome) status() task.Status {
	if o.failed {
		return task.Failed
	}
	return task.Done
}

func (o outcome) find(name unique.Handle[string]) (float64, bool) {
	for _, m := range o.metrics {
		if m.name == name {
			return m.value, true
		}
	}
	return 0, false
}

// differences describes how b departs from a. Two failures are alike whatever
// their messages, which may name a path or a process. A metric that one side predates
// is passed over.
func differences(a, b outcome, tolerance float64) []string {
	if a.failed != b.failed {
		return []string{fmt.Sprintf("status: %s against %s", a.status(), b.status())}
	}
	var found []string
	for _, m := range a.metrics {
		if other, ok := b.find(m.name); !ok && !kind.Added(m.name.Value()) {
			found = append(found, fmt.Sprintf("%s: %v against none", m.name.Value(), m.value))
		} else if gap := relativeGap(m.value, other); ok && gap > tolerance {
			found = append(found, fmt.Sprintf("%s: %v against %v (relative difference %.2g)", m.name.Value(), m.value, other, gap))
		}
	}
	for _, m := range b.metrics {
		if _, ok := a.find(m.name); !ok && !kind.Added(m.name.Value()) {
			found = append(found, fmt.Sprintf("%s: none against %v", m.name.Value(), m.value))
		}
	}
	if tolerance == 0 && conflict(a.eigenvalues, b.eigenvalues) {
		found = append(found, "the eigenvalues differ")
	}
	if len(found) > 0 && conflict(a.data, b.data) {
		found = append(found, "the training data differ")
	}
	return found
}

func relativeGap(a, b float64) float64 {
	if a == b {
		return 0
	}
	return math.Abs(a-b) / max(math.Abs(a), math.Abs(b))
}

func conflict(a, b uint64) bool {
	return a != 0 && b != 0 && a != b
}
