package runner

import (
	"os"
	"strconv"
	"time"

	"github.com/dsweep/dsweep/internal/cell/proc"
	"github.com/dsweep/dsweep/internal/cell/protocol"
)

// threadVariables cap the thread pools that numerical libraries start.
var threadVariables = []string{
	"OMP_NUM_THREADS", "MKL_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS", "NUMEXPR_NUM_THREADS",
	"VECLIB_MAXIMUM_THREADS", "BLIS_NUM_THREADS", "JULIA_NUM_THREADS", "RAYON_NUM_THREADS", "GOMAXPROCS",
}

// program says which child runs a cell.
type program struct {
	// external is nil for this binary, which has all the built-in methods.
	external *Exec
	gpu      string
	// system is set when the program is an external system.
	system bool
}

// child is a running program.
type child struct {
	*proc.Process
	// lines is closed at the end of the program's stdout.
	lines     chan []byte
	dismissed chan struct{}
	// code is what was on disk when the program started.
	code    code
	started time.Time
	// served counts the requests it has answered.
	served int
}

// childFor reuses the program's child unless its code has been edited since it started.
func (s *Slot) childFor(p program, onDisk code) (*child, error) {
	if c := s.children[p]; c != nil && c.Alive() && c.code.hash == onDisk.hash {
		return c, nil
	}
	s.dismiss(p)
	c := &child{lines: make(chan []byte), dismissed: make(chan struct{}), code: onDisk, started: time.Now()}
	args := []string{s.runner.self, ChildCommand, s.runner.role}
	if p.external != nil {
		args = p.external.args()
	} else if self, err := proc.Self(); err == nil {
		// The binary may have been replaced since the Runner started.
		args[0] = self
	}
	var err error
	if c.Process, err = s.runner.guard.Start(args, s.environment(p)); err != nil {
		return nil, err
	}
	go func() {
		defer close(c.lines)
		protocol.Lines(c.Stdout, func(line []byte) bool {
			select {
			case c.lines <- line:
				return true
			case <-c.dismissed:
				return false
			}
		})
	}()
	s.children[p] = c
	return c, nil
}

func (s *Slot) environment(p program) []string {
	// Python would otherwise hold its answer in a buffer, and its cache of compiled modules
	// misses an edit within the same second.
	env := append(os.Environ(), "PYTHONUNBUFFERED=1", "PYTHONDONTWRITEBYTECODE=1", visibleDevices+"="+p.gpu)
	for _, name := range threadVariables {
		env = append(env, name+"="+strconv.Itoa(s.runner.config.Threads))
	}
	return env
}

// dismiss ends a program's child, whose Log stays readable.
func (s *Slot) dismiss(p program) {
	if c := s.children[p]; c != nil {
		close(c.dismissed)
		c.Close()
		delete(s.children, p)
	}
}
