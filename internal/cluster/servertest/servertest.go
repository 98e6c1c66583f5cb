// Package servertest runs etcd and NATS as processes on loopback, for tests that break them.
package servertest

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"
)

// Server is a server that keeps its address and its data when it is started again. It is
// killed when the test ends.
type Server struct {
	// URL is where clients reach it, and Dir holds its data.
	URL, Dir string

	t       testing.TB
	address string
	command []string
	cmd     *exec.Cmd
}

// Address returns one that is free, and below the ports that outgoing connections are given.
func Address(t testing.TB) string {
	for range 1000 {
		if listener, err := net.Listen("tcp", fmt.Sprint("127.0.0.1:", 10_000+rand.IntN(20_000))); err == nil {
			_ = listener.Close()
			return listener.Addr().String()
		}
	}
	t.Fatal("found no free port")
	return ""
}

func newServer(t testing.TB, scheme string) *Server {
	s := &Server{t: t, address: Address(t), Dir: filepath.Join(t.TempDir(), "data")}
	s.URL = scheme + "://" + s.address
	t.Cleanup(s.Kill)
	return s
}

// Etcd starts a single member.
func Etcd(t testing.TB, program string, flags ...string) *Server {
	s := newServer(t, "http")
	s.command = []string{
		program, "--data-dir", s.Dir, "--listen-client-urls", s.URL, "--advertise-client-urls", s.URL, "--listen-peer-urls", "http://" + Address(t),
	}
	s.Start(flags...)
	return s
}

// NATS starts a server with a configuration, which must ask for JetStream if it is wanted.
func NATS(t testing.TB, program, config string) *Server {
	s := newServer(t, "nats")
	s.command = []string{program, "--config", s.Dir + ".conf"}
	s.Configure(config)
	s.Start()
	return s
}

// JetStream is the configuration that turns JetStream on.
const JetStream = "jetstream {store_dir: $DIR}\n"

// Configure replaces a NATS server's configuration, for its next start.
func (s *Server) Configure(config string) {
	config = strings.ReplaceAll(config, "$DIR", strconv.Quote(s.Dir))
	if err := os.WriteFile(s.Dir+".conf", fmt.Appendf(nil, "listen: %q\n%s", s.address, config), 0o600); err != nil {
		s.t.Fatal(err)
	}
}

// Start returns once the server accepts connections.
func (s *Server) Start(flags ...string) {
	s.t.Helper()
	s.cmd = exec.Command(s.command[0], slices.Concat(s.command[1:], flags)...)
	if err := s.cmd.Start(); err != nil {
		s.t.Fatal(err)
	}
	for deadline := time.Now().Add(3 * time.Minute); time.Now().Before(deadline); time.Sleep(20 * time.Millisecond) {
		if conn, err := net.Dial("tcp", s.address); err == nil {
			_ = conn.Close()
			return
		}
	}
	s.t.Fatalf("%v did not start", s.cmd.Args)
}

// Kill is kill -9, and waits for the end.
func (s *Server) Kill() {
	if s.cmd != nil && s.cmd.Process != nil {
		_ = s.cmd.Process.Kill()
		_ = s.cmd.Wait()
	}
}

// Pause is SIGSTOP.
func (s *Server) Pause() { _ = s.cmd.Process.Signal(syscall.SIGSTOP) }

// Resume is SIGCONT.
func (s *Server) Resume() { _ = s.cmd.Process.Signal(syscall.SIGCONT) }

// Snapshot copies the data. The function that it returns puts the copy back, while the
// server is not running.
func (s *Server) Snapshot() (restore func()) {
	copied := s.Dir + ".snapshot"
	s.Pause()
	err := os.CopyFS(copied, os.DirFS(s.Dir))
	if s.Resume(); err != nil {
		s.t.Fatal(err)
	}
	return func() {
		if err := errors.Join(os.RemoveAll(s.Dir), os.Rename(copied, s.Dir), os.Chmod(s.Dir, 0o700)); err != nil {
			s.t.Fatal(err)
		}
	}
}

// FlipBit damages the data set that was last stored under a directory of NATS, and reports
// whether there is one.
func FlipBit(t testing.TB, dir string) bool {
	blocks, _ := filepath.Glob(filepath.Join(dir, "jetstream", "*", "streams", "OBJ_*", "msgs", "*.blk"))
	slices.SortFunc(blocks, func(a, b string) int { return cmp.Or(len(b)-len(a), cmp.Compare(b, a)) })
	for _, path := range blocks {
		content, _ := os.ReadFile(path)
		if start := bytes.LastIndex(content, []byte("dsweep-data")); start >= 0 {
			content[start+300] ^= 1
			if err := os.WriteFile(path, content, 0o600); err != nil {
				t.Fatal(err)
			}
			return true
		}
	}
	return false
}
