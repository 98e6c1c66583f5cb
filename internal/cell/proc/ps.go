package proc

import (
	"fmt"
	"os/exec"
	"strconv"
	"strings"
	"time"
)

// psTable lists processes where there is no /proc: without cgo, macOS tells
// their memory only to ps. It builds everywhere so that Linux tests it too.
func psTable() []entry {
	listing, _ := exec.Command("/bin/ps", "-A", "-o", "pid=,ppid=,rss=,state=,time=").Output()
	var entries []entry
	for line := range strings.Lines(string(listing)) {
		var e entry
		var state, clock string
		if _, err := fmt.Sscan(line, &e.pid, &e.parent, &e.resident, &state, &clock); err != nil || state[0] == 'Z' {
			continue
		}
		e.resident <<= 10
		e.waiting = state[0] == 'S' || state[0] == 'I'
		for part := range strings.SplitSeq(clock, ":") {
			seconds, _ := strconv.ParseFloat(part, 64)
			e.cpu = 60*e.cpu + time.Duration(seconds*float64(time.Second))
		}
		entries = append(entries, e)
	}
	return entries
}
