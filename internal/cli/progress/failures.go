package progress

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/dsweep/dsweep/internal/base/param"
	"github.com/dsweep/dsweep/internal/base/plain"
	"github.com/dsweep/dsweep/task"
)

const logLines = 20

// failureGroup is the failures of one column that have one cause.
type failureGroup struct {
	label, cause string
	count        int
}

// Causes that differ only in their numbers are one.
var numbers = regexp.MustCompile(`0x[0-9a-f]+|[0-9][0-9.e+-]*`)

// Where names a cell's system and point, as in "vdp (noise=0.05)". It cuts a data file's hash short.
func Where(cell task.Cell) string {
	var point []string
	for _, name := range slices.Sorted(maps.Keys(cell.Point)) {
		point = append(point, fmt.Sprintf("%s=%.24s", name, param.Format(cell.Point[name])))
	}
	if len(point) == 0 {
		return cell.System
	}
	return cell.System + " (" + strings.Join(point, " ") + ")"
}

// Failure shows the first cell of each column that fails for a cause, with the end of its
// log the first time for that cause. It counts the others, for Close to show.
func (m *Meter) Failure(record task.Record) {
	label, kind := cmp.Or(record.Label, record.Method), numbers.ReplaceAllString(record.Error, "0")
	if group := m.failures[[2]string{label, kind}]; group != nil {
		group.count++
		return
	}
	group := &failureGroup{label: label, cause: record.Error, count: 1}
	m.failures[[2]string{label, kind}], m.groups = group, append(m.groups, group)

	text := plain.Line(fmt.Sprintf("failed: %s on %s, trial %d, cell %.12s: %.500s",
		label, Where(record.Cell), record.Trial, record.ID, record.Error)) + "\n"
	if log := strings.TrimSpace(record.Log); log != "" && !m.logged[kind] {
		m.logged[kind] = true
		lines := strings.Split(log, "\n")
		for _, line := range lines[max(0, len(lines)-logLines):] {
			text += "  | " + plain.Line(line) + "\n"
		}
	}
	fmt.Fprint(m, text)
}

func (m *Meter) showRepeats() {
	for _, group := range m.groups {
		if group.count > 1 {
			fmt.Fprintln(m, plain.Line(fmt.Sprintf("failed: %s, %d cells alike: %.500s", group.label, group.count, group.cause)))
		}
	}
	m.groups = nil
}
