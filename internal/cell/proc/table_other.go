//go:build !linux

package proc

import (
	"os"
	"syscall"
)

func sessionAttributes() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Setsid: true}
}

// Self returns a path that starts the running binary.
func Self() (string, error) {
	return os.Executable()
}

func table() []entry {
	return psTable()
}

func ownShare(e entry) int64 {
	return e.resident
}
