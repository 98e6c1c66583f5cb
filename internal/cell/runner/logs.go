package runner

import (
	"regexp"
	"slices"
	"strings"

	"github.com/dsweep/dsweep/internal/cell/proc"
	"github.com/dsweep/dsweep/internal/cell/protocol/wire"
	"github.com/dsweep/dsweep/task"
)

// keptLogs is how many cells' logs stay in memory beyond one for each slot, so that a
// follower gets the last lines of a cell that has just ended.
const keptLogs = 32

type cellLog struct {
	id  task.ID
	log *proc.Log
}

func (s *Slot) publishLog(id task.ID, log *proc.Log) {
	r := s.runner
	r.mu.Lock()
	defer r.mu.Unlock()
	if s.log.log != nil {
		r.endedLogs = append(r.endedLogs[max(0, len(r.endedLogs)-keptLogs+1):], s.log)
	}
	s.log = cellLog{id, log}
}

// Log returns the output of a cell that is running or has just ended, or nil.
func (r *Runner) Log(id task.ID) *proc.Log {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, slot := range r.slots {
		if slot.log.id == id {
			return slot.log.log
		}
	}
	for _, ended := range slices.Backward(r.endedLogs) {
		if ended.id == id {
			return ended.log
		}
	}
	return nil
}

var exceptionLine = regexp.MustCompile(`^\S.*(Error|Exception)\b|^(?i:error|exception|panic|fatal)\b`)

// exception picks from a crashed program's output the line that says why: the last that
// names an error, or else the last of all.
func exception(log string) string {
	lines := strings.Split(log, "\n")
	cause := lines[len(lines)-1]
	for _, line := range slices.Backward(lines) {
		if exceptionLine.MatchString(line) {
			cause = line
			break
		}
	}
	return wire.Shorten(cause, 300)
}
