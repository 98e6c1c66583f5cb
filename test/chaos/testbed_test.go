//go:build chaos

package chaos

import (
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/dsweep/dsweep/internal/testkit/testenv"
)

// node is one process or container of a cluster.
type node interface {
	start()
	// kill is kill -9, and terminate is SIGTERM. Both wait for the end.
	kill()
	terminate()
	// pause is SIGSTOP.
	pause()
	resume()
}

// testbed is a running cluster.
type testbed struct {
	clusterFile           string
	workers, coordinators []node
	// leader finds the coordinator that leads now.
	leader func() node
	// leaderLost is the cause of the stall that losing it brings, if it has no standby.
	leaderLost string
	// faults lists those beyond what every testbed has.
	faults []fault
}

// yard is a directory that the nodes of a testbed can all read.
type yard string

// programs is the directory that sleeper, etcd and nats are built in, once.
var programs string

func TestMain(m *testing.M) {
	// The default is the number of cores, and the clusters mostly sleep.
	_ = flag.Set("test.parallel", "64")
	programs = testenv.Must(os.MkdirTemp("", "dsweep-chaos-"))
	defer os.RemoveAll(programs)
	for name, source := range map[string]string{"sleeper": "./sleeper", "etcd": "go.etcd.io/etcd/server/v3", "nats": "github.com/nats-io/nats-server/v2"} {
		build := exec.Command("go", "build", "-tags=chaos", "-ldflags=-s -w", "-o", filepath.Join(programs, name), source)
		build.Env, build.Stderr = append(os.Environ(), "CGO_ENABLED=0"), os.Stderr
		if err := build.Run(); err != nil {
			panic(err)
		}
	}
	m.Run()
}

// newYard has the programs in it.
func newYard(t *testing.T) yard {
	t.Helper()
	y := yard(t.TempDir())
	for _, program := range testenv.Must(os.ReadDir(programs)) {
		must(t, os.Link(filepath.Join(programs, program.Name()), y.path(program.Name())))
	}
	must(t, os.WriteFile(y.path("drowsy"), nil, 0o600))
	return y
}

func (y yard) path(parts ...string) string {
	return filepath.Join(append([]string{string(y)}, parts...)...)
}

func (y yard) spec(name string) string {
	return y.path(name + ".yaml")
}

// methods offers one whose cells are claimed alone, and one whose cells are batched.
func (y yard) methods() []string {
	return []string{
		"--exec", "slow=" + y.path("sleeper") + " 600ms " + y.path("drowsy"),
		"--exec", "brisk=" + y.path("sleeper") + " 60ms " + y.path("drowsy"),
	}
}

// hurry makes the sleepers answer at once from now on.
func (y yard) hurry(t *testing.T) {
	must(t, os.Remove(y.path("drowsy")))
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func (b *testbed) workerArgs(y yard) []string {
	return append([]string{"worker", "--cluster", b.clusterFile, "--slots", "2", "--connect-timeout", "10m"}, y.methods()...)
}
