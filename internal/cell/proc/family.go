package proc

import (
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// entry is one living process in the system's table.
type entry struct {
	pid, parent int
	resident    int64
	cpu         time.Duration
	// waiting is set when the process is asleep, rather than running, starved
	// of a core, stopped or in the middle of reading a disk.
	waiting bool
}

// family lists the processes of a session, and those of their descendants that
// have left it.
func family(session int) []entry {
	var members []entry
	outsiders := map[int][]entry{}
	for _, e := range table() {
		if id, err := unix.Getsid(e.pid); err == nil && id == session {
			members = append(members, e)
		} else {
			outsiders[e.parent] = append(outsiders[e.parent], e)
		}
	}
	for i := 0; i < len(members); i++ {
		members = append(members, outsiders[members[i].pid]...)
	}
	return members
}

// killFamily repeats, because a member may fork between being listed and being
// killed. It gives up on one that the kernel holds in a system call.
func killFamily(session int) {
	for pause := time.Millisecond; pause < time.Second; pause *= 2 {
		members := family(session)
		_ = syscall.Kill(-session, syscall.SIGKILL)
		if len(members) == 0 {
			return
		}
		for _, member := range members {
			_ = syscall.Kill(member.pid, syscall.SIGKILL)
		}
		time.Sleep(pause)
	}
}

// Usage is what a program and its descendants use at one moment.
type Usage struct {
	// Memory is resident memory in bytes.
	Memory int64
	CPU    time.Duration
	// Waiting is set when every process is asleep.
	Waiting bool
}

// Usage measures the program. Pages that forked processes share are counted
// once when that decides whether Memory is above limit.
func (p *Process) Usage(limit int64) Usage {
	members := family(p.cmd.Process.Pid)
	usage := Usage{Waiting: true}
	for _, member := range members {
		usage.Memory += member.resident
		usage.CPU += member.cpu
		usage.Waiting = usage.Waiting && member.waiting
	}
	if limit > 0 && usage.Memory > limit && len(members) > 1 {
		usage.Memory = 0
		for _, member := range members {
			usage.Memory += ownShare(member)
		}
	}
	return usage
}
