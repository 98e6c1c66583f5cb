package proc

import (
	"fmt"
	"os"
	"strconv"
	"strings"
	"syscall"
	"time"
)

const selfLink = "/proc/self/exe"

// sessionAttributes adds the parent-death signal for when the guard is killed
// together with its worker.
func sessionAttributes() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Setsid: true, Pdeathsig: syscall.SIGKILL}
}

// Self returns a path that starts the running binary, even after a newer one
// has been built over it.
func Self() (string, error) {
	path, err := os.Executable()
	named, _ := os.Stat(path)
	if running, _ := os.Stat(selfLink); running != nil && !os.SameFile(named, running) {
		return selfLink, nil
	}
	return path, err
}

func table() []entry {
	dir, err := os.Open("/proc")
	if err != nil {
		return nil
	}
	defer dir.Close()
	names, _ := dir.Readdirnames(0)
	var entries []entry
	buffer := make([]byte, 1024)
	for _, name := range names {
		pid, err := strconv.Atoi(name)
		if err != nil {
			continue
		}
		fd, err := syscall.Open("/proc/"+name+"/stat", syscall.O_RDONLY|syscall.O_CLOEXEC, 0)
		if err != nil {
			continue
		}
		n, _ := syscall.Read(fd, buffer)
		syscall.Close(fd)
		if e, ok := parseStat(pid, string(buffer[:max(n, 0)])); ok {
			entries = append(entries, e)
		}
	}
	return entries
}

// parseStat reads the fields that proc_pid_stat(5) numbers from 3, which follow
// the program's name in brackets.
func parseStat(pid int, stat string) (entry, bool) {
	const state, parent, userTicks, systemTicks, residentPages = 3, 4, 14, 15, 24
	const tick = 10 * time.Millisecond
	fields := strings.Fields(stat[strings.LastIndexByte(stat, ')')+1:])
	if len(fields) <= residentPages-state || fields[0] == "Z" {
		return entry{}, false
	}
	number := func(field int) int64 {
		value, _ := strconv.ParseInt(fields[field-state], 10, 64)
		return value
	}
	return entry{
		pid: pid, parent: int(number(parent)), waiting: fields[0] == "S",
		resident: number(residentPages) * int64(os.Getpagesize()),
		cpu:      time.Duration(number(userTicks)+number(systemTicks)) * tick,
	}, true
}

// ownShare divides each shared page among the processes that map it.
func ownShare(e entry) int64 {
	rollup, _ := os.ReadFile(fmt.Sprintf("/proc/%d/smaps_rollup", e.pid))
	_, rest, _ := strings.Cut(string(rollup), "\nPss:")
	var kibibytes int64
	if _, err := fmt.Sscan(rest, &kibibytes); err != nil {
		return e.resident
	}
	return kibibytes << 10
}
