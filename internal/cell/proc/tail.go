package proc

import (
	"errors"
	"os"
	"sync"
	"syscall"
)

// Tail copies what is written to a pipe, or to the Tail itself, into a Log.
type Tail struct {
	pipe *os.File
	raw  syscall.RawConn

	// mu is held from reading the pipe to storing what was read, so that String
	// misses nothing that was written before it was called.
	mu  sync.Mutex
	log *Log
	// taken is set once Next has returned log.
	taken   bool
	written int64
	chunk   [32 << 10]byte
}

func follow(pipe *os.File) *Tail {
	raw, _ := pipe.SyscallConn() // This fails only for a nil file.
	t := &Tail{pipe: pipe, raw: raw, log: &Log{}}
	go raw.Read(func(fd uintptr) bool { //nolint:errcheck // It ends when the pipe does.
		for {
			if err := t.readChunk(fd); err != nil {
				return !errors.Is(err, syscall.EAGAIN)
			}
		}
	})
	return t
}

func (t *Tail) readChunk(fd uintptr) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	n, err := syscall.Read(int(fd), t.chunk[:])
	switch {
	case n > 0:
		t.keep(t.chunk[:n])
	case err == nil:
		return os.ErrClosed
	case !errors.Is(err, syscall.EINTR):
		return err
	}
	return nil
}

func (t *Tail) keep(text []byte) {
	t.written += int64(len(text))
	t.log.add(text)
}

// Add appends text that came another way.
func (t *Tail) Add(text []byte) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.keep(text)
}

// Written counts all bytes so far.
func (t *Tail) Written() int64 {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.written
}

// Next starts a new Log, and returns it. The first one also gets the program's start-up.
func (t *Tail) Next() *Log {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.taken {
		t.log = &Log{}
	}
	t.taken = true
	return t.log
}

// drain takes what is in the pipe now, without waiting for more.
func (t *Tail) drain() {
	const fullPipe = 64 << 10
	_ = t.raw.Control(func(fd uintptr) { // A closed pipe has nothing to add.
		for read := 0; read <= fullPipe && t.readChunk(fd) == nil; read += len(t.chunk) {
		}
	})
}

// String returns the current Log as a string.
func (t *Tail) String() string {
	t.drain()
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.log.String()
}

// AddLast is like Add, but puts text after all that the process has written so far.
func (t *Tail) AddLast(text []byte) {
	t.drain()
	t.Add(text)
}
