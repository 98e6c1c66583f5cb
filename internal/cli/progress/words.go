package progress

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/dsweep/dsweep/internal/base/plain"
	"github.com/dsweep/dsweep/task"
)

// Describe names a failed cell and its cause on one line.
func Describe(record task.Record) string {
	var point []string
	for _, name := range slices.Sorted(maps.Keys(record.Point)) {
		point = append(point, fmt.Sprintf("%s=%.16s", name, fmt.Sprint(record.Point[name])))
	}
	return plain.Line(fmt.Sprintf("%s on %s (%s), trial %d, cell %.12s: %.500s",
		record.Method, record.System, strings.Join(point, " "), record.Trial, record.ID, record.Error))
}

// Duration writes seconds as 45s, 3m20s or 2h05m.
func Duration(seconds float64) string {
	d := time.Duration(min(seconds, 1e9) * float64(time.Second)).Round(time.Second)
	if d >= time.Hour {
		return fmt.Sprintf("%dh%02dm", int(d.Hours()), int(d.Minutes())%60)
	}
	return d.String()
}
