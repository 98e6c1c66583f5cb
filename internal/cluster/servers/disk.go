package servers

import (
	"errors"
	"fmt"

	"github.com/dustin/go-humanize"
	"golang.org/x/sys/unix"
)

// reserve is what etcd may claim at once: a log segment, and a step of growth.
const reserve = 32 << 20

// ErrDiskFull reports that a store's disk has no room left.
var ErrDiskFull = errors.New("the disk is full; every stored result is safe. Free some space, then run the same command again")

// CheckDisk fails when dir's disk is so full that etcd might run out in mid-write.
func CheckDisk(dir string) error {
	return CheckRoom(dir, 0)
}

// CheckRoom fails when CheckDisk would after so many more bytes.
func CheckRoom(dir string, bytes int64) error {
	needed := uint64(reserve + bytes)
	var disk unix.Statfs_t
	// Some network file systems report no size at all.
	if known := unix.Statfs(dir, &disk) == nil && disk.Blocks > 0; !known {
		return nil
	}
	if free := disk.Bavail * uint64(disk.Bsize); free < needed {
		return fmt.Errorf("%s has %s free and needs %s: %w", dir, humanize.IBytes(free), humanize.IBytes(needed), ErrDiskFull)
	}
	return nil
}
