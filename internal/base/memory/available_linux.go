package memory

import (
	"fmt"
	"os"
	"path"
	"strings"
)

// available returns the free memory, capped by the limits of a container or a
// batch job, or 0 when it is not known.
func available() uint64 {
	free := 1024 * numberAfter("/proc/meminfo", "MemAvailable:")
	groups, _ := os.ReadFile("/proc/self/cgroup")
	for line := range strings.Lines(string(groups)) {
		root, file := "/sys/fs/cgroup", "memory.max"
		group, unified := strings.CutPrefix(line, "0::")
		if !unified {
			root, file = "/sys/fs/cgroup/memory", "memory.limit_in_bytes"
			_, group, _ = strings.Cut(line, ":memory:")
		}
		for dir := path.Join(root, strings.TrimSpace(group)); strings.HasPrefix(dir, root); dir = path.Dir(dir) {
			if limit := numberAfter(path.Join(dir, file), ""); limit > 0 {
				free = min(free, limit)
			}
		}
	}
	return free
}

func numberAfter(file, label string) (number uint64) {
	content, _ := os.ReadFile(file)
	_, rest, _ := strings.Cut(string(content), label)
	_, _ = fmt.Sscan(rest, &number)
	return number
}
