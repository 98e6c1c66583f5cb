package plain

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/dsweep/dsweep/task"
)

// Failure names a failed cell and its cause on one line.
func Failure(record task.Record) string {
	var point []string
	for _, name := range slices.Sorted(maps.Keys(record.Point)) {
		point = append(point, fmt.Sprintf("%s=%.16s", name, fmt.Sprint(record.Point[name])))
	}
	return Line(fmt.Sprintf("%s on %s (%s), trial %d, cell %.12s: %.500s",
		record.Method, record.System, strings.Join(point, " "), record.Trial, record.ID, record.Error))
}
