package memory

import "golang.org/x/sys/unix"

// available returns the installed memory, since macOS frees what is needed by
// compressing the rest, or 0 when it is not known.
func available() uint64 {
	installed, _ := unix.SysctlUint64("hw.memsize")
	return installed
}
