//go:build chaos

package chaos

import (
	"cmp"
	"math/rand/v2"
	"os/exec"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/dsweep/dsweep/internal/testkit/testenv"
)

// namedWithin is the rule: a stall's cause is named this soon.
const namedWithin = 30 * time.Second

const unreachable = "etcd does not answer|cannot reach the cluster"

// expectNamed holds a fault until `status` and `submit --wait` both name its cause, and
// returns how long that took.
func (b *testbed) expectNamed(t *testing.T, y yard, f fault, rng *rand.Rand) time.Duration {
	sweep, cause := cmp.Or(f.sweep, "slow"), regexp.MustCompile(f.cause)
	waiter := startProcess(t, "submit", y.spec(sweep), "--cluster", b.clusterFile, "--wait")
	defer waiter.kill()
	testenv.Eventually(t, "the sweep is submitted", func() bool { return strings.Contains(waiter.said(), "Submitted") })
	before := len(waiter.said())
	mend := f.inject(rng)
	defer mend()
	began := time.Now()
	var status []byte
	for ; time.Since(began) < namedWithin; time.Sleep(time.Second) {
		if !cause.Match(status) {
			status, _ = exec.Command(testenv.Binary(t), "status", sweep, "--cluster", b.clusterFile).CombinedOutput()
		}
		if cause.Match(status) && cause.MatchString(waiter.said()[before:]) && time.Since(began) < namedWithin {
			return time.Since(began)
		}
	}
	t.Fatalf("%s: %q was not named within %v. status said:\n%s\n--wait said:\n%s", f.name, f.cause, namedWithin, status, waiter.said()[before:])
	return 0
}
