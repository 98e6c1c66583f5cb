package proc

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
)

const (
	scratchPrefix = "dsweep-scratch-"
	// lockedMark appears in a scratch directory once its owner holds the lock.
	lockedMark = ".locked"
)

// Guard is a helper process that waits for this one to end, in whatever way,
// and then kills the programs it started and removes its scratch directory.
type Guard struct {
	// Dir is the scratch directory, which only this user can enter.
	Dir string

	lock *os.File
	cmd  *exec.Cmd
	pipe io.WriteCloser
}

// NewGuard makes a scratch directory in parent, or in the system's temporary
// directory when that is empty. args, with the directory appended, must start a
// program that calls [Watch].
func NewGuard(parent string, args []string) (*Guard, error) {
	g := &Guard{}
	if err := g.makeScratch(parent); err != nil {
		return nil, fmt.Errorf("making a scratch directory: %w", err)
	}
	g.cmd = exec.Command(args[0], args[1:]...)
	g.cmd.Args = append(g.cmd.Args, g.Dir)
	g.cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	var err error
	if g.pipe, err = g.cmd.StdinPipe(); err == nil {
		err = g.cmd.Start()
	}
	if err != nil {
		return nil, errors.Join(err, g.removeScratch())
	}
	return g, nil
}

func (g *Guard) makeScratch(parent string) (err error) {
	if parent == "" {
		parent = os.TempDir()
	}
	// A method may change its working directory.
	if parent, err = filepath.Abs(parent); err != nil {
		return err
	}
	if err := os.MkdirAll(parent, 0o700); err != nil {
		return err
	}
	removeAbandoned(parent)
	if g.Dir, err = os.MkdirTemp(parent, scratchPrefix); err != nil {
		return err
	}
	// Some network file systems cannot lock a directory. It then stays unmarked,
	// and only its guard removes it.
	if g.lock = tryLock(g.Dir); g.lock != nil {
		return os.WriteFile(filepath.Join(g.Dir, lockedMark), nil, 0o600)
	}
	return nil
}

// removeAbandoned cleans up after workers that died with their guards, as in a
// power cut.
func removeAbandoned(parent string) {
	entries, _ := os.ReadDir(parent)
	for _, e := range entries {
		if !e.IsDir() || !strings.HasPrefix(e.Name(), scratchPrefix) {
			continue
		}
		dir := filepath.Join(parent, e.Name())
		mark, err := os.Lstat(filepath.Join(dir, lockedMark))
		if err != nil || int(mark.Sys().(*syscall.Stat_t).Uid) != os.Getuid() {
			continue
		}
		if lock := tryLock(dir); lock != nil {
			os.RemoveAll(dir)
			lock.Close()
		}
	}
}

func tryLock(dir string) *os.File {
	file, err := os.Open(dir)
	if err != nil {
		return nil
	}
	if syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB) != nil {
		file.Close()
		return nil
	}
	return file
}

func (g *Guard) removeScratch() error {
	defer g.lock.Close()
	return os.RemoveAll(g.Dir)
}

// tell adds a session to those that the guard would kill, or removes it when it
// is negated. Work goes on if the guard has been killed.
func (g *Guard) tell(session int) {
	fmt.Fprintln(g.pipe, session)
}

// Close dismisses the guard. Every Process must have been closed.
func (g *Guard) Close() error {
	err := g.removeScratch()
	_ = g.cmd.Process.Kill()
	_ = g.cmd.Wait()
	return err
}

// Watch is the guard's own work. It returns when its worker has closed input,
// which the kernel does for one that is killed.
func Watch(input io.Reader, dir string) error {
	if !strings.HasPrefix(filepath.Base(dir), scratchPrefix) {
		return fmt.Errorf("%s is not a scratch directory", dir)
	}
	sessions := map[int]bool{}
	for lines := bufio.NewScanner(input); lines.Scan(); {
		if session, _ := strconv.Atoi(lines.Text()); session > 1 {
			sessions[session] = true
		} else {
			delete(sessions, -session)
		}
	}
	for session := range sessions {
		killFamily(session)
	}
	return os.RemoveAll(dir)
}
