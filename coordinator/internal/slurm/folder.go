package slurm

import (
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"github.com/dsweep/dsweep/internal/base/pause"
	"github.com/dsweep/dsweep/internal/base/plain"
	"github.com/dsweep/dsweep/internal/base/safefile"
	"github.com/dsweep/dsweep/internal/cell/proc"
)

const (
	copyPrefix = "dsweep-"
	// tailBytes and tailLines limit what is shown of a failed job's output.
	tailBytes = 4 << 10
	tailLines = 15
)

// folder is the absolute path of the directory that the head shares with its jobs.
type folder string

func (f folder) path(name string) string { return filepath.Join(string(f), name) }

// lockFolder waits for any sbatch that a killed head has left running. That has
// inherited the lock, and its job would be missing from a list that is made too soon.
func lockFolder(ctx context.Context, lock *os.File, log *pause.Logger) {
	began := time.Now()
	for syscall.Flock(int(lock.Fd()), syscall.LOCK_EX|syscall.LOCK_NB) == syscall.EWOULDBLOCK && time.Since(began) < commandTimeout {
		log.WarnOnError(ctx, fmt.Errorf("%w: an earlier sbatch has not returned", errBusy))
		if !pause.For(ctx, pause.Retry) {
			return
		}
	}
}

// share returns the path by which jobs run a program. This process's own is copied,
// because it may be rebuilt while jobs are queued, or lie on a disk of this machine.
func (f folder) share(program string) (string, error) {
	if self, _ := os.Executable(); program != self {
		return program, nil
	}
	running, err := proc.Self()
	if err != nil {
		return "", err
	}
	content, err := os.Open(running)
	if err != nil {
		return "", err
	}
	defer content.Close()
	hash := sha256.New()
	size, err := io.Copy(hash, content)
	if err != nil {
		return "", err
	}
	path := f.path(fmt.Sprintf("%s%.6x", copyPrefix, hash.Sum(nil)))
	if _, missing := os.Stat(path); missing != nil {
		err = safefile.Write(path, func(out io.Writer) error {
			_, err := io.Copy(out, io.NewSectionReader(content, 0, size))
			return err
		})
	}
	if err == nil && (os.Chmod(path, 0o700) != nil || unix.Access(path, unix.X_OK) != nil) {
		// Some file systems forbid programs.
		path = program
	}
	return path, err
}

func (f folder) removeCopies() {
	entries, _ := os.ReadDir(string(f))
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), copyPrefix) {
			_ = os.Remove(f.path(entry.Name()))
		}
	}
}

// output returns the end of a job's log, to follow a sentence about the job.
func (f folder) output(id int) string {
	path := f.path(strconv.Itoa(id) + ".log")
	file, err := os.Open(path)
	if err != nil {
		return fmt.Sprintf("It left no output: can the compute nodes write to %s?", plain.Line(string(f)))
	}
	defer file.Close()
	_, _ = file.Seek(-tailBytes, io.SeekEnd) // It fails for a shorter file, which is read whole.
	text, _ := io.ReadAll(io.LimitReader(file, tailBytes))
	if len(text) == 0 {
		return fmt.Sprintf("Its output, %s, is empty.", plain.Line(path))
	}
	lines := strings.Split(strings.TrimSpace(string(text)), "\n")
	shown := fmt.Sprintf("Its output, %s, ends:", plain.Line(path))
	for _, line := range lines[max(len(lines)-tailLines, 0):] {
		shown += "\n  " + plain.Line(line)
	}
	return shown
}
