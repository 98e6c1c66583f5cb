//go:build chaos

package chaos

import (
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
	// faults lists those beyond what every testbed has.
	faults []fault
}

// yard is a directory that the nodes of a testbed can all read.
type yard string

// newYard builds sleeper and any other programs into it.
func newYard(t *testing.T, programs map[string]string) yard {
	t.Helper()
	y := yard(t.TempDir())
	programs["sleeper"] = "./sleeper"
	for name, source := range programs {
		build := exec.Command("go", "build", "-tags=chaos", "-ldflags=-s -w", "-o", y.path(name), source)
		build.Env = append(os.Environ(), "CGO_ENABLED=0")
		testenv.Output(t, build)
	}
	must(t, os.WriteFile(y.path("drowsy"), nil, 0o600))
	return y
}

func (y yard) path(parts ...string) string {
	return filepath.Join(append([]string{string(y)}, parts...)...)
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
