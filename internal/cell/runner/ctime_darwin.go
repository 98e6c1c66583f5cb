package runner

import (
	"os"
	"syscall"
	"time"
)

// changeTime, unlike the time of modification, also moves when a copy keeps its times.
func changeTime(info os.FileInfo) time.Time {
	return time.Unix(info.Sys().(*syscall.Stat_t).Ctimespec.Unix())
}
